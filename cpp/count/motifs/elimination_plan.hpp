// In which order a motif's nodes are summed out, to count its homomorphisms.
#pragma once

#include "count/motifs/run.hpp"

namespace sieve {

// For each graph node, the ways to place a connected part of the motif with `node` there.
struct Placement {
    unsigned node = 0;
    unsigned bound_neighbours = 0;
    // The depth of the last bound node that the part is adjacent to. The root's is 0.
    unsigned depth = 0;
    // What is left without `node` falls into parts. One with a single edge to it passes its own
    // placement along that edge. For any other, `node` has to be bound.
    std::vector<Placement> passed, nested;
    unsigned times = 1; // of a passed one: how many parts are like it
    double size = 0, cost = 0;
};

// The homomorphisms that put these nodes on one graph node, the root.
struct RootedSum {
    unsigned roots = 0;
    std::vector<Placement> parts;
    std::uint64_t times = 1;
    double cost = 0;
};

struct EliminationPlan {
    SmallGraph motif; // without the nodes that `triangles` stands for
    // By edge: how many nodes had no edges but to its two ends.
    std::array<std::array<unsigned, most_nodes>, most_nodes> triangles{};
    // Parts that hang from one node, and become its weights. Each needs only those before it.
    std::vector<RootedSum> hanging;
    // They add up to the count. In each, those of `ordered` that are not roots are below the root.
    std::vector<RootedSum> sums;
    unsigned ordered = 0;
    double cost = 0; // in nanoseconds
};

// The motif is connected.
EliminationPlan plan_elimination(const SmallGraph& motif, const MotifGraph& graph);

} // namespace sieve
