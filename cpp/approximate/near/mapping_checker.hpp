// Holds a mapping of the pattern's nodes against the pattern. One per thread.
#pragma once

#include "approximate/near/faults.hpp"
#include "plan/plan.hpp"

namespace sieve {

class MappingChecker {
  public:
    // The mapping is the matcher's binding.
    MappingChecker(const Plan& plan, Matcher& matcher);

    // By edge slot: of its parallel edges, one that satisfies these is taken if there is one.
    std::vector<std::vector<ExpressionId>> preferred;

    // The joint conditions that read no edge.
    [[nodiscard]] std::span<const JointCondition> node_conditions() const {
        return node_conditions_;
    }
    // Whether some edges can be missing together that would each be present alone.
    [[nodiscard]] bool has_coupled_edges() const { return !coupled_.empty(); }
    // Whether a graph edge would do for this pattern edge, taken alone.
    bool is_present(Slot edge) { return witness(edge, {}) != none; }
    // Whether a graph edge runs from the one image to the other that no pattern edge covers.
    [[nodiscard]] bool has_extra_edge(Slot from, Slot to) const;

    // Binds as many pattern edges as can be, and the rest to none. A condition on a missing edge
    // goes with it. Returns how many are missing, or none if that is over the budget. With
    // `connected`, the coupled edges that go must not cut the pattern.
    std::uint32_t bind_edges(std::uint32_t budget, bool connected);
    void add_missing_edges(Faults& faults) const;

  private:
    struct Coupled {
        Slot edge;
        std::vector<Slot> conflicts;                   // earlier ones that it must differ from
        std::vector<const JointCondition*> conditions; // those that it completes
    };

    template <class Accept> bool any_edge(Slot edge, const Accept& accept);
    Edge witness(Slot edge, std::span<const ExpressionId> also);
    bool bind_coupled(std::size_t index, std::uint32_t budget, bool connected);
    [[nodiscard]] std::size_t count_components(bool all_edges) const;

    const Graph& graph_;
    const Query& query_;
    Matcher& matcher_;
    std::vector<EdgeRule> rules_;            // by edge slot, from its source
    std::vector<std::vector<Slot>> covered_; // by node, sorted
    std::vector<JointCondition> node_conditions_;
    std::vector<Slot> lone_;
    // Those that a joint condition reads, or that have a conflict for the same graph edge.
    std::vector<Coupled> coupled_;
    std::size_t components_;
};

} // namespace sieve
