// Turns a list of edges into the buffers that Graph views.
#pragma once

#include "graph/rows.hpp"

namespace sieve {

struct GraphBuffers {
    Buffer<Node> order; // for each node, the number it had in the input
    Buffer<Node> label_offsets;
    Buffer<Node> sources; // by edge, in the new numbers
    Buffer<Node> targets;
    AdjacencyBuffers out;
    AdjacencyBuffers in; // empty for an undirected graph
    Buffer<Edge> next_parallel;
};

struct EdgeList {
    Nodes sources;
    Nodes targets;
    std::span<const std::uint32_t> label_sets; // by node
    std::uint32_t label_set_count = 0;
    bool directed = true;
};

GraphBuffers build_graph(const EdgeList& input, unsigned threads, Stop& stop);

} // namespace sieve
