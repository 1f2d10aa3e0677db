#include "incremental/counted_nodes.hpp"

namespace sieve::live {

CountedNodes::CountedNodes(const Query& query, const PatternTests& tests)
    : ConflictGraph(query.node_count()), steps(size), query_(query),
      links_(std::size_t{size} * size) {
    Slots tied = 0;
    for (const JointCondition& condition : tests.query_graph.joint_conditions) {
        for (const Slot slot : condition.reads) tied |= slot < size ? only(slot) : 0;
    }
    const std::vector<bool> nothing(query.variable_count()), all(query.variable_count(), true);
    std::map<std::tuple<EdgeRule, std::uint32_t, Slot, Slot>, std::uint32_t> relations;
    std::map<std::vector<std::pair<Slot, std::uint32_t>>, Slot> first_alike;
    for (Slot node = 0; node < size; ++node) {
        SlotTests& own = own_tests.emplace_back(tests.of(node, nothing));
        own.tests_labels = !query.filters[query.node_filters[node]].everything;
        own.conditions = tests.query_graph.own_conditions[node];
        // Where nodes may repeat, the slots decide who owns a match, so no rows are shared.
        const bool may_repeat = !nodes_differ(query.mode),
                   is_special = may_repeat || own.allowed != nullptr || !own.conditions.empty();
        std::vector<std::pair<Slot, std::uint32_t>> joints;
        for (const EdgeCheck& check : tests.edges_to(node, all)) {
            if (check.from == node || !tests.is_plain(check.edge) || !tests.is_alone(check.edge))
                tied |= only(node);
            const std::tuple key(check.rule, query.node_filters[node], is_special ? node : none,
                                 may_repeat ? check.edge : none);
            const std::uint32_t relation = relations.emplace(key, relations.size()).first->second;
            links_[check.from * size + node] = {check, relation};
            joints.emplace_back(check.from, relation);
        }
        for (const Arc& arc : tests.query_graph.arcs[node]) {
            neighbours[node].set(arc.to);
            steps[node].push_back({arc.to, nullptr});
        }
        for (Slot other = 0; other < size; ++other)
            conflicts[node][other] = tests.conflict(node, other);
        twin[node] = node;
        if (has(tied, node) || joints.empty()) continue;
        countable_ |= only(node);
        std::ranges::sort(joints);
        twin[node] = first_alike.try_emplace(joints, node).first->second;
        has_leaves = has_leaves || joints.size() == 1 || twin[node] != node;
    }
}

Slots CountedNodes::rest_after(const std::vector<bool>& known) const {
    Slots rest = 0;
    for (const Slot slot : query_.bound_slots()) {
        if (known[slot]) continue;
        if (slot >= size || !has(countable_, slot)) return 0;
        rest |= only(slot);
    }
    // For a last node between several others, one intersection is quicker than building their rows.
    if (std::has_single_bit(rest) &&
        neighbours[static_cast<Slot>(std::countr_zero(rest))].count() > 1)
        return 0;
    // Each must be reached from a bound node, since there is no list of a node's candidates.
    for (Slots unreached = rest, before = 0; unreached != 0;) {
        if (std::exchange(before, unreached) == unreached) return 0;
        for (Slot node = 0; node < size; ++node) {
            if ((neighbours[node] & ~SlotSet(unreached)).any()) unreached &= ~only(node);
        }
    }
    return rest;
}

} // namespace sieve::live
