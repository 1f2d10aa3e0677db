// The edges that pass a step's types and constant bounds, in rows of their own. Where few pass, one
// pass over the columns costs far less than testing edge after edge in the order of the search.
#pragma once

#include "query/key_range.hpp"

namespace sieve::paths {

struct SiftedRows {
    SiftedRows(const Graph& graph, std::span<const Edge> edges, Grouping grouping);

    [[nodiscard]] std::span<const OrderedRows::Entry> row(Node node) const {
        return std::span(entries).subspan(offsets[node], offsets[node + 1] - offsets[node]);
    }

    std::vector<std::uint32_t> offsets;
    Buffer<OrderedRows::Entry> entries;
};

class EdgeSieve {
  public:
    // `conditions` find the edge in that slot.
    EdgeSieve(const Graph& graph, const Query& query, std::uint32_t filter, Slot edge,
              std::span<const ExpressionId> conditions);

    // In tests of one edge, by a sample. It is the largest number if there is nothing to sift by.
    [[nodiscard]] std::uint64_t cost() const;
    [[nodiscard]] std::vector<Edge> passing(unsigned threads, Stop& stop) const;
    // The conditions that an edge may fail although it passes.
    [[nodiscard]] std::vector<ExpressionId> undecided(std::vector<ExpressionId> conditions) const;

  private:
    struct Limits {
        const Column* column;
        double low, high;
    };

    void sift(std::size_t begin, std::size_t end, std::vector<Edge>& passed) const;

    const Graph& graph_;
    const Filter& filter_;
    std::vector<Limits> limits_;
    KeyRange all_bounds_;
};

} // namespace sieve::paths
