// A natural number of any size, which costs next to nothing while it fits in 64 bits.
#pragma once

#include <cstdint>
#include <vector>

namespace sieve {

class Natural {
  public:
    Natural(std::uint64_t value = 0) : small_(value) {}
    static Natural of_wide(unsigned __int128 value);

    [[nodiscard]] bool is_zero() const { return limbs_.empty() && small_ == 0; }
    // The value, or the largest that fits.
    [[nodiscard]] std::uint64_t saturated() const { return limbs_.empty() ? small_ : UINT64_MAX; }
    // Modulo 2^128.
    [[nodiscard]] unsigned __int128 wrapped() const {
        return limbs_.empty() ? small_
                              : static_cast<unsigned __int128>(limbs_[1]) << 64U | limbs_[0];
    }
    // The nearest double to this over `whole`, at any size.
    [[nodiscard]] double share_of(const Natural& whole) const;
    // Least significant first, without leading zeros.
    [[nodiscard]] std::vector<std::uint64_t> limbs() const;

    Natural& operator+=(const Natural& other) {
        std::uint64_t sum = 0;
        if (!both_small(other) || __builtin_add_overflow(small_, other.small_, &sum))
            return add(other);
        small_ = sum;
        return *this;
    }
    Natural& operator*=(const Natural& other) {
        std::uint64_t product = 0;
        if (!both_small(other) || __builtin_mul_overflow(small_, other.small_, &product)) {
            return multiply(other);
        }
        small_ = product;
        return *this;
    }
    // `other` must not be larger.
    Natural& operator-=(const Natural& other);
    // Rounds down.
    Natural& operator/=(std::uint64_t divisor);

  private:
    [[nodiscard]] bool both_small(const Natural& other) const {
        return limbs_.empty() && other.limbs_.empty();
    }
    Natural& add(const Natural& other);
    Natural& multiply(const Natural& other);
    Natural& assign(std::vector<std::uint64_t> limbs);

    std::uint64_t small_;
    std::vector<std::uint64_t> limbs_; // two or more, or none while `small_` holds the value
};

// The graph nodes, or edges, with a count above zero, in rising order.
using Tallies = std::vector<std::pair<std::uint32_t, Natural>>;

} // namespace sieve
