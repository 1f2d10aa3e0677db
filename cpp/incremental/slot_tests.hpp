// What the value of a slot must satisfy in a live graph, given the slots that are bound before it.
#pragma once

#include "query/query_graph.hpp"

namespace sieve::live {

// A pattern edge, seen from `from`.
struct EdgeCheck {
    Slot edge = 0, from = 0, to = 0;
    EdgeRule rule;
    bool takes_any = false; // whatever its type and properties
};

// For a node, or an edge that matches name. An edge's type and ends are tested where it is found.
struct SlotTests {
    Slot slot = 0;
    bool tests_labels = false;                    // and whether the node exists
    const std::vector<Node>* allowed = nullptr;   // the node's candidates, if it was given any
    std::vector<EdgeCheck> unnamed;               // edges to the node
    std::vector<std::pair<Slot, Direction>> gaps; // induced: where no edge may run to the node
    std::vector<Slot> conflicts;                  // what it must differ from
    std::vector<Slot> lower, higher;              // to break symmetry
    std::vector<ExpressionId> conditions;
};

// Edges that only have to exist, but cannot be tested one by one as soon as their ends are bound.
struct Witnesses {
    std::vector<EdgeCheck> checks; // they must differ
    std::vector<Slot> taken;
};

class PatternTests {
  public:
    PatternTests(const Graph& base, const Query& query);

    [[nodiscard]] SlotTests of(Slot slot, const std::vector<bool>& bound) const;
    [[nodiscard]] EdgeCheck edge_check(Slot edge, Slot from) const;
    // The edges that lead to the node from bound ones, and its loops.
    [[nodiscard]] std::vector<EdgeCheck> edges_to(Slot node, const std::vector<bool>& bound) const;

    // Whether a match only asks that some graph edge passes this edge's own tests.
    [[nodiscard]] bool is_plain(Slot edge) const { return plain_[edge]; }
    // Whether no other pattern edge has its ends.
    [[nodiscard]] bool is_alone(Slot edge) const { return alone_[edge]; }
    [[nodiscard]] bool is_isolated(Slot node) const {
        return query_graph.arcs[node].empty() && query_graph.loops[node] == none;
    }
    // Whether an edge of the pattern allows one from `source` to `target`.
    [[nodiscard]] bool covers(Slot source, Slot target) const;
    // Whether two nodes must differ, and could be the same.
    [[nodiscard]] bool conflict(Slot one, Slot other) const;

    const QueryGraph query_graph;
    std::vector<Witnesses> witnesses;
    std::vector<SlotTests> of_whole_match;

  private:
    void add_node_tests(SlotTests& tests, const std::vector<bool>& bound) const;
    void add_witnesses(const Bundle& bundle);

    const Query& query_;
    bool is_directed_;
    std::vector<bool> plain_, alone_; // by slot
};

} // namespace sieve::live
