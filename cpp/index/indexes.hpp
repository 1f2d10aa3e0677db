// The indexes of one graph. Each is made when a search first gains by it, and any thread may ask.
// Past the limit, the one that has gone unused the longest is dropped, once its searches have
// ended.
#pragma once

#include <atomic>
#include <map>
#include <memory>

#include "index/ordered_rows.hpp"
#include "index/pair_filter.hpp"

namespace sieve {

// A property's keys at a glance.
struct KeySummary : KeyFormat {
    double magnitude = 0; // the largest, without its sign
};

class Indexes {
  public:
    explicit Indexes(const Graph& graph);

    // Positions have 32 bits, and an edge may stand in two rows.
    static bool are_possible(const Graph& graph) {
        return graph.indexes != nullptr &&
               std::max(graph.edge_count, graph.node_count()) < none / 2;
    }

    std::shared_ptr<const OrderedRows> get(const IndexKey& key, const Column* column,
                                           unsigned threads, Stop& stop);
    // Notes that a search could use it. Returns how many have wished for it since it was last
    // there, this one included, or zero if it is there.
    std::uint64_t wish_for(const IndexKey& key);
    // It is small, and stays.
    const PairFilter& pair_filter(Stop& stop);
    [[nodiscard]] std::size_t pair_filter_bytes() const;
    KeySummary summary(const Column& column, bool of_edges, unsigned threads);
    [[nodiscard]] std::vector<std::pair<IndexKey, std::size_t>> sizes() const;

    std::atomic<std::size_t> most_bytes;

  private:
    struct Held {
        std::shared_ptr<const OrderedRows> rows;
        std::uint64_t wishes = 0, last_use = 0;
        int maker = 0; // the process in which a thread is making it
    };

    void keep_to_limit();

    const Graph& graph_;
    std::map<IndexKey, Held> held_;
    std::map<std::uint64_t, KeySummary> summaries_;
    std::unique_ptr<const PairFilter> pair_filter_;
    std::uint64_t uses_ = 0;
};

} // namespace sieve
