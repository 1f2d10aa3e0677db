// Integer arithmetic that reports overflow and never wraps.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

#include "base/stop.hpp"

namespace sieve {

using Wide = __int128;

template <class Target = std::int64_t> Target narrow(Wide wide) {
    if (wide < std::numeric_limits<Target>::min() || wide > std::numeric_limits<Target>::max()) {
        throw BadInput("integer overflow");
    }
    return static_cast<Target>(wide);
}

// Rounds towards zero.
inline std::int64_t truncate(long double real) {
    if (std::isnan(real) || std::abs(real) > 1e19L) throw BadInput("integer overflow");
    return narrow(static_cast<Wide>(real));
}

// For a positive divisor.
template <class Integer> Integer floor_divide(Integer dividend, std::int64_t divisor) {
    return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

} // namespace sieve
