// The estimates for a stored graph: of its shape, and of its values.
#pragma once

#include "plan/cardinality.hpp"

namespace sieve {

class SampledEstimates final : public Estimates {
  public:
    // If `is_repeatable`, nothing depends on which indexes there are.
    SampledEstimates(const Plan& plan, const Comparisons& comparisons, bool is_repeatable,
                     Stop& stop)
        : Estimates(plan.graph.node_count(), plan.graph.edge_count), plan_(plan),
          is_repeatable_(is_repeatable), shape_(plan, comparisons, stop),
          values_(plan, comparisons) {}

    double shapes(Slots bound) override { return shape_.of(bound); }
    double passing(Slots bound) override { return values_.of(bound); }
    RangeShare range(Slots bound, Variable variable) override {
        return values_.range(bound, variable);
    }
    double edges_at(Slots bound, Slot from, Slot edge) override {
        return shape_.edges_at(bound, from, edge);
    }
    double neighbours_at(Slots bound, Slot from, Slot edge) override {
        return shape_.neighbours_at(bound, from, edge);
    }
    double type_share(Slot edge) override { return shape_.type_share(edge); }
    double candidates(Slot node) override {
        return static_cast<double>(plan_.domains.of(node).size());
    }
    // The searches that have wished for it share the cost, so that many small ones get it too.
    double cost_share(const IndexKey& index) override {
        const auto wishes = is_repeatable_ ? 1 : plan_.graph.indexes->wish_for(index);
        return wishes == 0 ? 0 : 1 / static_cast<double>(wishes);
    }

  private:
    const Plan& plan_;
    bool is_repeatable_;
    Cardinality shape_;
    Selectivity values_;
};

} // namespace sieve
