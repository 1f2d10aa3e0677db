#include "count/parts.hpp"

#include <map>

namespace sieve {
namespace {

// What an unbound neighbour adds to a node's merit. One that has bound neighbours already is
// narrowed by an intersection, and closes a cycle. A leaf costs nothing whenever it is reached.
constexpr double closing_merit = 2.0, inner_merit = 1.0, leaf_merit = 0.25;

template <class Visit> void for_each_slot(const SlotSet& set, const Visit& visit) {
    for (auto slot = set._Find_first(); slot < set.size(); slot = set._Find_next(slot)) {
        visit(static_cast<Slot>(slot));
    }
}

} // namespace

CountSpace::CountSpace(const Plan& searched, Pace& pace)
    : CandidateSpace(searched.graph, searched.shape, searched.domains), plan(searched),
      size(searched.query.node_count()), neighbours(size), rivals(size), twin(size) {
    const Domains& domains = plan.domains;
    std::map<std::pair<DomainId, std::vector<std::pair<Slot, RuleId>>>, Slot> first_alike;
    for (Slot node = 0; node < size; ++node) {
        std::vector<std::pair<Slot, RuleId>> edges;
        for (const Arc& arc : plan.shape.arcs[node]) {
            neighbours[node].set(arc.to);
            edges.emplace_back(arc.to, arc.rule);
        }
        std::ranges::sort(edges);
        twin[node] = first_alike.try_emplace({domains.ids[node], edges}, node).first->second;
        for (Slot other = 0; other < node && nodes_differ(plan.query.mode); ++other) {
            pace.spend(1);
            if (domains.of(node).intersects(domains.of(other))) {
                rivals[node].set(other);
                rivals[other].set(node);
            }
        }
    }
}

std::vector<Part*> Parts::of_whole_pattern() {
    return split(~SlotSet() >> (most_counted_nodes - space_.size));
}

Part Parts::rooted_at(Slot node) const {
    Part whole{.nodes = ~SlotSet() >> (most_counted_nodes - space_.size)};
    whole.branches.push_back({.node = node});
    return whole;
}

SlotSet Parts::reach(Slot from, const SlotSet& within) const {
    SlotSet reached, fresh;
    for (fresh.set(from); fresh.any(); fresh &= within & ~reached) {
        reached |= fresh;
        for_each_slot(SlotSet(fresh),
                      [&](Slot node) { fresh |= space_.neighbours[node] | space_.rivals[node]; });
    }
    return reached;
}

std::vector<Part*> Parts::split(SlotSet nodes) {
    std::vector<Part*> parts;
    while (nodes.any()) {
        parts.push_back(find(reach(static_cast<Slot>(nodes._Find_first()), nodes)));
        nodes &= ~parts.back()->nodes;
    }
    // Cheap ones first: if one has no match, the rest are spared.
    std::ranges::stable_sort(parts, {}, [](const Part* part) {
        return std::pair(part->classes.empty(), part->members.size());
    });
    return parts;
}

Part* Parts::find(const SlotSet& nodes) {
    auto& entry = known_[nodes];
    if (entry) return entry.get();
    entry = std::make_unique<Part>();
    Part& part = *entry;
    part.nodes = nodes;
    part.id = static_cast<std::uint32_t>(known_.size());
    SlotSet adjacent, rivals;
    for_each_slot(nodes, [&](Slot node) {
        part.members.push_back(node);
        adjacent |= space_.neighbours[node];
        rivals |= space_.rivals[node];
    });
    part.boundary_set = adjacent & ~nodes;
    for_each_slot(part.boundary_set, [&](Slot node) { part.boundary.push_back(node); });
    for_each_slot(rivals & ~nodes, [&](Slot node) { part.bound_rivals.push_back(node); });
    part.may_recur = (nodes | adjacent).count() < space_.size && part.members.size() > 1;

    for (const Slot node : (adjacent & nodes).none() ? part.members : std::vector<Slot>()) {
        const auto alike = std::ranges::find_if(part.classes, [&](const Part::Class& each) {
            return space_.twin[each.node] == space_.twin[node];
        });
        if (alike == part.classes.end()) {
            part.classes.push_back({node, 1});
        } else {
            ++alike->size;
        }
    }
    add_branches(part);
    return &part;
}

// A node next to a bound one, and with an unbound neighbour: the others are left to the formula.
void Parts::add_branches(Part& part) const {
    const auto touches_bound = [&](Slot node) {
        return (space_.neighbours[node] & ~part.nodes).any();
    };
    for (const Slot node : part.members) {
        Part::Branch branch{.node = node, .merit = 0, .touches_bound = touches_bound(node)};
        for (const auto& [to, link] : space_.steps[node]) {
            if (!part.nodes[to]) continue;
            const bool is_leaf = space_.steps[to].size() == 1;
            branch.merit += touches_bound(to) ? closing_merit : is_leaf ? leaf_merit : inner_merit;
        }
        if (!part.classes.empty()) branch.merit = 1;
        // A pattern's leaf is a start only where it is far more selective than all else.
        if (space_.steps[node].size() == 1) branch.merit *= leaf_merit;
        if (branch.merit > 0) part.branches.push_back(std::move(branch));
    }
    const auto is_free = [&](const Part::Branch& branch) {
        return !branch.touches_bound && space_.plan.domains.of(branch.node).size() > 1;
    };
    if (!std::ranges::all_of(part.branches, is_free)) std::erase_if(part.branches, is_free);
}

void Parts::prepare(const Part& part, Part::Branch& branch) {
    for (const CountSpace::Step& step : space_.steps[branch.node]) {
        if (!part.nodes[step.to]) continue;
        const bool narrowed = (space_.neighbours[step.to] & ~part.nodes).any();
        (narrowed ? branch.further_rows : branch.first_rows).push_back(step);
    }
    branch.parts = split(SlotSet(part.nodes).reset(branch.node));
    branch.ready = true;
}

} // namespace sieve
