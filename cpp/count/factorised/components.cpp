#include "count/factorised/components.hpp"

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

std::vector<Component*> Components::of_whole_pattern() {
    return split(~SlotSet() >> (most_counted_nodes - pattern_.size));
}

Component Components::rooted_at(Slot node) const {
    Component whole{.nodes = ~SlotSet() >> (most_counted_nodes - pattern_.size)};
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
            fresh |= pattern_.neighbours[node] | pattern_.conflicts[node];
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
        adjacent |= pattern_.neighbours[node];
        conflicts |= pattern_.conflicts[node];
    });
    component.boundary_set = adjacent & ~nodes;
    for_each_slot(component.boundary_set, [&](Slot node) { component.boundary.push_back(node); });
    for_each_slot(conflicts & ~nodes,
                  [&](Slot node) { component.bound_conflicts.push_back(node); });
    component.may_recur =
        (nodes | adjacent).count() < pattern_.size && component.members.size() > 1;

    for (const Slot node : (adjacent & nodes).none() ? component.members : std::vector<Slot>()) {
        const auto alike =
            std::ranges::find_if(component.classes, [&](const Component::Class& each) {
                return pattern_.twin[each.node] == pattern_.twin[node];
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
        return (pattern_.neighbours[node] & ~component.nodes).any();
    };
    for (const Slot node : component.members) {
        Component::Branch branch{.node = node, .weight = 0, .touches_bound = touches_bound(node)};
        for (const auto& [to, adjacency] : steps_[node]) {
            if (!component.nodes[to]) continue;
            const bool is_leaf = steps_[to].size() == 1;
            branch.weight += touches_bound(to) ? closing_weight
                             : is_leaf         ? leaf_weight
                                               : inner_weight;
        }
        if (!component.classes.empty()) branch.weight = 1;
        // A pattern's leaf is a start only where it is far more selective than all else.
        if (steps_[node].size() == 1) branch.weight *= leaf_weight;
        if (branch.weight > 0) component.branches.push_back(std::move(branch));
    }
    const auto is_free = [&](const Component::Branch& branch) {
        return !branch.touches_bound && !pattern_.with_one_candidate[branch.node];
    };
    if (!std::ranges::all_of(component.branches, is_free))
        std::erase_if(component.branches, is_free);
}

void Components::prepare(const Component& component, Component::Branch& branch) {
    for (const CandidateSpace::Step& step : steps_[branch.node]) {
        if (!component.nodes[step.to]) continue;
        // The weights of a node's loops are with its domain, which a first row would replace.
        const bool narrowed = (pattern_.neighbours[step.to] & ~component.nodes).any() ||
                              pattern_.with_weighted_loops[step.to];
        (narrowed ? branch.further_rows : branch.first_rows).push_back(step);
    }
    branch.components = split(SlotSet(component.nodes).reset(branch.node));
    branch.ready = true;
}

} // namespace sieve
