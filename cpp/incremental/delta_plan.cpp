#include "incremental/delta_plan.hpp"

#include <numeric>
#include <set>

namespace sieve::live {
namespace {

bool has(std::span<const Slot> slots, Slot slot) {
    return std::ranges::find(slots, slot) != slots.end();
}

} // namespace

DeltaPlanner::DeltaPlanner(const Graph& base, const Query& query, StopPoll& poll)
    : query_graph(base, query), base_(base), query_(query), plain_(query.variable_count()),
      alone_(query.variable_count()), ranks_(query.variable_count()) {
    if (nodes_differ(query.mode) && symmetry.emplace(query, poll).is_trivial()) symmetry.reset();
    for (const Bundle& bundle : query_graph.bundles) {
        for (const Slot edge : bundle.edges) {
            alone_[edge] = bundle.edges.size() == 1;
            plain_[edge] = !query.is_bound(edge) && (alone_[edge] || !edges_differ(query.mode));
        }
    }
    for (const JointCondition& condition : query_graph.joint_conditions) {
        for (const Slot slot : condition.reads) plain_[slot] = false;
    }

    for (Slot node = 0; node < query.node_count(); ++node) {
        at_nodes.push_back({node});
        for (Slot to = 0; query.mode == Mode::Induced && to < query.node_count(); ++to) {
            if (!covers(node, to)) at_gaps.push_back({node, to});
        }
    }
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        const PatternEdge& edge = query.edge_at(slot);
        at_edges.push_back({edge.source, edge.target, slot});
        if (!edge.directed && edge.source != edge.target) {
            at_edges.push_back({edge.target, edge.source, slot});
        }
    }
    std::iota(ranks_.begin(), ranks_.end(), 0);
    for (auto* anchors : {&at_nodes, &at_edges, &at_gaps}) *anchors = one_of_each_orbit(*anchors);
}

std::vector<Anchor> DeltaPlanner::one_of_each_orbit(const std::vector<Anchor>& anchors) {
    if (!symmetry) return anchors;
    std::vector<Anchor> kept;
    std::set<Anchor> seen;
    for (const Anchor& anchor : anchors) {
        if (!seen.insert(anchor).second) continue;
        kept.push_back(anchor);
        for (std::vector open{anchor}; !open.empty();) {
            const Anchor next = open.back();
            open.pop_back();
            if (next.edge != none) ranks_[next.edge] = ranks_[anchor.edge];
            for (const auto& generator : symmetry->generators()) {
                const auto moved = [&](Slot slot) { return slot == none ? none : generator[slot]; };
                const Anchor image{moved(next.first), moved(next.second), moved(next.edge)};
                if (seen.insert(image).second) open.push_back(image);
            }
        }
    }
    return kept;
}

bool DeltaPlanner::covers(Slot source, Slot target) const {
    return std::ranges::any_of(query_.edges, [&](const PatternEdge& edge) {
        return (edge.source == source && edge.target == target) ||
               (!edge.directed && edge.source == target && edge.target == source);
    });
}

// The next node is the one with most edges to those before it. Leaves wait, since they prune
// nothing, and otherwise the one goes first that the fewest nodes can match.
std::vector<Slot> DeltaPlanner::order_from(Anchor anchor) const {
    std::vector<Slot> order;
    for (const Slot given : {anchor.first, anchor.second}) {
        if (given != none && !has(order, given)) order.push_back(given);
    }
    const auto choices = [&](Slot node) {
        if (const auto given = query_.candidates.find(node); given != query_.candidates.end()) {
            return static_cast<double>(given->second.size());
        }
        double count = 1;
        for (std::uint32_t set = 0; set + 1 < base_.label_offsets.size(); ++set) {
            if (!query_.filters[query_.node_filters[node]].allows(set)) continue;
            count += base_.label_offsets[set + 1] - base_.label_offsets[set];
        }
        return count / static_cast<double>(1 + query_graph.own_conditions[node].size());
    };
    const auto rank = [&](Slot node) {
        const auto& arcs = query_graph.arcs[node];
        const auto joined =
            std::ranges::count_if(arcs, [&](Arc arc) { return has(order, arc.to); });
        return std::tuple(joined, arcs.size() > 1,
                          static_cast<double>(arcs.size()) / (choices(node) + 1));
    };
    std::vector<Slot> waiting;
    for (Slot node = 0; node < query_.node_count(); ++node) {
        if (!has(order, node)) waiting.push_back(node);
    }
    while (!waiting.empty()) {
        const auto best = std::ranges::max_element(waiting, {}, rank);
        order.push_back(*best);
        waiting.erase(best);
    }
    return order;
}

EdgeCheck DeltaPlanner::edge_check(Slot edge, Slot from, Anchor anchor) const {
    const PatternEdge& ends = query_.edge_at(edge);
    return {edge, from, ends.source == from ? ends.target : ends.source,
            query_graph.edge_rule(edge, from),
            anchor.edge != none && ranks_[edge] < ranks_[anchor.edge]};
}

DeltaStep DeltaPlanner::node_step(Slot node, std::span<const Slot> earlier, Anchor anchor) const {
    DeltaStep step{.slot = node,
                   .is_given = earlier.empty() || node == anchor.second,
                   .conditions = query_graph.own_conditions[node]};
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const PatternEdge& edge = query_.edge_at(slot);
        const Slot from = edge.source == node ? edge.target : edge.source;
        if ((edge.source == node || edge.target == node) && (from == node || has(earlier, from))) {
            step.checks.push_back(edge_check(slot, from, anchor));
        }
    }
    const bool induced = query_.mode == Mode::Induced;
    if (induced && !covers(node, node)) step.gaps.emplace_back(node, Direction::Out);
    for (const Slot other : earlier) {
        if (nodes_differ(query_.mode) || has(query_graph.apart[node], other)) {
            step.conflicts.push_back(other);
        }
        if (induced && !covers(other, node)) step.gaps.emplace_back(other, Direction::Out);
        if (induced && base_.directed && !covers(node, other)) {
            step.gaps.emplace_back(other, Direction::In);
        }
    }
    return step;
}

// For the edges that the last step has bound both ends of.
void DeltaPlanner::add_edge_steps(DeltaPlan& plan) const {
    std::vector<EdgeCheck> checks = plan.steps.back().checks;
    std::ranges::stable_partition(
        checks, [&](const EdgeCheck& each) { return each.edge == plan.anchor.edge; });
    for (const EdgeCheck& each : checks) {
        if (!query_.is_bound(each.edge)) continue;
        DeltaStep step{
            .slot = each.edge, .is_given = each.edge == plan.anchor.edge, .checks = {each}};
        for (const DeltaStep& before : plan.steps) {
            if (edges_differ(query_.mode) && before.slot >= query_.node_count()) {
                step.conflicts.push_back(before.slot);
            }
        }
        plan.steps.push_back(std::move(step));
    }
}

void DeltaPlanner::add_witnesses(DeltaPlan& plan) const {
    for (const Bundle& bundle : query_graph.bundles) {
        Witnesses together;
        for (const Slot edge : bundle.edges) {
            if (query_.is_bound(edge)) together.taken.push_back(edge);
            if (query_.is_bound(edge) || plain_[edge]) continue;
            EdgeCheck wanted = edge_check(edge, bundle.first, plan.anchor);
            wanted.rule = query_graph.whole_rule(edge, bundle.first);
            if (edges_differ(query_.mode)) {
                together.checks.push_back(std::move(wanted));
            } else {
                plan.witnesses.push_back({{std::move(wanted)}, {}});
            }
        }
        if (!together.checks.empty()) plan.witnesses.push_back(std::move(together));
    }
}

void DeltaPlanner::place_conditions(DeltaPlan& plan) const {
    for (const JointCondition& condition : query_graph.joint_conditions) {
        std::size_t unbound = condition.reads.size();
        for (DeltaStep& step : plan.steps) {
            unbound -= has(condition.reads, step.slot) ? 1 : 0;
            if (unbound > 0) continue;
            step.conditions.push_back(condition.expression);
            break;
        }
    }
}

// Of the matches that differ by a symmetry which leaves the anchor in place, one is enough.
void DeltaPlanner::break_stabiliser(DeltaPlan& plan, StopPoll& poll) const {
    const Anchor anchor = plan.anchor;
    if (!symmetry || (anchor.edge != none && !alone_[anchor.edge])) return;
    std::vector<Slot> order;
    order.reserve(plan.steps.size());
    for (const DeltaStep& step : plan.steps) order.push_back(step.slot);
    const Symmetry broken = break_symmetry(query_, order, poll);
    for (DeltaStep& step : plan.steps) {
        if (step.slot >= query_.node_count()) continue;
        step.lower = broken.lower[step.slot];
        std::erase_if(step.lower,
                      [&](Slot slot) { return slot == anchor.first || slot == anchor.second; });
    }
}

const DeltaPlan& DeltaPlanner::from(Anchor anchor, StopPoll& poll) {
    if (const auto known = plans_.find(anchor); known != plans_.end()) return known->second;
    DeltaPlan plan{.anchor = anchor};
    if (anchor.edge != none) plan.anchored = edge_check(anchor.edge, anchor.first, anchor);
    const std::vector<Slot> order = order_from(anchor);
    for (std::size_t place = 0; place < order.size(); ++place) {
        poll.after(query_.variable_count());
        plan.steps.push_back(node_step(order[place], std::span(order).first(place), anchor));
        add_edge_steps(plan);
    }
    add_witnesses(plan);
    place_conditions(plan);
    break_stabiliser(plan, poll);
    return plans_.emplace(anchor, std::move(plan)).first->second;
}

} // namespace sieve::live
