// A quick guess at the share of a property's keys that lie below a given one. It never falls as the
// key rises, and that is all that correctness rests on.
#pragma once

#include <bit>
#include <cmath>

#include "base/checked.hpp"
#include "base/hash.hpp"
#include "values/column.hpp"

namespace sieve {

// Even between the ends of a sample, or logarithmic if its median shows it to be skewed, as amounts
// are.
class Quantiles {
  public:
    Quantiles(const Column* column, std::size_t count) {
        constexpr std::size_t sampled_keys = 255;
        std::vector<double> sample;
        for (std::size_t each = 0; column != nullptr && count > 0 && each < sampled_keys; ++each) {
            const double key = column->key(mix(each) % count);
            if (std::abs(key) < 1e150) sample.push_back(key);
        }
        std::ranges::sort(sample);
        if (sample.empty() || !(sample.back() - sample.front() > 1e-150)) return;
        low_ = sample.front();
        width_ = sample.back() - low_;
        // So that the median is half way on the logarithm of (key - low + shift).
        const double median = std::clamp((sample[sample.size() / 2] - low_) / width_, 1e-3, 0.4);
        shift_ = width_ * median * median / (1 - 2 * median);
        if (median == 0.4) shift_ = std::exp2(std::ceil(std::log2(width_)));
        scale_ = static_cast<std::uint64_t>(((Wide{1} << 96U) - 1) / steps_to(width_));
    }

    // In 2^-32. NaN is with the highest.
    [[nodiscard]] std::uint32_t of(double key) const {
        const double above = key - low_;
        return static_cast<std::uint32_t>(
            Wide{std::max<std::int64_t>(steps_to(above < width_ ? above : width_), 0)} * scale_ >>
            64U);
    }

  private:
    // A float's bits are about its logarithm, and within one power of two they are even.
    [[nodiscard]] std::int64_t steps_to(double above) const {
        return std::max<std::int64_t>(std::bit_cast<std::int64_t>(above + shift_), 0) -
               std::bit_cast<std::int64_t>(shift_);
    }

    double low_ = 0, width_ = 0, shift_ = 1;
    std::uint64_t scale_ = 0;
};

} // namespace sieve
