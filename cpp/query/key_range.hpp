// A range of an index that a search reads in place of testing each edge or node.
#pragma once

#include "query/comparisons.hpp"

namespace sieve {

struct KeyRange {
    IndexKey index;
    Variable variable; // what the index is ordered by, if anything
    std::vector<Bound> bounds;
    std::shared_ptr<const OrderedRows> rows; // once fetched

    void fetch(const Graph& graph, const Query& query, unsigned threads, Stop& stop) {
        rows = graph.indexes->get(index, variable ? &query.columns[variable.column] : nullptr,
                                  threads, stop);
    }
    // In the row of `node`, or for a hash in that of the key.
    [[nodiscard]] Range find(const Query& query, Nodes binding, Node node) const;
    [[nodiscard]] bool decides(ExpressionId condition) const {
        return bounds_decide(bounds, condition);
    }
};

// Edges of the types that a filter allows, if there are any.
IndexKey edge_index(const Query& query, Variable variable, Grouping grouping, std::uint32_t filter);

// For a hop of an Exists. If its far end is bound, only the entries that reach that count.
struct HopRange : KeyRange {
    // For a longer one it is quicker to go through the edges between the two nodes.
    static constexpr std::uint32_t longest_read_for_pair = 512;
    // Whether the Exists holds exactly if there is such an entry.
    bool is_whole_test = false;
};
std::optional<HopRange> hop_range(const Graph& graph, const Query& query, const Expression& exists,
                                  std::size_t argument);

// With those that an AND joins taken apart.
std::vector<ExpressionId> conjuncts(const Query& query, std::span<const ExpressionId> conditions);

} // namespace sieve
