// For matches that have been found: the graph edges that stand for their unnamed pattern edges.
#pragma once

#include "base/buffer.hpp"
#include "query/query.hpp"

namespace sieve {

// `bound` has a column for each bound slot. The result has one for each other slot, with `none`
// where an inexact match lacks the edge.
std::map<Slot, Buffer<Edge>> find_witnesses(const Graph& graph, const Query& query,
                                            const std::map<Slot, Nodes>& bound, Stop& stop);

} // namespace sieve
