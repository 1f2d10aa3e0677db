// Counts the homomorphisms of a motif by summing its nodes out one after another, as dynamic
// programming over a tree decomposition does (Diaz, Serna and Thilikos, 2002).
//
// Triangles on an edge become the edge's weight, and parts that hang from a node become the node's.
// Of the rest, a few nodes are bound, until they have cut all cycles. Each other node gets a sparse
// vector: for every graph node, the ways to place its subtree there.
#pragma once

#include "count/motifs/elimination_plan.hpp"

namespace sieve {

// By entry of the graph's rows: the triangles on that edge.
std::vector<std::uint32_t> count_edge_triangles(const MotifRun& run);

// `edge_triangles` is needed if the plan has triangles. No count may need more than 128 bits.
Natural count_homomorphisms(const EliminationPlan& plan, const MotifRun& run,
                            std::span<const std::uint32_t> edge_triangles);

} // namespace sieve
