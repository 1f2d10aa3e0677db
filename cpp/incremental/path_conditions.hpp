// Conditions with paths look beyond the match, so a change out there can make or break one. This
// walks back from a change, along the condition's hops, to the matched nodes that can see it.
#pragma once

#include "incremental/delta_plan.hpp"

namespace sieve::live {

class PathConditions {
  public:
    PathConditions(const LiveQuery& live, Lookups& lookups);

    // `nodes` are those whose labels or properties have changed.
    [[nodiscard]] std::vector<DeltaQuery> delta_queries(Side side, Nodes nodes,
                                                        StopPoll& poll) const;
    // Whether it reads the rows of neighbours.
    [[nodiscard]] bool walks() const;

  private:
    struct TestedHop : Hop {
        ExpressionId condition;
        std::uint32_t filter = none;
        // Its Exists, if the edge confines those of the pattern to a range.
        ExpressionId confining = none;
        // Whether an edge there can only make the condition true, or only false.
        std::optional<bool> helps;
    };

    void collect(ExpressionId condition, ExpressionId id, Lookups& lookups);
    [[nodiscard]] bool can_take(const TestedHop& hop, const EdgeRecord& edge) const;
    [[nodiscard]] std::vector<Start> changed_pairs(const TestedHop& hop, Side side) const;
    [[nodiscard]] DeltaQuery traced(ExpressionId condition, Anchor anchor,
                                    std::vector<Start> starts, StopPoll& poll) const;
    [[nodiscard]] DeltaQuery delta_query(ExpressionId condition, Anchor anchor,
                                         std::vector<Start> starts) const;

    const LiveGraph& graph_;
    const Query& query_;
    std::vector<TestedHop> hops_;
    std::map<Slot, TestedHop> finders_; // of each node that is not the pattern's
};

} // namespace sieve::live
