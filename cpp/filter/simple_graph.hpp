// A graph or a pattern without directions, types, loops and parallel edges.
#pragma once

#include "query/query_graph.hpp"
#include "sets/node_set.hpp"

namespace sieve {

struct SimpleGraph {
    std::vector<std::size_t> offsets{0};
    std::vector<Node> neighbours;

    [[nodiscard]] Node size() const { return static_cast<Node>(offsets.size() - 1); }
    [[nodiscard]] std::uint32_t degree(Node node) const {
        return static_cast<std::uint32_t>(offsets[node + 1] - offsets[node]);
    }
    // Sorted.
    [[nodiscard]] Nodes row(Node node) const {
        return Nodes(neighbours).subspan(offsets[node], degree(node));
    }
    void end_row() { offsets.push_back(neighbours.size()); }
    // The walks of two edges.
    [[nodiscard]] double wedges() const;
};

SimpleGraph simplified(const QueryGraph& query_graph);
SimpleGraph simplified(const Graph& graph, Stop& stop);
// Only those nodes, numbered by their ranks.
SimpleGraph simplified(const Graph& graph, const NodeSet& nodes, Stop& stop);

// Indexed.
NodeSet union_of(const Graph& graph, std::span<const NodeSet> domains);

} // namespace sieve
