#include "count/factorised/components.hpp"

#include <map>

namespace sieve {
namespace {

// What an unbound neighbour adds to a node's weight. One that has bound neighbours already is
// narrowed by an intersection, and closes a cycle. A leaf costs nothing whenever it is reached.
constexpr double closing_weight = 2.0, inner_weight = 1.0, leaf_weight = 0.25;

template <class Visit> void for_each_slot(const SlotSet& set, const Visit& visit) {
    for (auto slot = set._Find_first(); slot < set.size(); slot = set._Find_next(slot)) {
        visit(static_cast<Slot>(slot));
    }
}

} // namespace

CountSpace::CountSpace(const Plan& searched, StopPoll& poll)
    : CandidateSpace(searched.graph, searched.query_graph, searched.domains), plan(searched),
      size(searched.query.node_count()), neighbours(size), conflicts(size), twin(size) {
    const Domains& domains = plan.domains;
    find_weights();
    // Alike bundles have alike weights if as many of their edges are named, in the same places.
    using Joint = std::tuple<Slot, RuleId, std::optional<WeightRule>>;
    std::map<std::pair<DomainId, std::vector<Joint>>, Slot> first_alike;
    for (Slot node = 0; node < size; ++node) {
        std::vector<Joint> edges;
        if (const RowWeights* loops = weights(node, node)) edges.emplace_back(none, 0, loops->rule);
        for (const Arc& arc : plan.query_graph.arcs[node]) {
            neighbours[node].set(arc.to);
            const RowWeights* weighted = weights(arc.to, node);
            edges.emplace_back(arc.to, arc.rule,
                               weighted ? std::optional(weighted->rule) : std::nullopt);
        }
        std::ranges::sort(edges);
        twin[node] = first_alike.try_emplace({domains.ids[node], edges}, node).first->second;
        for (Slot other = 0; other < node && nodes_differ(plan.query.mode); ++other) {
            poll.after(1);
            if (domains.of(node).intersects(domains.of(other))) {
                conflicts[node].set(other);
                conflicts[other].set(node);
            }
        }
    }
}

void CountSpace::find_weights() {
    // Twins have a common neighbour, so no class of them is larger than this.
    std::size_t powers = 1;
    for (const auto& each : steps) powers = std::max(powers, each.size());
    std::map<std::pair<const CandidateAdjacency*, WeightRule>, const RowWeights*> known;
    for (const Bundle& bundle : plan.query_graph.bundles) {
        if (!is_weighted(plan, bundle)) continue;
        weights_.resize(std::size_t{size} * size);
        for (const auto& [from, to] :
             {std::pair(bundle.first, bundle.second), std::pair(bundle.second, bundle.first)}) {
            const WeightRule rule(plan, bundle, from);
            const auto step = std::ranges::find(steps[from], to, &Step::to);
            // Of a loop's entry only the rule is used.
            const RowWeights*& entry = known[{from == to ? nullptr : step->adjacency, rule}];
            if (entry == nullptr)
                entry = &row_weights_.emplace_back(rule, plan.domains.of(from), powers);
            weights_[from * size + to] = entry;
        }
    }
}

std::vector<Component*> Components::of_whole_pattern() {
    return split(~SlotSet() >> (most_counted_nodes - space_.size));
}

Component Components::rooted_at(Slot node) const {
    Component whole{.nodes = ~SlotSet() >> (most_counted_nodes - space_.size)};
    whole.branches.push_back({.node = node});
    return whole;
}

Component Components::rooted_at(Slot node, Slot bound) const {
    Component rest = rooted_at(node);
    rest.nodes.reset(bound);
    return rest;
}

SlotSet Components::reach(Slot from, const SlotSet& within) const {
    SlotSet reached, fresh;
    for (fresh.set(from); fresh.any(); fresh &= within & ~reached) {
        reached |= fresh;
        for_each_slot(SlotSet(fresh), [&](Slot node) {
            fresh |= space_.neighbours[node] | space_.conflicts[node];
        });
    }
    return reached;
}

std::vector<Component*> Components::split(SlotSet nodes) {
    std::vector<Component*> components;
    while (nodes.any()) {
        components.push_back(find(reach(static_cast<Slot>(nodes._Find_first()), nodes)));
        nodes &= ~components.back()->nodes;
    }
    // Cheap ones first: if one has no match, the rest are spared.
    std::ranges::stable_sort(components, {}, [](const Component* component) {
        return std::pair(component->classes.empty(), component->members.size());
    });
    return components;
}

Component* Components::find(const SlotSet& nodes) {
    auto& entry = known_[nodes];
    if (entry) return entry.get();
    entry = std::make_unique<Component>();
    Component& component = *entry;
    component.nodes = nodes;
    component.id = static_cast<std::uint32_t>(known_.size());
    SlotSet adjacent, conflicts;
    for_each_slot(nodes, [&](Slot node) {
        component.members.push_back(node);
        adjacent |= space_.neighbours[node];
        conflicts |= space_.conflicts[node];
    });
    component.boundary_set = adjacent & ~nodes;
    for_each_slot(component.boundary_set, [&](Slot node) { component.boundary.push_back(node); });
    for_each_slot(conflicts & ~nodes,
                  [&](Slot node) { component.bound_conflicts.push_back(node); });
    component.may_recur = (nodes | adjacent).count() < space_.size && component.members.size() > 1;

    for (const Slot node : (adjacent & nodes).none() ? component.members : std::vector<Slot>()) {
        const auto alike =
            std::ranges::find_if(component.classes, [&](const Component::Class& each) {
                return space_.twin[each.node] == space_.twin[node];
            });
        if (alike == component.classes.end()) {
            component.classes.push_back({node, 1});
        } else {
            ++alike->size;
        }
    }
    add_branches(component);
    return &component;
}

// A node next to a bound one, and with an unbound neighbour: the others are left to the formula.
void Components::add_branches(Component& component) const {
    const auto touches_bound = [&](Slot node) {
        return (space_.neighbours[node] & ~component.nodes).any();
    };
    for (const Slot node : component.members) {
        Component::Branch branch{.node = node, .weight = 0, .touches_bound = touches_bound(node)};
        for (const auto& [to, adjacency] : space_.steps[node]) {
            if (!component.nodes[to]) continue;
            const bool is_leaf = space_.steps[to].size() == 1;
            branch.weight += touches_bound(to) ? closing_weight
                             : is_leaf         ? leaf_weight
                                               : inner_weight;
        }
        if (!component.classes.empty()) branch.weight = 1;
        // A pattern's leaf is a start only where it is far more selective than all else.
        if (space_.steps[node].size() == 1) branch.weight *= leaf_weight;
        if (branch.weight > 0) component.branches.push_back(std::move(branch));
    }
    const auto is_free = [&](const Component::Branch& branch) {
        return !branch.touches_bound && space_.plan.domains.of(branch.node).size() > 1;
    };
    if (!std::ranges::all_of(component.branches, is_free))
        std::erase_if(component.branches, is_free);
}

void Components::prepare(const Component& component, Component::Branch& branch) {
    for (const CountSpace::Step& step : space_.steps[branch.node]) {
        if (!component.nodes[step.to]) continue;
        // The weights of a node's loops are with its domain, which a first row would replace.
        const bool narrowed = (space_.neighbours[step.to] & ~component.nodes).any() ||
                              space_.weights(step.to, step.to) != nullptr;
        (narrowed ? branch.further_rows : branch.first_rows).push_back(step);
    }
    branch.components = split(SlotSet(component.nodes).reset(branch.node));
    branch.ready = true;
}

} // namespace sieve
