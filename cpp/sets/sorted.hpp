// Intersection and difference of strictly rising node lists: by galloping when one is far longer,
// and otherwise by a merge, eight against eight where the processor has AVX2.
#pragma once

#include <cstddef>

#include "graph/graph.hpp"

namespace sieve {

// The vector kernels store whole registers: `out` needs room for the left list and this many more.
inline constexpr std::size_t output_slack = 8;

// Both write to `out`, which overlaps neither input, and return the size of the result.
std::size_t intersect(Nodes left, Nodes right, Node* out);
std::size_t subtract(Nodes left, Nodes right, Node* out);

// AVX2 is on where the processor has it, unless GRAPHSIEVE_SIMD=off is in the environment.
bool simd_enabled();
void enable_simd(bool wanted);

} // namespace sieve
