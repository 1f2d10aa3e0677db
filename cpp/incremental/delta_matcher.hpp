// Runs delta plans on one side of a live graph. A thread has one for each side.
//
// A match with changed parts belongs to the one with the highest stamp, so it is found once, and
// can be counted without being kept. For edges that is the one that came last. In a stream in time
// order, only the anchor at a pattern's latest edge then has anything to search.
//
// It is not the backtracker, which reads only CSR rows: merging in the rows of later updates would
// slow every static search.
#pragma once

#include "base/distinct_choices.hpp"
#include "incremental/results.hpp"
#include "incremental/view.hpp"
#include "sets/assignment.hpp"

namespace sieve::live {

// What an anchor is laid on.
struct Start {
    Node first = none, second = none;
    Record edge = none;

    auto operator<=>(const Start&) const = default;
};

// Searches that share a plan.
struct DeltaQuery {
    Anchor anchor;
    std::vector<Start> starts;
    // Whether the starts are changed parts of the match. Otherwise no part of it has changed, but
    // something around it, and it is a result only if the other side lacks it.
    bool owns = false;
    ExpressionId condition = none; // if the anchor binds all that it reads
};

class DeltaMatcher {
  public:
    // `altered` are the nodes that look different on the other side, in rising order.
    DeltaMatcher(const LiveQuery& live, const DeltaPlanner& planner, Side side, Nodes altered,
                 Stop& stop);

    // Without a search. It is false for most starts, such as an edge of another type.
    bool may_start(const DeltaPlan& plan, const Start& start, bool owns);
    // `other` is the matcher of the opposite side. The empty anchor finds all matches.
    void run(const DeltaPlan& plan, const DeltaQuery& delta_query, Start start, DeltaMatcher& other,
             Results& results);

  private:
    // Zero for what is the same on both sides.
    using Stamp = std::uint64_t;
    static constexpr Stamp first_node_stamp = Stamp{1} << 33U, any_stamp = UINT64_MAX;

    bool can_differ(Start start, ExpressionId condition);
    void descend(std::size_t depth);
    void look_up(const DeltaStep& step, std::size_t depth);
    template <class Take>
    void for_candidates(const DeltaStep& step, std::size_t depth, const Take& take);
    Nodes candidates(const DeltaStep& step, std::size_t depth);
    void emit();
    Natural count_leaves();
    Natural count_group(const std::vector<DeltaStep>& group);
    bool is_match(const DeltaPlan& plan, std::span<const Key> binding);

    [[nodiscard]] Stamp stamp_of(Record edge) const {
        return topology_.edges[edge].is_on(both_sides) ? 0 : Stamp{edge} + 1;
    }
    [[nodiscard]] Stamp stamp_of(Slot slot, Node node) const;
    // Of the edge that serves it first. `any_stamp` if there is none.
    Stamp stamp_of(const EdgeCheck& check, Node from, Node to);
    // Where one element stands in two slots, the higher slot owns the match.
    [[nodiscard]] bool admits(Stamp stamp, Slot slot) const {
        return stamp < owner_.first || (stamp == owner_.first && slot <= owner_.second);
    }
    [[nodiscard]] double key_of(Variable variable) const {
        const Record record = variable.slot < query_.node_count()
                                  ? graph_.nodes.at(side_, binding_[variable.slot])
                                  : records_[variable.slot];
        return (*planner_.lookups.keys_by_column[variable.column])[record];
    }
    bool holds(ExpressionId id);
    bool all_hold(std::span<const ExpressionId> ids) {
        return std::ranges::all_of(ids, [&](ExpressionId id) { return holds(id); });
    }
    void bind_edge(Slot slot, Record record) {
        records_[slot] = record;
        binding_[slot] = topology_.edges[record].key;
    }

    [[nodiscard]] bool has_labels(Slot slot, Node node) const;
    [[nodiscard]] bool has_conflict(const DeltaStep& step) const;
    bool fits(const DeltaStep& step);
    // `is_in_rows` says that the rows of all its earlier neighbours have it.
    bool node_fits(const DeltaStep& step, bool is_in_rows);
    bool edge_fits(const DeltaStep& step);
    bool passes(const EdgeCheck& check, Record record);
    bool has_edge(const EdgeCheck& check, Node from, Node to);
    bool are_found(const Witnesses& witnesses);

    const LiveGraph& graph_;
    const Topology& topology_;
    const Query& query_;
    const DeltaPlanner& planner_;
    Side side_;
    View view_;
    Evaluator evaluator_;
    std::vector<Key>& binding_;
    std::vector<Record> records_;        // by slot, of the edges
    std::vector<std::uint8_t> is_given_; // by slot: whether it has a value before its step
    Nodes altered_;

    // Of the run under way.
    const DeltaPlan* plan_ = nullptr;
    DeltaMatcher* other_ = nullptr;
    Results* results_ = nullptr;
    bool owns_ = false;
    std::pair<Stamp, Slot> owner_;

    std::vector<std::array<std::vector<Node>, 2>> lists_; // by depth
    std::vector<NodeRange> ranges_;                       // by node
    std::vector<Node> scratch_;
    std::vector<std::vector<Node>> choices_; // by subset of a group of leaves
    std::vector<std::uint64_t> common_;
    std::map<std::size_t, DistinctChoices> formulas_; // by the size of a group
    Assignment assignment_;
};

} // namespace sieve::live
