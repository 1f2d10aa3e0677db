// A query as the filters and planners see it: what each pair of nodes must satisfy, and what each
// condition waits for.
#pragma once

#include <compare>
#include <map>
#include <vector>

#include "query/query.hpp"

namespace sieve {

// One pattern edge, seen from one of its ends.
struct EdgeRule {
    Direction direction = Direction::Out;
    std::uint32_t filter = 0;
    std::vector<ExpressionId> conditions;
    Slot slot = none; // where the conditions look for the edge; none without conditions

    auto operator<=>(const EdgeRule&) const = default;
};

// All that the edges from one matched node to another must satisfy.
struct PairRule {
    std::vector<EdgeRule> edges;
    bool distinct = false;                   // each pattern edge needs a graph edge of its own
    Direction forbidden = Direction::Either; // induced: no edge may run this way (Either: any may)
    Direction scanned = Direction::Out;      // the rows that hold every such neighbour
    bool plain = false;                      // every neighbour in those rows will do

    auto operator<=>(const PairRule&) const = default;
};

using RuleId = std::uint32_t;

struct Arc {
    Slot to = 0;
    RuleId rule = 0;    // from here to there
    RuleId reverse = 0; // from there to here
};

// The pattern edges between two nodes, or the loops of one.
struct Bundle {
    Slot first = 0, second = 0;
    std::vector<Slot> edges;
};

// Those of a bundle's edges that a match does not bind, with all conditions that read them.
struct UnnamedEdges {
    Slot from = 0, to = 0;
    PairRule rule;
    std::vector<Slot> slots;
    std::vector<Slot> named; // the bundle's others
};

// A condition on two or more of the pattern's nodes and edges, or on none.
struct JointCondition {
    ExpressionId expression = 0;
    std::vector<Slot> reads;
};

// A condition of the form NOT (from)-[...]->(to).
struct ForbiddenEdge {
    Slot from = 0, to = 0;
    RuleId rule = 0, reverse = 0;
};

class QueryGraph {
  public:
    QueryGraph(const Graph& graph, const Query& query);

    std::vector<PairRule> rules;
    std::vector<std::vector<Arc>> arcs; // by node, without loops
    std::vector<RuleId> loops;          // by node; none if it has none
    // By node, sorted: those that must differ from it although the mode lets others repeat.
    std::vector<std::vector<Slot>> apart;
    std::vector<Bundle> bundles;
    std::vector<std::vector<ExpressionId>> own_conditions; // by slot: those that read only it
    std::vector<JointCondition> joint_conditions;
    std::map<ExpressionId, ForbiddenEdge> forbidden_edges; // those joint conditions that are one
    std::vector<RuleId> any_edge;                          // rules that together cover all edges

    // The edge in `slot`, seen from the node in `from`, with its own conditions.
    [[nodiscard]] EdgeRule edge_rule(Slot slot, Slot from) const;

    // With all conditions that read it, for when everything else is bound.
    [[nodiscard]] EdgeRule whole_rule(Slot slot, Slot from) const;

    // The edge with its own conditions as a rule for the pair, whatever other edges join it and
    // whatever the mode.
    [[nodiscard]] PairRule lone_rule(Slot slot, Slot from) const;

    [[nodiscard]] std::vector<UnnamedEdges> unnamed_edges() const;

  private:
    [[nodiscard]] PairRule completed(PairRule rule) const;
    void sort_conditions();
    void bundle_edges();
    void keep_neighbours_apart();
    void note_forbidden_edge(ExpressionId id);
    RuleId bundle_rule(const Bundle& bundle, Slot from);
    RuleId intern(PairRule rule);

    const Graph& graph_;
    const Query& query_;
    std::map<PairRule, RuleId> rule_ids_;
};

} // namespace sieve
