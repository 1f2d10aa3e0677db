#include "incremental/delta_plan.hpp"

#include <set>

namespace sieve::live {
namespace {

// Their inclusion and exclusion intersects every subset of them.
constexpr std::size_t most_leaves_in_group = 5;

bool overlap(const Filter& one, const Filter& other) {
    return one.everything || other.everything ||
           std::ranges::any_of(one.members, [&](std::uint32_t set) { return other.allows(set); });
}

bool has(std::span<const Slot> slots, Slot slot) {
    return std::ranges::find(slots, slot) != slots.end();
}

} // namespace

DeltaPlanner::DeltaPlanner(const LiveQuery& live, bool counts, StopPoll& poll)
    : query_graph(live.graph.topology.base, live.query), lookups(live),
      base_(live.graph.topology.base), query_(live.query), plain_(query_.variable_count()),
      alone_(query_.variable_count()), counts_(counts) {
    const Query& query = live.query;
    if (nodes_differ(query.mode) && symmetry.emplace(query, poll).is_trivial()) symmetry.reset();
    for (const std::size_t size : symmetry ? symmetry->orbit_sizes() : std::vector<std::size_t>())
        forms *= size;
    for (const Bundle& bundle : query_graph.bundles) {
        for (const Slot edge : bundle.edges) {
            alone_[edge] = bundle.edges.size() == 1;
            breaks_symmetry = breaks_symmetry && (alone_[edge] || !symmetry);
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
            ++orbit_sizes_[anchor];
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

std::vector<Lookup> DeltaPlanner::lookups_for(const DeltaPlan& plan, const DeltaStep& step) {
    const Comparisons& comparisons = lookups.comparisons(plan.anchor.exists);
    const auto is_bound = [&](Slot slot) {
        return slot == plan.anchor.witness || (slot == plan.anchor.edge && query_.is_bound(slot)) ||
               std::ranges::count(plan.steps, slot, &DeltaStep::slot) > 0;
    };
    std::vector<Lookup> found;
    const auto add = [&](Slot slot, Slot from, Slot to, Direction direction) {
        if (std::optional<Lookup> lookup =
                lookups.find(comparisons, is_bound, slot, from, direction))
            found.push_back(std::move(*lookup)), found.back().to = to;
    };
    bool is_joined = false;
    for (const EdgeCheck& check : step.checks) {
        const bool is_edge = step.slot == check.edge;
        if (!is_edge && check.from == check.to) continue;
        is_joined = true;
        if (!query_.is_bound(check.edge)) continue;
        add(check.edge, check.from, check.to, check.rule.direction);
        if (is_edge) add(check.edge, check.to, check.from, reversed(check.rule.direction));
    }
    if (is_joined) return found;
    // A part of the pattern that only conditions join to the rest.
    add(step.slot, none, step.slot, Direction::Out);
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        if (query_.is_bound(slot) && query_.edge_at(slot).source == step.slot)
            add(slot, none, query_.edge_at(slot).target, Direction::Out);
    }
    return found;
}

// One that a lookup finds comes first, and then the one with most edges to those before it. Leaves
// wait, since they prune nothing, and otherwise the one goes first that the fewest nodes can match.
Slot DeltaPlanner::next_node(const DeltaPlan& plan, std::span<const Slot> order) {
    for (const Slot given : {plan.anchor.first, plan.anchor.second}) {
        if (given != none && !has(order, given)) return given;
    }
    // A lookup of any edge has bound both its ends.
    for (const Lookup& lookup :
         order.empty() ? std::span<const Lookup>() : plan.steps.back().lookups) {
        if (lookup.from == none && !has(order, lookup.to)) return lookup.to;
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
        const bool is_found = !order.empty() && !lookups_for(plan, node_step(node, order)).empty();
        return std::tuple(joined > 0, is_found, joined, arcs.size() > 1,
                          static_cast<double>(arcs.size()) / (choices(node) + 1));
    };
    std::optional<std::pair<decltype(rank(0)), Slot>> best;
    for (Slot node = 0; node < query_.node_count(); ++node) {
        if (has(order, node)) continue;
        if (const auto own = rank(node); !best || own > best->first) best = {own, node};
    }
    return best.value().second;
}

EdgeCheck DeltaPlanner::edge_check(Slot edge, Slot from) const {
    const PatternEdge& ends = query_.edge_at(edge);
    const EdgeRule rule = query_graph.edge_rule(edge, from);
    const bool takes_any =
        rule.conditions.empty() && (rule.filter == none || query_.filters[rule.filter].everything);
    return {edge, from, ends.source == from ? ends.target : ends.source, rule, takes_any};
}

DeltaStep DeltaPlanner::node_step(Slot node, std::span<const Slot> earlier) const {
    DeltaStep step{.slot = node, .conditions = query_graph.own_conditions[node]};
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const PatternEdge& edge = query_.edge_at(slot);
        const Slot from = edge.source == node ? edge.target : edge.source;
        if ((edge.source == node || edge.target == node) && (from == node || has(earlier, from))) {
            step.checks.push_back(edge_check(slot, from));
        }
    }
    const bool induced = query_.mode == Mode::Induced;
    if (induced && !covers(node, node)) step.gaps.emplace_back(node, Direction::Out);
    for (const Slot other : earlier) {
        const bool may_collide = overlap(query_.filters[query_.node_filters[node]],
                                         query_.filters[query_.node_filters[other]]);
        if (may_collide && (nodes_differ(query_.mode) || has(query_graph.apart[node], other))) {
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
void DeltaPlanner::add_edge_steps(DeltaPlan& plan) {
    std::vector<EdgeCheck> checks = plan.steps.back().checks;
    std::ranges::stable_partition(
        checks, [&](const EdgeCheck& each) { return each.edge == plan.anchor.edge; });
    for (const EdgeCheck& each : checks) {
        if (!query_.is_bound(each.edge)) continue;
        DeltaStep step{.slot = each.edge, .checks = {each}};
        if (each.edge != plan.anchor.edge) step.lookups = lookups_for(plan, step);
        reads_neighbours =
            reads_neighbours || (each.edge != plan.anchor.edge && step.lookups.empty());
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
            EdgeCheck wanted = edge_check(edge, bundle.first);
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
    plan.forms = forms;
    // The Exists that an anchor names need not stay in place.
    if (!symmetry || anchor.exists != none || (anchor.edge != none && !alone_[anchor.edge])) return;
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

void DeltaPlanner::add_lower_bounds(DeltaPlan& plan) {
    const Slot anchor = plan.anchor.edge;
    if (anchor == none || !query_.is_bound(anchor)) return;
    const Comparisons& comparisons = lookups.comparisons();
    for (const Variable variable : comparisons.variables) {
        const bool is_edge = variable && variable.slot >= query_.node_count();
        if (!is_edge || variable.slot == anchor || !query_.is_bound(variable.slot)) continue;
        for (const Bound& bound :
             comparisons.bounds_on(variable, [&](Slot slot) { return slot == anchor; })) {
            if (!bound.is_upper && bound.other) plan.lower_bounds.push_back(bound);
        }
    }
}

void DeltaPlanner::split_leaves(DeltaPlan& plan) const {
    const bool is_simple = nodes_differ(query_.mode) || query_.mode == Mode::Homomorphic;
    if (!plan.witnesses.empty()) return;
    std::vector<Slot> taken;
    bool has_twins = false;
    while (plan.steps.size() > 1) {
        const DeltaStep& step = plan.steps.back();
        if (step.slot >= query_.node_count() || step.slot == plan.anchor.second ||
            !step.lookups.empty())
            break;
        const auto is_read_by = [&](const DeltaStep& leaf) {
            const auto reads = [&](ExpressionId id) { return has(query_.reads(id), step.slot); };
            return !leaf.gaps.empty() ||
                   std::ranges::count(leaf.checks, step.slot, &EdgeCheck::from) > 0 ||
                   std::ranges::any_of(leaf.conditions, reads);
        };
        std::vector<DeltaStep> group;
        std::vector<std::vector<DeltaStep>> others;
        bool is_read = !is_simple && !taken.empty();
        for (const std::vector<DeltaStep>& each : plan.leaves) {
            is_read = is_read || std::ranges::any_of(each, is_read_by);
            const auto may_collide = [&](const DeltaStep& leaf) {
                return has(leaf.conflicts, step.slot);
            };
            if (std::ranges::any_of(each, may_collide)) {
                group.insert(group.end(), each.begin(), each.end());
            } else {
                others.push_back(each);
            }
        }
        if (is_read || group.size() == most_leaves_in_group) break;
        for (const DeltaStep& leaf : group) has_twins = has_twins || has(leaf.lower, step.slot);
        taken.push_back(step.slot);
        group.push_back(step);
        others.push_back(std::move(group));
        plan.leaves = std::move(others);
        plan.steps.pop_back();
    }
    // An order among the leaves cannot be multiplied, so each form around the anchor is counted.
    if (has_twins) plan.forms = plan.anchor.first == none ? 1 : orbit_sizes_.at(plan.anchor);
    for (DeltaStep& step : plan.steps) step.lower.resize(has_twins ? 0 : step.lower.size());
    for (std::vector<DeltaStep>& group : plan.leaves) {
        for (DeltaStep& leaf : group) {
            leaf.lower.resize(has_twins ? 0 : leaf.lower.size());
            std::erase_if(leaf.conflicts, [&](Slot slot) { return has(taken, slot); });
        }
    }
}

const DeltaPlan& DeltaPlanner::from(Anchor anchor, bool owns, StopPoll& poll) {
    if (const auto known = plans_.find({anchor, owns}); known != plans_.end()) return known->second;
    DeltaPlan plan{.anchor = anchor};
    if (anchor.edge != none) plan.anchored = edge_check(anchor.edge, anchor.first);
    for (std::vector<Slot> order; order.size() < query_.node_count();) {
        poll.after(std::size_t{query_.variable_count()} * query_.node_count());
        DeltaStep step = node_step(next_node(plan, order), order);
        const bool is_given = order.empty() || step.slot == anchor.second;
        if (!is_given) step.lookups = lookups_for(plan, step);
        const auto is_unnamed = [&](const EdgeCheck& each) { return !query_.is_bound(each.edge); };
        reads_neighbours = reads_neighbours || !step.gaps.empty() ||
                           std::ranges::any_of(step.checks, is_unnamed) ||
                           (!is_given && step.lookups.empty() && !step.checks.empty());
        order.push_back(step.slot);
        plan.steps.push_back(std::move(step));
        add_edge_steps(plan);
    }
    add_witnesses(plan);
    place_conditions(plan);
    break_stabiliser(plan, poll);
    add_lower_bounds(plan);
    if (counts_ && owns && breaks_symmetry && query_.tuning.decide("factorised", true))
        split_leaves(plan);
    return plans_.emplace(std::pair(anchor, owns), std::move(plan)).first->second;
}

} // namespace sieve::live
