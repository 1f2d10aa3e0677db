// Runs delta plans on one side of a live graph. One per thread.
//
// It is not the batch search's join, which reads only indexes that never change: merging in the
// rows of later updates would slow every static search.
#pragma once

#include "incremental/delta_counter.hpp"
#include "incremental/results.hpp"

namespace sieve::live {

class DeltaMatcher {
  public:
    // `counter` is null if the planner counts no nodes.
    DeltaMatcher(const LiveQuery& live, const DeltaPlanner& planner, Side side, Nodes altered,
                 DeltaCounter* counter, Results& results, Stop& stop);
    DeltaMatcher(const DeltaMatcher&) = delete;
    DeltaMatcher& operator=(const DeltaMatcher&) = delete;

    // The empty anchor finds all matches that have the start's node in the plan's first slot.
    void run(const DeltaPlan& plan, const DeltaQuery& delta_query, Start start);

  private:
    bool can_differ(Start start, ExpressionId condition);
    void descend(const DeltaStage* stage);
    void go_on(const DeltaStep& step);
    void extend_by_node(const DeltaStep& step, const Lookup::Reading& reading);
    void extend_by_edge(const DeltaStep& step, const Lookup::Reading& reading);
    Nodes common_neighbours(const DeltaStep& step);
    void emit(Slots counted);

    const Query& query_;
    const DeltaPlanner& planner_;
    DeltaChecker own_, other_;
    const Topology& topology_;
    std::vector<Key>& binding_;
    DeltaCounter* counter_;
    Results& results_;

    // Of the run under way.
    const DeltaPlan* plan_ = nullptr;
    bool owns_ = false;

    std::vector<std::array<std::vector<Node>, 2>> lists_; // by node
    std::vector<Node> scratch_;
};

} // namespace sieve::live
