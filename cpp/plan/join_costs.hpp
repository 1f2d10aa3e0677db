// The ways in which an edge-first join can extend a partial match, and what each costs in
// nanoseconds on one thread. The node-first search gets its cost from the same estimates.
#pragma once

#include "plan/estimates.hpp"
#include "plan/plan.hpp"
#include "query/key_range.hpp"

namespace sieve {

enum class Access : std::uint8_t {
    Nodes,      // each candidate of `to`
    Neighbours, // those of `from`, for an unnamed edge
    Edges,      // each edge of the graph, with both its ends
    Lookup,     // a range of all nodes, or of all edges with both their ends
    Rows,       // a range of the edges of `from`; if `to` is bound, those that lead to it
    Parallel,   // the edges between two bound nodes
};

struct Extension {
    Access access = Access::Nodes;
    Slot edge = none, from = none, to = none;
    // Of the index, for Lookup and Rows.
    Variable variable;
    Grouping grouping = Grouping::Out;

    [[nodiscard]] bool is_indexed() const {
        return access == Access::Lookup || access == Access::Rows;
    }
    [[nodiscard]] Slots slots() const { return only(edge) | only(from) | only(to); }
};

IndexKey index_for(const Query& query, const Extension& extension);

class JoinCosts {
  public:
    // Of the graph, only whether it is directed counts.
    JoinCosts(const Graph& graph, const Query& query, const Comparisons& comparisons,
              Estimates& estimates)
        : graph_(graph), query_(query), comparisons_(comparisons), estimates_(estimates) {}

    double rows(Slots bound) { return estimates_.rows(bound); }
    // Those worth weighing, as far as the query's tuning allows them.
    std::vector<Extension> extensions(Slots bound);
    // Without its index. `is_counted`: only the size of each range is wanted. `is_in_order`:
    // partial matches come in the order of `from`, so that its rows are read in sequence.
    double cost(Slots bound, const Extension& extension, bool is_counted = false,
                bool is_in_order = false);
    // The mean size of its ranges.
    double range_size(Slots bound, const Extension& extension);
    // The extension's index as a set of one, and what making a set of them costs this search.
    std::uint64_t index_bit(const Extension& extension);
    [[nodiscard]] double making_cost(std::uint64_t indexes) const;

  private:
    void add_ranges(Slots bound, Extension extension, std::vector<Extension>& found);

    const Graph& graph_;
    const Query& query_;
    const Comparisons& comparisons_;
    Estimates& estimates_;
    std::vector<std::pair<IndexKey, double>> indexes_;
};

// Whether a search with so much work should use the PairFilter.
bool pair_filter_pays(const Plan& plan, double work);
// That of the cheapest of the greedy orders from each node.
double cost_of_nodes_first(const Plan& plan, Estimates& estimates);

} // namespace sieve
