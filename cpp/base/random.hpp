// Random numbers that depend on a seed and a task's number alone, and so not on threads.
#pragma once

#include "base/hash.hpp"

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

} // namespace sieve
