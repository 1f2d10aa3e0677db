// Candidate adjacency, the edges of DAF's candidate space (Han and others, 2019): for a candidate
// of one pattern node, the sorted candidates of another that a rule joins it to. Direction, types,
// edge conditions and labels are all settled in these rows, so that the search itself only
// intersects lists.
//
// A row is built when it is first asked for, and then shared by all threads.
#pragma once

#include <atomic>
#include <memory_resource>

#include "base/lazy_array.hpp"
#include "filter/matcher.hpp"

namespace sieve {

// Where one thread builds rows. It must live as long as any thread reads the adjacencies.
struct RowStore {
    std::pmr::monotonic_buffer_resource memory;
    std::vector<Node> scratch;
};

class CandidateAdjacency {
  public:
    CandidateAdjacency(const Graph& graph, const PairRule& rule, const NodeSet& from,
                       const NodeSet& to);

    // `from` must be a member of the adjacency's first set.
    Nodes row(Node from, Matcher& matcher, RowStore& store) const {
        if (direct_ != nullptr) return direct_->row(from);
        const std::atomic_ref<const Node*> entry(rows_[from_->rank(from)]);
        const Node* stored = entry.load(std::memory_order_acquire);
        if (stored == nullptr) {
            // Two threads may both build it. Their copies are equal, and both stay valid.
            stored = build(from, matcher, store);
            entry.store(stored, std::memory_order_release);
        }
        return {stored + 1, stored[0]};
    }

  private:
    // The row's size, then the row.
    const Node* build(Node from, Matcher& matcher, RowStore& store) const;

    const PairRule* rule_;
    const NodeSet* from_;
    const NodeSet* to_;
    const Adjacency* direct_ = nullptr; // where the graph's own rows need no filtering
    LazyArray<const Node*> rows_;
};

} // namespace sieve
