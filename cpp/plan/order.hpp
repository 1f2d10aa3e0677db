// The order in which a search binds the pattern's nodes.
#pragma once

#include <vector>

#include "filter/domains.hpp"

namespace sieve {

// RI's "greatest constraint first", after the `given` nodes. With the `sizes` of the domains it is
// RI-DS's: nodes with one candidate go first, and the smaller domain wins a tie.
std::vector<Slot> constraint_first_order(const QueryGraph& query_graph,
                                         std::span<const std::size_t> sizes,
                                         std::span<const Slot> given, StopPoll& poll);

// VF2's: the lowest node next to those before it, or if there is none the lowest of all.
std::vector<Slot> frontier_order(const QueryGraph& query_graph);

// Keeps the expected number of partial matches low, from sampled sizes of the candidate rows.
std::vector<Slot> cheapest_order(const Query& query, const QueryGraph& query_graph,
                                 const Domains& domains, Matcher& matcher, Slot first = none);

} // namespace sieve
