// What the kernels that count a motif share: the graph, and the threads.
#pragma once

#include <atomic>

#include "base/natural.hpp"
#include "base/team.hpp"
#include "count/motifs/motif_graph.hpp"

namespace sieve {

inline constexpr unsigned most_nodes = SmallGraph::most_nodes;

struct MotifRun {
    const MotifGraph& graph;
    unsigned threads;
    Stop& stop;

    // Adds up what count(root) gives for every node. Each thread gets its own from `make_counter`.
    template <class MakeCounter> Natural sum_over_roots(const MakeCounter& make_counter) const {
        std::vector<Natural> shares(threads);
        std::atomic<std::size_t> taken = 0;
        const std::size_t nodes = graph.node_count;
        // From the hubs down, a few at a time, so that the threads finish together.
        const std::size_t block = std::clamp<std::size_t>(nodes / 1024, 1, 8);
        run_team(threads, stop, [&](unsigned self) {
            auto count = make_counter();
            Natural share;
            for (auto first = taken.fetch_add(block); first < nodes;
                 first = taken.fetch_add(block)) {
                for (auto turn = first; turn < std::min(first + block, nodes); ++turn)
                    share += count(static_cast<Node>(nodes - 1 - turn));
            }
            shares[self] = std::move(share);
        });
        Natural total;
        for (const Natural& share : shares) total += share;
        return total;
    }
};

} // namespace sieve
