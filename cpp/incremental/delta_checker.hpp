// A binding on one side of a live graph, and the tests of its slots. One per thread and side.
//
// A match with changed parts belongs to the one with the highest stamp, so it is found once, and
// can be counted without being kept. For edges that is the one that came last. In a stream in time
// order, only the anchor at a pattern's latest edge then has anything to search.
#pragma once

#include "incremental/delta_planner.hpp"
#include "incremental/view.hpp"
#include "sets/assignment.hpp"

namespace sieve::live {

// Zero for what is the same on both sides.
using Stamp = std::uint64_t;
inline constexpr Stamp first_node_stamp = Stamp{1} << 33U, no_stamp = UINT64_MAX;

// The changed part that a search began at, and its slot.
struct Owner {
    Stamp stamp = 0;
    Slot slot = none;

    static constexpr Owner of_all() { return {no_stamp - 1, none}; }
    bool operator==(const Owner&) const = default;
    // Where one element stands in two slots, the higher slot owns the match.
    [[nodiscard]] bool admits(Stamp other, Slot in) const {
        return other < stamp || (other == stamp && in <= slot);
    }
};

class DeltaChecker {
  public:
    // `altered` are the nodes that look different on the other side, in rising order.
    DeltaChecker(const LiveQuery& live, const DeltaPlanner& planner, Side side, Nodes altered,
                 Stop& stop);

    [[nodiscard]] Stamp stamp_of(Record edge) const {
        return topology.edges[edge].is_on(both_sides) ? 0 : Stamp{edge} + 1;
    }
    [[nodiscard]] Stamp stamp_of(Slot slot, Node node) const;
    // Of the edge that serves it first, or `no_stamp`. `is_in_row`: `to` is among the neighbours.
    Stamp stamp_of(const EdgeCheck& check, Node from, Node to, bool is_in_row = false) {
        if (is_in_row && check.takes_any && graph.are_unchanged(from, to)) return 0;
        return least_stamp(check, from, to);
    }

    [[nodiscard]] double key_of(Variable variable) const {
        const Record record = variable.slot < query_.node_count()
                                  ? graph.nodes.at(side, binding[variable.slot])
                                  : records[variable.slot];
        return (*planner_.lookups.keys_by_column[variable.column])[record];
    }
    void bind_edge(Slot slot, Record record) {
        records[slot] = record;
        binding[slot] = topology.edges[record].key;
    }
    // All nodes with its labels lie in it.
    [[nodiscard]] NodeRange range_of(Slot node) const { return ranges_[node]; }

    // Whether a node passes what concerns it alone, whoever owns the match.
    bool is_candidate(const SlotTests& tests) {
        const Node node = binding[tests.slot];
        return (!tests.tests_labels || has_labels(tests.slot, node)) &&
               (tests.allowed == nullptr || contains(*tests.allowed, node)) &&
               all_hold(tests.conditions);
    }
    // `is_in_rows` says that the rows of all the node's earlier neighbours have it.
    bool passes(const SlotTests& tests, bool is_in_rows);
    // Once all that they read is bound.
    bool has_witnesses();
    bool is_match(std::span<const Key> match);

    const LiveGraph& graph;
    const Topology& topology;
    const Side side;
    const View view;
    Evaluator evaluator;
    std::vector<Key>& binding;
    std::vector<Record> records; // by slot, of the edges
    Owner owner;
    DeltaChecker* other = nullptr; // of the opposite side

  private:
    Stamp least_stamp(const EdgeCheck& check, Node from, Node to);
    bool holds(ExpressionId id);
    bool all_hold(std::span<const ExpressionId> ids) {
        return std::ranges::all_of(ids, [&](ExpressionId id) { return holds(id); });
    }
    [[nodiscard]] bool has_labels(Slot slot, Node node) const;
    bool node_passes(const SlotTests& tests, bool is_in_rows);
    bool serves(const EdgeCheck& check, Record record);
    bool has_edge(const EdgeCheck& check, Node from, Node to);

    const Query& query_;
    const DeltaPlanner& planner_;
    Nodes altered_;
    std::vector<NodeRange> ranges_; // by node
    Assignment assignment_;
};

} // namespace sieve::live
