// Conditions with paths look beyond the match, so a change out there can make or break one. This
// walks back from a change, along the condition's hops, to the matched nodes that can see it.
#pragma once

#include "incremental/delta_matcher.hpp"

namespace sieve::live {

// Searches that share a plan.
struct DeltaQuery {
    Anchor anchor;
    std::vector<Start> starts;
    ExpressionId condition = none; // if the anchor binds all that it reads
};

class PathConditions {
  public:
    explicit PathConditions(const LiveQuery& live);

    // `nodes` are those whose labels or properties have changed.
    [[nodiscard]] std::vector<DeltaQuery> delta_queries(Nodes nodes, StopPoll& poll) const;

  private:
    struct TestedHop : Hop {
        ExpressionId condition;
        std::uint32_t filter = none;
    };

    void collect(ExpressionId condition, const Expression& expression);
    [[nodiscard]] bool can_take(const TestedHop& hop, const EdgeRecord& edge) const;
    [[nodiscard]] std::vector<Start> changed_pairs(const TestedHop& hop) const;
    [[nodiscard]] DeltaQuery traced(ExpressionId condition, Slot slot, std::vector<Start> starts,
                                    StopPoll& poll) const;
    [[nodiscard]] DeltaQuery delta_query(ExpressionId condition, Anchor anchor,
                                         std::vector<Start> starts) const;

    const LiveGraph& graph_;
    const Query& query_;
    std::vector<TestedHop> hops_;
    std::map<Slot, TestedHop> finders_; // of each node that is not the pattern's
};

} // namespace sieve::live
