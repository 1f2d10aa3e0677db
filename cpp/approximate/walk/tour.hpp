// A pattern as a walk: its nodes in the order of a tour that takes every edge.
#pragma once

#include "query/query.hpp"

namespace sieve {

struct Visit {
    Slot node = 0;
    // The edge that leads here, either way round. None at the start, and at that of a further
    // component, which any candidate may follow.
    Slot edge = none;
};

using Tour = std::vector<Visit>;

// An Euler tour of each component, which ends where it began unless some nodes have odd degree.
// All but two of those are paired off by repeating the edges of short paths.
Tour euler_tour(const Query& query);

// Throws unless the tour follows the pattern's edges and comes to all of its nodes.
void check_tour(const Query& query, const Tour& tour);

} // namespace sieve
