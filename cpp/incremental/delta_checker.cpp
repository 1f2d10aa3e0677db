#include "incremental/delta_checker.hpp"

namespace sieve::live {

DeltaChecker::DeltaChecker(const LiveQuery& live, const DeltaPlanner& planner, Side own,
                           Nodes altered, Stop& stop)
    : graph(live.graph), topology(graph.topology), side(own), view(live, planner.lookups, own),
      evaluator(topology.base, live.query, stop, &view), binding(evaluator.binding),
      records(binding.size()), query_(live.query), planner_(planner), altered_(altered) {
    for (const std::uint32_t filter : query_.node_filters)
        ranges_.push_back(graph.range_of(query_.filters[filter]));
}

// A new node has only new edges, so it needs a stamp only where the pattern asks for none.
Stamp DeltaChecker::stamp_of(Slot slot, Node node) const {
    const bool has_changed =
        contains(altered_, node) ||
        (planner_.tests.is_isolated(slot) && graph.nodes.at(opposite(side), node) == none);
    return has_changed ? first_node_stamp + node : 0;
}

Stamp DeltaChecker::least_stamp(const EdgeCheck& check, Node from, Node to) {
    const bool admits_all = owner == Owner::of_all();
    Stamp least = no_stamp;
    bool has_other = false;
    topology.any_edge(from, to, check.rule.direction, 0, [&](Node, Record record) {
        const EdgeRecord& edge = topology.edges[record];
        has_other = has_other || edge.is_on(as_sides(opposite(side)));
        if (edge.is_on(as_sides(side)) && stamp_of(record) < least && serves(check, record))
            least = stamp_of(record);
        return least == 0 || (least != no_stamp && admits_all);
    });
    // An edge that the batch has put in the place of another is not new.
    const bool may_be_old = least != 0 && least != no_stamp && has_other && !admits_all;
    return may_be_old && other->has_edge(check, from, to) ? 0 : least;
}

// Keys decide most comparisons, as in enumerate/join/checker.cpp.
bool DeltaChecker::holds(ExpressionId id) {
    const std::optional<Comparison>& test = planner_.lookups.tests[id];
    if (!test) return evaluator.holds(id);
    const Bound& first = test->bounds[0];
    const double own = key_of(first.variable), given = first.other ? key_of(first.other) : 0;
    bool may = true, must = true;
    for (const Bound& bound : test->bounds) {
        const auto [admits, is_sure] = bound.admits(own, given);
        may = may && admits, must = must && is_sure;
    }
    // Negated, a NaN passes and a null does not.
    const bool is_doubtful = may != must || (test->is_negated && std::isunordered(own, given));
    return is_doubtful ? evaluator.holds(id) : may != test->is_negated;
}

bool DeltaChecker::serves(const EdgeCheck& check, Record record) {
    const EdgeRule& rule = check.rule;
    if (rule.filter != none && !query_.filters[rule.filter].allows(topology.edges[record].type))
        return false;
    if (!rule.conditions.empty()) bind_edge(rule.slot, record);
    return all_hold(rule.conditions);
}

bool DeltaChecker::has_edge(const EdgeCheck& check, Node from, Node to) {
    return topology.any_edge(from, to, check.rule.direction, as_sides(side),
                             [&](Node, Record record) { return serves(check, record); });
}

bool DeltaChecker::has_labels(Slot slot, Node node) const {
    if (node < ranges_[slot].low || node >= ranges_[slot].high) return false;
    const Record record = graph.nodes.at(side, node);
    const Filter& filter = query_.filters[query_.node_filters[slot]];
    return record != none && (filter.everything || filter.allows(graph.label_sets[record]));
}

bool DeltaChecker::passes(const SlotTests& tests, bool is_in_rows) {
    for (const Slot slot : tests.conflicts) {
        if (binding[slot] == binding[tests.slot]) return false;
    }
    return (tests.slot >= query_.node_count() || node_passes(tests, is_in_rows)) &&
           all_hold(tests.conditions);
}

bool DeltaChecker::node_passes(const SlotTests& tests, bool is_in_rows) {
    const Node node = binding[tests.slot];
    for (const Slot slot : tests.lower) {
        if (binding[slot] >= node) return false;
    }
    for (const Slot slot : tests.higher) {
        if (binding[slot] <= node) return false;
    }
    if ((tests.tests_labels && !has_labels(tests.slot, node)) ||
        !owner.admits(stamp_of(tests.slot, node), tests.slot) ||
        (tests.allowed != nullptr && !contains(*tests.allowed, node)))
        return false;
    for (const EdgeCheck& check : tests.unnamed) {
        const Node from = binding[check.from];
        const bool is_there =
            planner_.tests.is_plain(check.edge)
                ? owner.admits(stamp_of(check, from, node, is_in_rows && check.from != check.to),
                               check.edge)
                : has_edge(check, from, node);
        if (!is_there) return false;
    }
    for (const auto& [from, direction] : tests.gaps) {
        if (topology.any_edge(binding[from], node, direction, as_sides(side),
                              [](Node, Record) { return true; }))
            return false;
    }
    return true;
}

bool DeltaChecker::has_witnesses() {
    return std::ranges::all_of(planner_.tests.witnesses, [&](const Witnesses& witnesses) {
        const auto list = [&](std::size_t index, const auto& offer) {
            const EdgeCheck& check = witnesses.checks[index];
            const auto collect = [&](Node, Record record) {
                const EdgeRecord& edge = topology.edges[record];
                const auto has_it = [&](Slot slot) { return binding[slot] == edge.key; };
                return std::ranges::none_of(witnesses.taken, has_it) && serves(check, record) &&
                       offer(record);
            };
            topology.any_edge(binding[check.from], binding[check.to], check.rule.direction,
                              as_sides(side), collect);
        };
        return assignment_.exists(witnesses.checks.size(), true, list, evaluator.poll);
    });
}

bool DeltaChecker::is_match(std::span<const Key> match) {
    owner = Owner::of_all();
    std::ranges::copy(match, binding.begin());
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        if (!query_.is_bound(slot)) continue;
        records[slot] = graph.edges.at(side, match[slot]);
        if (records[slot] == none) return false;
        const PatternEdge& wanted = query_.edge_at(slot);
        const EdgeRecord& edge = topology.edges[records[slot]];
        const std::pair ends(match[wanted.source], match[wanted.target]);
        const bool joins = ends == std::pair(edge.source, edge.target) ||
                           (!wanted.directed && ends == std::pair(edge.target, edge.source));
        if (!joins || !query_.filters[wanted.filter].allows(edge.type)) return false;
    }
    const auto hold = [&](const SlotTests& each) { return passes(each, false); };
    return std::ranges::all_of(planner_.tests.of_whole_match, hold) && has_witnesses();
}

} // namespace sieve::live
