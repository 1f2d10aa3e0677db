// Random numbers that depend on a seed and a task's number alone, and so not on threads.
#pragma once

#include <bit>
#include <utility>

#include "sets/hash.hpp"

namespace sieve {

class Random {
  public:
    Random(std::uint64_t seed, std::uint64_t task) : state_(mix(mix(seed) + task)) {}

    std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }
    // In [0, 1).
    double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }
    std::uint64_t below(std::uint64_t bound) {
        return static_cast<std::uint64_t>(static_cast<unsigned __int128>(next()) * bound >> 64U);
    }

  private:
    std::uint64_t state_;
};

// The numbers below `size` in a random order, without storing them: a Feistel network, applied
// until its result is in range. A random rotation makes every number equally likely at each place.
class Shuffle {
  public:
    Shuffle(std::uint64_t size, std::uint64_t seed)
        : size_(size), key_(mix(seed)), rotation_(Random(seed, size).below(size)),
          half_((static_cast<unsigned>(std::bit_width(size)) + 1) / 2) {}

    std::uint64_t operator[](std::uint64_t place) const {
        place = scrambled(place);
        while (place >= size_) place = scrambled(place);
        return (place + rotation_) % size_;
    }

  private:
    [[nodiscard]] std::uint64_t scrambled(std::uint64_t value) const {
        const std::uint64_t mask = (std::uint64_t{1} << half_) - 1;
        std::uint64_t left = value >> half_, right = value & mask;
        for (std::uint64_t round = 0; round < 4; ++round) {
            left = std::exchange(right, left ^ (mix(key_ + (round << 32U) + right) & mask));
        }
        return left << half_ | right;
    }

    std::uint64_t size_, key_, rotation_;
    unsigned half_;
};

} // namespace sieve
