// One thread's partial match under a plan: the choices at a step, whether one passes, and what
// follows from it. Its owner decides which to try.
#pragma once

#include "base/buffer.hpp"
#include "plan/plan.hpp"
#include "runtime/explorer.hpp"
#include "sets/sorted.hpp"

namespace sieve {

class PartialMatch {
  public:
    PartialMatch(const Plan& plan, Stop& stop);

    std::size_t work = 0;

    [[nodiscard]] std::vector<std::uint32_t>& binding() { return matcher_.binding; }
    [[nodiscard]] Nodes set(SetId id) const { return sets_[id]; }
    // Whether the domains are large enough for the steps that draw from them.
    [[nodiscard]] bool can_start() const;

    // An edge's are kept in `edges`.
    Nodes choices(const Step& step, std::vector<Edge>& edges) {
        if (step.binds_node()) return sets_[step.source];
        list_edges(step, edges);
        return edges;
    }
    // Later steps must not use the node that this one has bound, or may again.
    void mark(const Step& step, bool used) {
        if (nodes_differ_ && step.binds_node()) used_[matcher_.binding[step.slot]] = used;
    }
    // Binds the choice, and tests all of it but the step's checks.
    bool admits(const Step& step, std::uint32_t choice) {
        if (step.binds_node() && used_[choice]) return false;
        auto& bound = matcher_.binding;
        bound[step.slot] = choice;
        const auto same = [&](std::pair<Slot, Slot> two) {
            return bound[two.first] == bound[two.second];
        };
        for (const auto& [nodes, when] : step.inequalities) {
            if (same(nodes) && (!when || same(*when))) return false;
        }
        return true;
    }
    bool accept(const Step& step, std::uint32_t choice) {
        return admits(step, choice) && (!step.has_checks() || passes_checks(step));
    }
    // The sets that wait for this step's choice. False if one is too small.
    bool compute_sets(const Step& step);

  private:
    void list_edges(const Step& step, std::vector<Edge>& edges);
    bool passes_checks(const Step& step);
    bool touches_only(const std::vector<Slot>& neighbours, Node node);

    const Plan& plan_;
    Matcher matcher_;
    RowStore rows_;
    bool nodes_differ_;
    std::vector<Nodes> sets_;
    std::vector<Buffer<Node>> set_storage_;
    LazyArray<bool> used_; // by graph node
    std::vector<Edge> taken_;
};

inline bool PartialMatch::compute_sets(const Step& step) {
    using Kind = SetOperation::Kind;
    for (const SetId id : step.operations) {
        const SetOperation& set = plan_.sets[id];
        const Node node = matcher_.binding[set.slot];
        if (set.kind == Kind::Above) {
            sets_[id] = sets_[set.input].subspan(lower_position(sets_[set.input], node + 1));
        } else if (set.kind == Kind::Row) {
            sets_[id] = plan_.adjacencies[set.operand].row(node, matcher_, rows_);
        } else {
            const Nodes input = sets_[set.input];
            const Nodes row = plan_.adjacencies[set.operand].row(node, matcher_, rows_);
            sets_[id] = combined(set.kind == Kind::Intersect ? intersect : subtract, input, row,
                                 set_storage_[id]);
            work += input.size();
        }
        work += work_per_choice;
        if (sets_[id].size() < set.needed) return false;
    }
    return true;
}

} // namespace sieve
