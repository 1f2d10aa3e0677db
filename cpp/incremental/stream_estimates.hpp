// What the planner is told of a live graph. It may be empty when a pattern is planned, and grow
// without end. So it is taken to be large, with a long history at every node: a plan that suits
// that keeps within the pattern's span, and on a small graph any plan will do.
#pragma once

#include <unordered_map>

#include "incremental/lookups.hpp"
#include "plan/estimates.hpp"
#include "query/query_graph.hpp"

namespace sieve::live {

class StreamEstimates final : public Estimates {
  public:
    StreamEstimates(const LiveQuery& live, const QueryGraph& query_graph, Lookups& lookups,
                    const Comparisons& comparisons);

    double shapes(Slots bound) override;
    double passing(Slots bound) override;
    RangeShare range(Slots bound, Variable variable) override;
    double edges_at(Slots bound, Slot from, Slot edge) override;
    double neighbours_at(Slots bound, Slot from, Slot edge) override;
    double type_share(Slot edge) override;
    double candidates(Slot node) override { return candidates_[node]; }
    // All standing patterns share the indexes, and an update adds to them at a constant cost.
    double cost_share(const IndexKey& /*index*/) override { return 0; }

  private:
    [[nodiscard]] std::vector<Bound> bounds_on(Variable variable, Slots bound) const;

    const Query& query_;
    Lookups& lookups_;
    const Comparisons& comparisons_;
    std::vector<double> candidates_; // by node
    std::unordered_map<Slots, double> passing_;
};

} // namespace sieve::live
