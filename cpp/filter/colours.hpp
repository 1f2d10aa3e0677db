// A pattern with as many nodes and adjacent pairs as the graph can only match all of it. Then a
// node and its image look alike to any distance, which colour refinement tests (Weisfeiler and
// Leman, 1968).
#pragma once

#include "filter/simple_graph.hpp"

namespace sieve {

struct Colours {
    std::vector<std::vector<Node>> classes; // of the graph's nodes, sorted
    std::vector<std::uint32_t> of_pattern;  // by node: the class that holds its image
};

// Nothing unless the sizes are equal and the mode keeps nodes apart.
std::optional<Colours> refine_colours(const Graph& graph, const Query& query,
                                      const QueryGraph& query_graph, Stop& stop);

} // namespace sieve
