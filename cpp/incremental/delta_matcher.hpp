// Runs delta plans on one side of a live graph. A thread has one for each side.
//
// It is not the backtracker, which reads only CSR rows: merging in the rows of later updates would
// slow every static search.
#pragma once

#include "incremental/delta_plan.hpp"
#include "incremental/view.hpp"
#include "sets/assignment.hpp"

namespace sieve::live {

// What an anchor is laid on.
struct Start {
    Node first = none, second = none;
    Record edge = none;

    auto operator<=>(const Start&) const = default;
};

class DeltaMatcher {
  public:
    DeltaMatcher(const LiveQuery& live, const DeltaPlanner& planner, Side side, Stop& stop);

    // Appends a value for each variable of each match, with symmetric matches in one form.
    // With `other`, the matcher of the opposite side, only of those that are no match there.
    // With `condition`, only where its truth may have changed.
    void run(const DeltaPlan& plan, Start start, ExpressionId condition, DeltaMatcher* other,
             std::vector<Key>& found);

  private:
    bool can_differ(Start start, ExpressionId condition);
    void descend(std::size_t depth);
    Nodes candidates(const DeltaStep& step, std::size_t depth);
    void emit();
    bool is_match(const DeltaPlan& plan, std::span<const Key> binding);

    [[nodiscard]] bool has_labels(Slot slot, Node node) const;
    [[nodiscard]] bool has_conflict(const DeltaStep& step) const;
    bool fits(const DeltaStep& step);
    bool node_fits(const DeltaStep& step);
    bool edge_fits(const DeltaStep& step);
    bool passes(const EdgeCheck& check, const EdgeRecord& edge) {
        return evaluator_.passes(check.rule, edge.key, edge.type);
    }
    bool has_edge(const EdgeCheck& check, Node from, Node to, Sides sides);
    bool are_found(const Witnesses& witnesses);
    [[nodiscard]] Sides sides_for(const EdgeCheck& check) const {
        return check.must_be_old && other_ != nullptr ? both_sides : only(side_);
    }

    const LiveGraph& graph_;
    const Topology& topology_;
    const Query& query_;
    const DeltaPlanner& planner_;
    Side side_;
    View view_;
    Evaluator evaluator_;
    std::vector<Key>& binding_;

    // Of the run under way.
    const DeltaPlan* plan_ = nullptr;
    DeltaMatcher* other_ = nullptr;
    std::vector<Key>* found_ = nullptr;

    std::vector<std::array<std::vector<Node>, 2>> lists_; // by depth
    std::vector<NodeRange> ranges_;                       // by node
    std::vector<Node> scratch_;
    Assignment assignment_;
};

} // namespace sieve::live
