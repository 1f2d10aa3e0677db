#include "plan/steps.hpp"

#include <array>
#include <map>

namespace sieve {
namespace {

class StepLayout {
  public:
    StepLayout(Plan& plan, const ImpliedEdges& implied)
        : plan_(plan), implied_(implied), query_(plan.query), query_graph_(plan.query_graph),
          depths_(query_.variable_count(), none) {}

    std::vector<std::uint32_t> lay_out(std::span<const Slot> order,
                                       bool subtracts_forbidden_edges) {
        add_steps(order);
        chain_conflicts();
        for (const Inequality& inequality : implied_.inequalities) add(inequality);
        std::map<Slot, std::vector<const JointCondition*>> of_unnamed_edge;
        for (const JointCondition& condition : query_graph_.joint_conditions) {
            const auto unnamed = std::ranges::find_if(
                condition.reads, [&](Slot slot) { return !query_.is_bound(slot); });
            if (unnamed != condition.reads.end()) {
                of_unnamed_edge[*unnamed].push_back(&condition);
            } else if (query_.is_inequality(condition.expression) &&
                       condition.reads[1] < query_.node_count()) {
                if (!nodes_differ(query_.mode)) add({{condition.reads[0], condition.reads[1]}});
            } else if (!subtracts_forbidden_edges ||
                       !query_graph_.forbidden_edges.contains(condition.expression)) {
                plan_.steps[depth_of(condition.reads)].conditions.push_back(condition.expression);
            }
        }
        for (const Bundle& bundle : query_graph_.bundles) add_probe(bundle, of_unnamed_edge);
        return std::move(depths_);
    }

  private:
    [[nodiscard]] std::uint32_t depth_of(std::span<const Slot> slots) const {
        std::uint32_t depth = 0;
        for (const Slot slot : slots) {
            if (query_.is_bound(slot)) depth = std::max(depth, depths_[slot]);
        }
        return depth;
    }

    void add(const Inequality& inequality) {
        const auto [first, second] = inequality.nodes;
        const auto [third, fourth] = inequality.when.value_or(inequality.nodes);
        plan_.steps[depth_of(std::array{first, second, third, fourth})].inequalities.push_back(
            inequality);
    }

    void add_step(Slot slot) {
        depths_[slot] = static_cast<std::uint32_t>(plan_.steps.size());
        Step& step = plan_.steps.emplace_back();
        step.slot = slot;
        if (slot < query_.node_count()) return;
        step.from = query_.edge_at(slot).source;
        step.to = query_.edge_at(slot).target;
        step.rule = query_graph_.edge_rule(slot, step.from);
    }

    // An edge is bound with its second end if that can prune, or if the graph has no parallel
    // edges to branch over. The rest come last, where they do not repeat the search for nodes.
    void add_steps(std::span<const Slot> order) {
        std::vector<bool> early(query_.variable_count(), plan_.graph.next_parallel.empty());
        for (const JointCondition& condition : query_graph_.joint_conditions) {
            for (const Slot slot : condition.reads) early[slot] = true;
        }
        std::vector<std::size_t> position(order.size());
        for (std::size_t index = 0; index < order.size(); ++index) position[order[index]] = index;
        std::vector<std::vector<Slot>> edges_after(order.size() + 1);
        for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
            if (!query_.is_bound(slot) || implied_.implied[slot]) continue;
            const PatternEdge& edge = query_.edge_at(slot);
            const std::size_t ready = std::max(position[edge.source], position[edge.target]);
            edges_after[early[slot] ? ready : order.size()].push_back(slot);
        }
        for (std::size_t index = 0; index <= order.size(); ++index) {
            if (index < order.size()) add_step(order[index]);
            for (const Slot slot : edges_after[index]) add_step(slot);
        }
    }

    // Where nodes differ, only edges between the same two nodes can be the same edge.
    void chain_conflicts() {
        if (!edges_differ(query_.mode)) return;
        std::map<std::pair<Slot, Slot>, std::uint32_t> last_of_group;
        for (std::uint32_t depth = 0; depth < plan_.steps.size(); ++depth) {
            Step& step = plan_.steps[depth];
            if (step.slot < query_.node_count()) continue;
            std::pair<Slot, Slot> group(query_.edge_at(step.slot).group, 0);
            if (nodes_differ(query_.mode)) group = std::minmax(step.from, step.to);
            auto& last = last_of_group.try_emplace(group, none).first->second;
            step.previous_conflict = std::exchange(last, depth);
        }
    }

    // The rows vouch for a bundle's unnamed edges, unless a named edge may have taken the only
    // one or their conditions read other variables.
    void add_probe(const Bundle& bundle,
                   const std::map<Slot, std::vector<const JointCondition*>>& of_unnamed_edge) {
        Probe probe{bundle.first, bundle.second, {}, {}};
        std::uint32_t depth = std::max(depths_[bundle.first], depths_[bundle.second]);
        bool needed = false;
        for (const Slot slot : bundle.edges) {
            if (query_.is_bound(slot)) {
                if (edges_differ(query_.mode)) probe.taken.push_back(slot);
                continue;
            }
            EdgeRule& rule =
                probe.rule.edges.emplace_back(query_graph_.edge_rule(slot, bundle.first));
            const auto joint = of_unnamed_edge.find(slot);
            if (joint == of_unnamed_edge.end()) continue;
            needed = true;
            rule.slot = slot;
            for (const JointCondition* condition : joint->second) {
                rule.conditions.push_back(condition->expression);
                depth = std::max(depth, depth_of(condition->reads));
            }
        }
        if (probe.rule.edges.empty() || (!needed && probe.taken.empty())) return;
        probe.rule.distinct = edges_differ(query_.mode);
        plan_.steps[std::max(depth, depth_of(probe.taken))].probes.push_back(std::move(probe));
    }

    Plan& plan_;
    const ImpliedEdges& implied_;
    const Query& query_;
    const QueryGraph& query_graph_;
    std::vector<std::uint32_t> depths_;
};

} // namespace

std::vector<std::uint32_t> lay_out_steps(Plan& plan, std::span<const Slot> order,
                                         const ImpliedEdges& implied,
                                         bool subtracts_forbidden_edges) {
    return StepLayout(plan, implied).lay_out(order, subtracts_forbidden_edges);
}

} // namespace sieve
