// How to find the matches of a pattern around a change: in which order, and what to test where.
#pragma once

#include <map>

#include "plan/symmetry.hpp"
#include "query/query_graph.hpp"

namespace sieve::live {

// The nodes, and perhaps the edge between them, that are laid on the change.
struct Anchor {
    Slot first = none, second = none, edge = none;

    auto operator<=>(const Anchor&) const = default;
};

// A pattern edge, seen from `from`.
struct EdgeCheck {
    Slot edge = 0, from = 0, to = 0;
    EdgeRule rule;
    // If it is served only since the change, the match belongs to an earlier anchor.
    bool must_be_old = false;
};

// Binds a node, or an edge that matches name.
struct DeltaStep {
    Slot slot = 0;
    bool is_given = false;
    std::vector<EdgeCheck> checks;                // to the slot; of an edge, the edge itself
    std::vector<std::pair<Slot, Direction>> gaps; // induced: where no edge may run to the slot
    std::vector<Slot> conflicts;                  // what it must differ from
    std::vector<Slot> lower;                      // symmetry
    std::vector<ExpressionId> conditions;
};

// Edges that only have to exist, but cannot be tested one by one as soon as their ends are bound.
struct Witnesses {
    std::vector<EdgeCheck> checks; // they must differ
    std::vector<Slot> taken;
};

struct DeltaPlan {
    Anchor anchor;
    EdgeCheck anchored; // the anchor's edge, if it has one
    std::vector<DeltaStep> steps;
    std::vector<Witnesses> witnesses;
};

class DeltaPlanner {
  public:
    DeltaPlanner(const Graph& base, const Query& query, StopPoll& poll);

    // Anchors for a changed node, for a changed edge, and for an edge that an induced match must
    // not have. Of those that a symmetry maps to each other, each list has one.
    std::vector<Anchor> at_nodes, at_edges, at_gaps;

    // The plan of the empty anchor finds all matches, from each node in its first step.
    const DeltaPlan& from(Anchor anchor, StopPoll& poll);

    // Whether a match only asks that some graph edge passes this edge's own tests.
    [[nodiscard]] bool is_plain(Slot edge) const { return plain_[edge]; }

    const QueryGraph query_graph;
    // Where nodes may repeat, symmetry is not used.
    std::optional<Canonicaliser> symmetry;

  private:
    [[nodiscard]] std::vector<Anchor> one_of_each_orbit(const std::vector<Anchor>& anchors);
    [[nodiscard]] std::vector<Slot> order_from(Anchor anchor) const;
    [[nodiscard]] bool covers(Slot source, Slot target) const;
    [[nodiscard]] EdgeCheck edge_check(Slot edge, Slot from, Anchor anchor) const;
    [[nodiscard]] DeltaStep node_step(Slot node, std::span<const Slot> earlier,
                                      Anchor anchor) const;
    void add_edge_steps(DeltaPlan& plan) const;
    void add_witnesses(DeltaPlan& plan) const;
    void place_conditions(DeltaPlan& plan) const;
    void break_stabiliser(DeltaPlan& plan, StopPoll& poll) const;

    const Graph& base_;
    const Query& query_;
    std::vector<bool> plain_, alone_; // by slot; alone: no other edge has its ends
    std::vector<Slot> ranks_;         // by slot: the lowest edge that is symmetric to it
    std::map<Anchor, DeltaPlan> plans_;
};

} // namespace sieve::live
