// How depth-first searches measure their work. A unit is about a nanosecond: one element of a list
// that is merged or copied.
#pragma once

#include <cstddef>
#include <cstdint>

namespace sieve {

inline constexpr std::size_t work_per_choice = 16;
// Long enough to hide the scheduler's clock reading, short enough that a thief hardly waits.
inline constexpr std::size_t work_per_quantum = 1 << 14;
// The last step's choices are single matches: fewer than this are not worth a steal. Higher up a
// single choice can hide most of the search, so there any can go.
inline constexpr std::uint32_t smallest_leaf_group = 1024;

} // namespace sieve
