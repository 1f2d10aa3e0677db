// The two ways in which a motif is counted directly. Both read an undirected graph without loops.
#pragma once

#include "base/buffer.hpp"
#include "base/lazy_array.hpp"
#include "base/natural.hpp"
#include "count/motifs/small_graph.hpp"
#include "graph/graph.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

inline constexpr unsigned most_nodes = SmallGraph::most_nodes;

struct MotifRun {
    Adjacency graph;
    Node node_count = 0;
    unsigned threads = 1;
    Stop* stop = nullptr;

    // Adds up what count(root) gives for every node. Each thread gets its own from `make_counter`.
    template <class MakeCounter> Natural sum_over_roots(const MakeCounter& make_counter) const {
        std::vector<Natural> shares(threads);
        std::atomic<std::size_t> taken = 0;
        run_team(threads, *stop, [&](unsigned self) {
            auto count = make_counter();
            Natural share;
            // From the hubs down, a few at a time, so that the threads finish together.
            constexpr std::size_t block = 8;
            for (auto first = taken.fetch_add(block); first < node_count;
                 first = taken.fetch_add(block)) {
                for (auto turn = first; turn < std::min<std::size_t>(first + block, node_count);
                     ++turn) {
                    share += count(static_cast<Node>(node_count - 1 - turn));
                }
            }
            shares[self] = std::move(share);
        });
        Natural total;
        for (const Natural& share : shares) total += share;
        return total;
    }
};

// For a motif with a node that is adjacent to all others, or to all but its twin: roughly how many
// nodes count_around_apex binds one by one. Zero for any other.
unsigned apex_depth(const SmallGraph& motif);
bool has_twin_apex(const SmallGraph& motif);
// Its injective matches, on a bit matrix of each graph node's neighbourhood.
Natural count_around_apex(const SmallGraph& motif, const MotifRun& run);

// Whether one node lies on all cycles of a connected motif.
bool is_nearly_forest(const SmallGraph& motif);
// Its homomorphisms, by passing sparse vectors along the forest, once for each place of that node.
// `fits_64_bits` promises that no count needs more; none may need more than 128.
Natural count_homomorphisms(const SmallGraph& motif, const MotifRun& run, bool fits_64_bits);

} // namespace sieve
