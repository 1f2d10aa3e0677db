// What the join's planner expects of a pattern in the data. A stored graph is sampled
// (sampled_estimates.hpp). A live graph has yet to come, so its sizes are assumed.
#pragma once

#include "query/comparisons.hpp"

namespace sieve {

// A set of slots, for patterns with at most 64.
using Slots = std::uint64_t;
constexpr Slots only(Slot slot) { return slot == none ? 0 : Slots{1} << slot; }
constexpr bool has(Slots slots, Slot slot) { return (slots & only(slot)) != 0; }
template <class List> Slots set_of(const List& list) {
    Slots slots = 0;
    for (const Slot slot : list) slots |= only(slot);
    return slots;
}

// The range that the bound slots leave to a variable.
struct RangeShare {
    double share = 1;
    bool is_bounded = false, follows_others = false, is_one_key = false;
};

class Estimates {
  public:
    Estimates(double nodes, double edges) : node_count(nodes), edge_count(edges) {}
    virtual ~Estimates() = default;

    // The partial matches, with the unnamed edges between their nodes, before any comparison.
    virtual double shapes(Slots bound) = 0;
    // The share of them that passes the comparisons among these slots.
    virtual double passing(Slots bound) = 0;
    double rows(Slots bound) { return shapes(bound) * passing(bound); }
    virtual RangeShare range(Slots bound, Variable variable) = 0;

    // For such a partial match, the mean number of edges at `from` with this edge's direction and
    // type; and of neighbours, of any type.
    virtual double edges_at(Slots bound, Slot from, Slot edge) = 0;
    virtual double neighbours_at(Slots bound, Slot from, Slot edge) = 0;
    // The share of all edges that have its type.
    virtual double type_share(Slot edge) = 0;
    virtual double candidates(Slot node) = 0;
    // The share of the cost of making an index that falls to this search. It is asked once.
    virtual double cost_share(const IndexKey& index) = 0;

    const double node_count, edge_count;
};

} // namespace sieve
