// How to find the matches of a pattern around a change: in which order, and what to test where.
#pragma once

#include <map>

#include "base/natural.hpp"
#include "incremental/lookups.hpp"
#include "plan/symmetry.hpp"
#include "query/query_graph.hpp"

namespace sieve::live {

// The nodes, and perhaps the edge between them, that are laid on the change.
struct Anchor {
    Slot first = none, second = none, edge = none;
    // For a changed edge that a condition sees: that Exists, and the slot of its hop.
    ExpressionId exists = none;
    Slot witness = none;

    auto operator<=>(const Anchor&) const = default;
};

// A pattern edge, seen from `from`.
struct EdgeCheck {
    Slot edge = 0, from = 0, to = 0;
    EdgeRule rule;
    bool takes_any = false; // whatever its type and properties
};

// Binds a node, or an edge that matches name.
struct DeltaStep {
    Slot slot = 0;
    // Of these, the one that finds the least is read. It binds an edge together with its ends.
    std::vector<Lookup> lookups;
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
    // By those that the anchor's edge puts on other edges, most starts need no search.
    std::vector<Bound> lower_bounds;

    // The rest is for a count. These last nodes are joined only to those of the steps, so their
    // choices are multiplied and not listed. Those in a group must differ.
    std::vector<std::vector<DeltaStep>> leaves;
    // How many matches each one that it finds stands for.
    Natural forms = 1;
};

class DeltaPlanner {
  public:
    DeltaPlanner(const LiveQuery& live, bool counts, StopPoll& poll);

    // Anchors for a changed node, for a changed edge, and for an edge that an induced match must
    // not have. Of those that a symmetry maps to each other, each list has one.
    std::vector<Anchor> at_nodes, at_edges, at_gaps;

    // The plan of the empty anchor finds all matches, from each node in its first step.
    // One that `owns` its matches is for starts that find none twice: see DeltaMatcher.
    const DeltaPlan& from(Anchor anchor, bool owns, StopPoll& poll);

    // Whether a match only asks that some graph edge passes this edge's own tests.
    [[nodiscard]] bool is_plain(Slot edge) const { return plain_[edge]; }

    [[nodiscard]] bool is_isolated(Slot node) const {
        return query_graph.arcs[node].empty() && query_graph.loops[node] == none;
    }

    const QueryGraph query_graph;
    Lookups lookups;
    // Whether a plan so far reads the rows of neighbours.
    bool reads_neighbours = false;
    // Whether a plan can find one match of each symmetric set. Parallel pattern edges prevent it.
    bool breaks_symmetry = true;
    Natural forms = 1; // of each match
    // Where nodes may repeat, symmetry is not used.
    std::optional<Canonicaliser> symmetry;

  private:
    [[nodiscard]] std::vector<Anchor> one_of_each_orbit(const std::vector<Anchor>& anchors);
    Slot next_node(const DeltaPlan& plan, std::span<const Slot> earlier);
    std::vector<Lookup> lookups_for(const DeltaPlan& plan, const DeltaStep& step);
    [[nodiscard]] bool covers(Slot source, Slot target) const;
    [[nodiscard]] EdgeCheck edge_check(Slot edge, Slot from) const;
    [[nodiscard]] DeltaStep node_step(Slot node, std::span<const Slot> earlier) const;
    void add_edge_steps(DeltaPlan& plan);
    void add_lower_bounds(DeltaPlan& plan);
    void split_leaves(DeltaPlan& plan) const;
    void add_witnesses(DeltaPlan& plan) const;
    void place_conditions(DeltaPlan& plan) const;
    void break_stabiliser(DeltaPlan& plan, StopPoll& poll) const;

    const Graph& base_;
    const Query& query_;
    std::vector<bool> plain_, alone_; // by slot; alone: no other edge has its ends
    bool counts_;
    std::map<Anchor, std::size_t> orbit_sizes_;
    std::map<std::pair<Anchor, bool>, DeltaPlan> plans_;
};

} // namespace sieve::live
