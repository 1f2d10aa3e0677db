// Counts a small, connected, undirected pattern without labels, from other patterns' counts
// (Curticapean, Dell and Marx, 2017).
//
//   homomorphisms(P) = the sum of injective(Q) over P and its quotients Q
//   induced(P)       = the sum of injective(S) over its supergraphs S, signed by the edges added
//
// These reduce it to patterns that one of the two kernels counts directly.
#pragma once

#include "base/natural.hpp"
#include "count/motifs/small_graph.hpp"
#include "graph/graph.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

bool can_count_motif(const Graph& graph, const SmallGraph& motif, bool induced);
// Direction and parallel edges are ignored. With `induced`, the graph must have no loops.
Natural count_motif(const Graph& graph, const SmallGraph& motif, bool induced, const Effort& effort,
                    Stop& stop);

} // namespace sieve
