// Sorts a list of edges into the rows of an Adjacency.
#pragma once

#include "base/buffer.hpp"
#include "graph/graph.hpp"

namespace sieve {

struct AdjacencyBuffers {
    Buffer<std::uint64_t> offsets;
    Buffer<Node> neighbours;
    Buffer<Edge> edges;
};

struct RowInput {
    Nodes from, to;
    std::size_t node_count = 0;
    // Each edge but a loop also stands in the row of its other end.
    bool mirror = false;
};

// Also chains the parallel edges, if there are any and `next_parallel` is given.
AdjacencyBuffers build_rows(const RowInput& input, Buffer<Edge>* next_parallel, unsigned threads,
                            Stop& stop);

} // namespace sieve
