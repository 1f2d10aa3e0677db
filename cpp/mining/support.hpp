// Minimum-image support (Bringmann and Nijssen, 2008): the fewest graph nodes that any one pattern
// node is matched to. Unlike the number of matches, it never grows with the pattern.
#pragma once

#include "query/query.hpp"

namespace sieve {

// Exact if it reaches `threshold`, and otherwise zero.
std::size_t minimum_image_support(const Graph& graph, const Query& query, std::size_t threshold,
                                  Stop& stop);

} // namespace sieve
