#include "incremental/slot_tests.hpp"

namespace sieve::live {

PatternTests::PatternTests(const Graph& base, const Query& query)
    : query_graph(base, query), query_(query), is_directed_(base.directed),
      plain_(query.variable_count()), alone_(query.variable_count()) {
    for (const Bundle& bundle : query_graph.bundles) {
        for (const Slot edge : bundle.edges) {
            alone_[edge] = bundle.edges.size() == 1;
            plain_[edge] = !query.is_bound(edge) && (alone_[edge] || !edges_differ(query.mode));
        }
    }
    for (const JointCondition& condition : query_graph.joint_conditions) {
        for (const Slot slot : condition.reads) plain_[slot] = false;
    }
    for (const Bundle& bundle : query_graph.bundles) add_witnesses(bundle);
    std::vector<bool> bound(query.variable_count());
    for (const Slot slot : query.bound_slots()) {
        of_whole_match.push_back(of(slot, bound));
        bound[slot] = true;
    }
}

void PatternTests::add_witnesses(const Bundle& bundle) {
    Witnesses together;
    for (const Slot edge : bundle.edges) {
        if (query_.is_bound(edge)) together.taken.push_back(edge);
        if (query_.is_bound(edge) || plain_[edge]) continue;
        EdgeCheck wanted = edge_check(edge, bundle.first);
        wanted.rule = query_graph.whole_rule(edge, bundle.first);
        if (edges_differ(query_.mode)) {
            together.checks.push_back(std::move(wanted));
        } else {
            witnesses.push_back({{std::move(wanted)}, {}});
        }
    }
    if (!together.checks.empty()) witnesses.push_back(std::move(together));
}

bool PatternTests::covers(Slot source, Slot target) const {
    return std::ranges::any_of(query_.edges, [&](const PatternEdge& edge) {
        return (edge.source == source && edge.target == target) ||
               (!edge.directed && edge.source == target && edge.target == source);
    });
}

bool PatternTests::conflict(Slot one, Slot other) const {
    const Filter &own = query_.filters[query_.node_filters[one]],
                 &theirs = query_.filters[query_.node_filters[other]];
    const bool overlap =
        own.everything || theirs.everything ||
        std::ranges::any_of(own.members, [&](std::uint32_t set) { return theirs.allows(set); });
    return one != other && overlap &&
           (nodes_differ(query_.mode) || contains(query_graph.apart[one], other));
}

EdgeCheck PatternTests::edge_check(Slot edge, Slot from) const {
    const PatternEdge& ends = query_.edge_at(edge);
    const EdgeRule rule = query_graph.edge_rule(edge, from);
    const bool takes_any =
        rule.conditions.empty() && (rule.filter == none || query_.filters[rule.filter].everything);
    return {edge, from, ends.source == from ? ends.target : ends.source, rule, takes_any};
}

std::vector<EdgeCheck> PatternTests::edges_to(Slot node, const std::vector<bool>& bound) const {
    std::vector<EdgeCheck> checks;
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const PatternEdge& edge = query_.edge_at(slot);
        const Slot from = edge.source == node ? edge.target : edge.source;
        if ((edge.source == node || edge.target == node) && (from == node || bound[from]))
            checks.push_back(edge_check(slot, from));
    }
    return checks;
}

void PatternTests::add_node_tests(SlotTests& tests, const std::vector<bool>& bound) const {
    const Slot node = tests.slot;
    tests.tests_labels = true;
    if (const auto given = query_.candidates.find(node); given != query_.candidates.end())
        tests.allowed = &given->second;
    tests.unnamed = edges_to(node, bound);
    std::erase_if(tests.unnamed, [&](const EdgeCheck& each) { return query_.is_bound(each.edge); });
    const bool is_induced = query_.mode == Mode::Induced;
    if (is_induced && !covers(node, node)) tests.gaps.emplace_back(node, Direction::Out);
    for (Slot other = 0; other < query_.node_count(); ++other) {
        if (!bound[other]) continue;
        if (conflict(node, other)) tests.conflicts.push_back(other);
        if (is_induced && !covers(other, node)) tests.gaps.emplace_back(other, Direction::Out);
        if (is_induced && is_directed_ && !covers(node, other))
            tests.gaps.emplace_back(other, Direction::In);
    }
}

SlotTests PatternTests::of(Slot slot, const std::vector<bool>& bound) const {
    SlotTests tests{.slot = slot, .conditions = query_graph.own_conditions[slot]};
    if (slot < query_.node_count()) add_node_tests(tests, bound);
    const auto ends = [&](Slot edge) {
        return std::minmax(query_.edge_at(edge).source, query_.edge_at(edge).target);
    };
    const bool must_differ = slot >= query_.node_count() && edges_differ(query_.mode);
    for (Slot other = query_.node_count(); must_differ && other < query_.variable_count();
         ++other) {
        if (bound[other] && (!nodes_differ(query_.mode) || ends(other) == ends(slot)))
            tests.conflicts.push_back(other);
    }
    const bool is_first = std::count(bound.begin(), bound.begin() + query_.node_count(), true) == 0;
    for (const auto& [expression, reads] : query_graph.joint_conditions) {
        const auto is_known = [&](Slot each) { return each == slot || bound[each]; };
        if (reads.empty() ? is_first
                          : contains(reads, slot) && std::ranges::all_of(reads, is_known))
            tests.conditions.push_back(expression);
    }
    return tests;
}

} // namespace sieve::live
