// Random simple graphs with a given graph's degrees, by swapping the ends of pairs of edges
// (Maslov and Sneppen, 2002).
#pragma once

#include "base/buffer.hpp"
#include "graph/graph.hpp"

namespace sieve {

struct EdgePairs {
    Buffer<Node> sources, targets;
};

// Loops and parallel edges are dropped first. If `directed`, in- and out-degrees both stay.
EdgePairs rewire(const Graph& graph, std::uint64_t seed, Stop& stop);

} // namespace sieve
