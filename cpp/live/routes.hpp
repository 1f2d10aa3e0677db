// How to find the matches of a pattern around a change: in which order, and what to test where.
#pragma once

#include <map>

#include "plan/symmetry.hpp"
#include "query/shape.hpp"

namespace sieve::live {

// The nodes, and perhaps the edge between them, that are laid on the change.
struct Anchor {
    Slot first = none, second = none, edge = none;

    auto operator<=>(const Anchor&) const = default;
};

// A pattern edge, seen from `from`.
struct Tie {
    Slot edge = 0, from = 0, to = 0;
    EdgeRule rule;
    // If it is served only since the change, the match belongs to an earlier anchor.
    bool must_be_old = false;
};

// Binds a node, or an edge that matches name.
struct Stage {
    Slot slot = 0;
    bool is_given = false;
    std::vector<Tie> ties;                        // to the slot; of an edge, the edge itself
    std::vector<std::pair<Slot, Direction>> gaps; // induced: where no edge may run to the slot
    std::vector<Slot> rivals;                     // what it must differ from
    std::vector<Slot> lower;                      // symmetry
    std::vector<ExpressionId> conditions;
};

// Edges that only have to exist, but cannot be tested one by one as soon as their ends are bound.
struct Witnesses {
    std::vector<Tie> ties; // they must differ
    std::vector<Slot> taken;
};

struct Route {
    Anchor anchor;
    Tie anchored; // the anchor's edge, if it has one
    std::vector<Stage> stages;
    std::vector<Witnesses> witnesses;
};

class Routes {
  public:
    Routes(const Graph& base, const Query& query, Pace& pace);

    // Anchors for a changed node, for a changed edge, and for an edge that an induced match must
    // not have. Of those that a symmetry maps to each other, each list has one.
    std::vector<Anchor> at_nodes, at_edges, at_gaps;

    // The route of the empty anchor finds all matches, from each node in its first stage.
    const Route& from(Anchor anchor, Pace& pace);

    // Whether a match only asks that some graph edge passes this edge's own tests.
    [[nodiscard]] bool is_plain(Slot edge) const { return plain_[edge]; }

    const Shape shape;
    // Where nodes may repeat, symmetry is not used.
    std::optional<Canonicaliser> symmetry;

  private:
    [[nodiscard]] std::vector<Anchor> one_of_each_orbit(const std::vector<Anchor>& anchors);
    [[nodiscard]] std::vector<Slot> order_from(Anchor anchor) const;
    [[nodiscard]] bool covers(Slot source, Slot target) const;
    [[nodiscard]] Tie tie(Slot edge, Slot from, Anchor anchor) const;
    [[nodiscard]] Stage node_stage(Slot node, std::span<const Slot> earlier, Anchor anchor) const;
    void add_edge_stages(Route& route) const;
    void add_witnesses(Route& route) const;
    void place_conditions(Route& route) const;
    void break_stabiliser(Route& route, Pace& pace) const;

    const Graph& base_;
    const Query& query_;
    std::vector<bool> plain_, alone_; // by slot; alone: no other edge has its ends
    std::vector<Slot> ranks_;         // by slot: the lowest edge that is symmetric to it
    std::map<Anchor, Route> routes_;
};

} // namespace sieve::live
