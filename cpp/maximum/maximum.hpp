// Searches for the largest of something, by branch and bound on the work-stealing scheduler.
#pragma once

#include <mutex>

#include "graph/graph.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

// The best that any thread has found. It outlives a timeout.
class Incumbent {
  public:
    [[nodiscard]] std::size_t size() const { return size_.load(std::memory_order_relaxed); }
    // Once no thread runs.
    [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }

    void offer(std::size_t size, std::vector<Node> nodes) {
        const std::scoped_lock lock(mutex_);
        if (size <= size_) return;
        size_ = size;
        nodes_ = std::move(nodes);
    }

  private:
    std::atomic<std::size_t> size_ = 0;
    std::mutex mutex_;
    std::vector<Node> nodes_;
};

inline void exhaust(Scheduler::Factory factory, Team team, Stop& stop) {
    Scheduler(std::move(factory), team, stop).run([](unsigned) { return false; });
}

// Two nodes are adjacent if any edge joins them, either way.
void find_clique(const Graph& graph, Team team, Incumbent& best, Stop& stop);

// A graph whose label sets and edge types have numbers that another graph shares.
struct Compared {
    const Graph* graph;
    std::vector<std::uint32_t> label_sets, types;
};

// The largest induced subgraph that both have, with the same labels on its nodes and the same types
// from each to each. Directions count if both graphs have them. The nodes come in pairs.
void find_common(const Compared& first, const Compared& second, bool connected, Team team,
                 Incumbent& best, Stop& stop);

} // namespace sieve
