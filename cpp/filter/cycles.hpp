// Where nodes differ, a candidate lies on at least as many triangles and squares as its pattern
// node. In a sparse graph few nodes lie on any, which arc consistency cannot see.
#pragma once

#include "filter/matcher.hpp"

namespace sieve {

// Removes the candidates that lie on too few. `domains` are by pattern node.
void keep_on_cycles(const Graph& graph, const QueryGraph& query_graph, std::span<NodeSet> domains,
                    unsigned threads, Stop& stop);

// Roughly the paths of two edges among the candidates, which is what that costs.
double count_wedges(const Graph& graph, std::span<const NodeSet> domains);

} // namespace sieve
