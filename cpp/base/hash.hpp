#pragma once

#include <cstdint>

namespace sieve {

// Scatters the bits of a word, as SplitMix64 does.
constexpr std::uint64_t mix(std::uint64_t value) {
    value = (value ^ (value >> 30U) ^ 0x9e3779b97f4a7c15ULL) * 0xbf58476d1ce4e5b9ULL;
    value = (value ^ (value >> 27U)) * 0x94d049bb133111ebULL;
    return value ^ (value >> 31U);
}

} // namespace sieve
