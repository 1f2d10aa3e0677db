#include "query/query_graph.hpp"

namespace sieve {

QueryGraph::QueryGraph(const Graph& graph, const Query& query)
    : arcs(query.node_count()), loops(query.node_count(), none), apart(query.node_count()),
      own_conditions(query.variable_count()), graph_(graph), query_(query) {
    sort_conditions();
    bundle_edges();
    // In a large pattern nearly all bundles are one edge of a few kinds.
    std::map<std::tuple<std::uint32_t, bool, bool>, std::pair<RuleId, RuleId>> known;
    for (const Bundle& bundle : bundles) {
        if (bundle.first == bundle.second) {
            loops[bundle.first] = bundle_rule(bundle, bundle.first);
            continue;
        }
        const PatternEdge& edge = query.edge_at(bundle.edges[0]);
        const bool is_usual = bundle.edges.size() == 1 && own_conditions[bundle.edges[0]].empty();
        const std::tuple kind(is_usual ? edge.filter : none, edge.directed,
                              edge.source == bundle.first);
        const auto [entry, is_new] = known.try_emplace(kind);
        if (is_new || !is_usual) {
            entry->second = {bundle_rule(bundle, bundle.first), bundle_rule(bundle, bundle.second)};
        }
        const auto [forward, backward] = entry->second;
        arcs[bundle.first].push_back({bundle.second, forward, backward});
        arcs[bundle.second].push_back({bundle.first, backward, forward});
    }
    if (query.mode == Mode::LocallyInjective) keep_neighbours_apart();
    any_edge.push_back(intern({.edges = {{Direction::Out, none, {}}}}));
    if (graph.directed) any_edge.push_back(intern({.edges = {{Direction::In, none, {}}}}));
}

void QueryGraph::sort_conditions() {
    for (const ExpressionId id : query_.conditions) {
        std::vector<Slot> reads = query_.reads(id);
        if (reads.size() == 1) {
            own_conditions[reads[0]].push_back(id);
        } else {
            joint_conditions.push_back({id, std::move(reads)});
            note_forbidden_edge(id);
        }
    }
}

void QueryGraph::bundle_edges() {
    std::vector<std::pair<std::uint64_t, Slot>> by_ends;
    by_ends.reserve(query_.edges.size());
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const auto [first, second] =
            std::minmax(query_.edge_at(slot).source, query_.edge_at(slot).target);
        by_ends.emplace_back(std::uint64_t{first} << 32U | second, slot);
    }
    std::ranges::sort(by_ends);
    for (const auto& [ends, slot] : by_ends) {
        const auto first = static_cast<Slot>(ends >> 32U), second = static_cast<Slot>(ends);
        if (bundles.empty() || bundles.back().first != first || bundles.back().second != second) {
            bundles.push_back({first, second, {}});
        }
        bundles.back().edges.push_back(slot);
    }
}

// A loop makes a node its own neighbour.
void QueryGraph::keep_neighbours_apart() {
    constexpr std::size_t most_pairs = 1 << 23;
    std::vector<Slot> seen_by(arcs.size(), none);
    std::size_t pairs = 0;
    for (Slot node = 0; node < arcs.size(); ++node) {
        const auto add = [&](Slot other) {
            if (other != node && std::exchange(seen_by[other], node) != node)
                apart[node].push_back(other);
        };
        for (const Arc& first : arcs[node]) {
            if (loops[node] != none || loops[first.to] != none) add(first.to);
            for (const Arc& second : arcs[first.to]) add(second.to);
        }
        std::ranges::sort(apart[node]);
        pairs += apart[node].size();
        if (pairs > most_pairs) {
            throw BadInput("in mode 'locally-injective' over four million pairs of nodes would "
                           "have to differ");
        }
    }
}

// Recognises NOT Exists(one hop between two of the pattern's nodes, tests of its edge alone).
void QueryGraph::note_forbidden_edge(ExpressionId id) {
    const Expression& negated = query_.expressions[id];
    if (negated.operation != Operation::Not) return;
    const Expression& exists = query_.argument(negated, 0);
    if (exists.operation != Operation::Exists) return;
    if (query_.argument(exists, 0).operation != Operation::Hop) return;
    const Hop hop = query_.hop(query_.argument(exists, 0));
    if (hop.finds) return;
    EdgeRule edge{
        hop.direction, none, {exists.arguments.begin() + 1, exists.arguments.end()}, hop.edge};
    for (const ExpressionId test : edge.conditions) {
        if (query_.expressions[test].operation == Operation::Hop || !query_.reads(test).empty())
            return;
    }
    const RuleId rule = intern({.edges = {edge}});
    edge.direction = reversed(edge.direction);
    forbidden_edges[id] = {hop.from, hop.to, rule, intern({.edges = {edge}})};
}

EdgeRule QueryGraph::edge_rule(Slot slot, Slot from) const {
    const PatternEdge& edge = query_.edge_at(slot);
    const Direction along = edge.source == from ? Direction::Out : Direction::In;
    return {edge.directed ? along : Direction::Either,
            query_.filters[edge.filter].everything ? none : edge.filter, own_conditions[slot],
            own_conditions[slot].empty() ? none : slot};
}

EdgeRule QueryGraph::whole_rule(Slot slot, Slot from) const {
    EdgeRule rule = edge_rule(slot, from);
    rule.slot = slot;
    for (const JointCondition& condition : joint_conditions) {
        if (std::ranges::count(condition.reads, slot) > 0)
            rule.conditions.push_back(condition.expression);
    }
    return rule;
}

std::vector<UnnamedEdges> QueryGraph::unnamed_edges() const {
    std::vector<UnnamedEdges> all;
    for (const Bundle& bundle : bundles) {
        UnnamedEdges found{bundle.first, bundle.second, {.distinct = edges_differ(query_.mode)}};
        for (const Slot slot : bundle.edges) {
            (query_.is_bound(slot) ? found.named : found.slots).push_back(slot);
            if (!query_.is_bound(slot)) found.rule.edges.push_back(whole_rule(slot, bundle.first));
        }
        if (!found.slots.empty()) all.push_back(std::move(found));
    }
    return all;
}

RuleId QueryGraph::bundle_rule(const Bundle& bundle, Slot from) {
    PairRule rule;
    for (const Slot slot : bundle.edges) rule.edges.push_back(edge_rule(slot, from));
    std::ranges::sort(rule.edges);
    const auto in_first_group = [&](Slot slot) {
        return query_.edge_at(slot).group == query_.edge_at(bundle.edges[0]).group;
    };
    rule.distinct = edges_differ(query_.mode) && rule.edges.size() > 1 &&
                    std::ranges::all_of(bundle.edges, in_first_group);
    const Direction first = rule.edges.front().direction;
    const bool one_way = first == rule.edges.back().direction && first != Direction::Either;
    if (query_.mode == Mode::Induced && graph_.directed && one_way &&
        bundle.first != bundle.second) {
        rule.forbidden = reversed(first);
    }
    return intern(std::move(rule));
}

PairRule QueryGraph::lone_rule(Slot slot, Slot from) const {
    return completed({.edges = {edge_rule(slot, from)}});
}

PairRule QueryGraph::completed(PairRule rule) const {
    if (!graph_.directed) {
        for (EdgeRule& edge : rule.edges) edge.direction = Direction::Out;
    }
    const EdgeRule& first = rule.edges.front();
    rule.scanned = first.direction;
    rule.plain = rule.edges.size() == 1 && first.filter == none && first.conditions.empty() &&
                 rule.forbidden == Direction::Either;
    return rule;
}

RuleId QueryGraph::intern(PairRule rule) {
    rule = completed(std::move(rule));
    const auto [entry, is_new] = rule_ids_.try_emplace(rule, rules.size());
    if (is_new) rules.push_back(std::move(rule));
    return entry->second;
}

} // namespace sieve
