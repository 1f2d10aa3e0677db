// Asks for memory that will soon be used.
#pragma once

namespace sieve {

// GCC takes a function that only prefetches for one without effect, and drops the calls to it. The
// empty statement prevents that.
inline void prefetch(const void* address) {
    __builtin_prefetch(address);
    asm volatile("");
}

} // namespace sieve
