#include "incremental/path_conditions.hpp"

namespace sieve::live {

PathConditions::PathConditions(const LiveQuery& live, Lookups& lookups)
    : graph_(live.graph), query_(live.query) {
    for (const ExpressionId id : query_.conditions) collect(id, id, lookups);
}

bool PathConditions::walks() const {
    return std::ranges::any_of(
        hops_, [&](const TestedHop& hop) { return hop.from >= query_.node_count(); });
}

void PathConditions::collect(ExpressionId condition, ExpressionId id, Lookups& lookups) {
    const Expression &expression = query_.expressions[id], &whole = query_.expressions[condition];
    for (const ExpressionId argument : expression.arguments) {
        const Expression& part = query_.expressions[argument];
        collect(condition, argument, lookups);
        if (part.operation != Operation::Hop) continue;
        TestedHop hop{query_.hop(part), condition};
        if (!hop.finds && hop.to < hop.from) {
            std::swap(hop.from, hop.to);
            hop.direction = reversed(hop.direction);
        }
        for (const ExpressionId other : expression.arguments) {
            const Expression& test = query_.expressions[other];
            if (test.operation == Operation::Passes &&
                query_.argument(test, 0).payload == hop.edge) {
                hop.filter = test.payload;
            }
        }
        if (id == condition) hop.helps = true;
        if (whole.operation == Operation::Not && whole.arguments[0] == id) hop.helps = false;
        const Comparisons& comparisons = lookups.comparisons(id);
        for (const Variable variable : comparisons.variables) {
            if (!variable || variable.slot >= query_.variable_count()) continue;
            const auto is_bound = [&](Slot slot) { return slot == hop.edge; };
            if (Lookups::confine(comparisons.bounds_on(variable, is_bound))) hop.confining = id;
        }
        hops_.push_back(hop);
        if (hop.finds) finders_.emplace(hop.to, hop);
    }
}

bool PathConditions::can_take(const TestedHop& hop, const EdgeRecord& edge) const {
    return hop.filter == none || query_.filters[hop.filter].allows(edge.type);
}

std::vector<Start> PathConditions::changed_pairs(const TestedHop& hop, Side side) const {
    std::vector<Start> pairs;
    for (const Side own : {Before, After}) {
        if (hop.helps && *hop.helps != (own == side)) continue;
        for (const Record record : graph_.changed_edges[own]) {
            const EdgeRecord& edge = graph_.topology.edges[record];
            if (!can_take(hop, edge)) continue;
            const Record witness = hop.confining == none ? none : record;
            if (hop.direction != Direction::In)
                pairs.push_back({edge.source, edge.target, witness});
            if (hop.direction != Direction::Out)
                pairs.push_back({edge.target, edge.source, witness});
        }
    }
    return pairs;
}

// The first nodes of `starts` may stand in the anchor's first slot, which may lie in the condition.
DeltaQuery PathConditions::traced(ExpressionId condition, Anchor anchor, std::vector<Start> starts,
                                  StopPoll& poll) const {
    for (Start& start : starts) start.second = none;
    for (Slot& slot = anchor.first; slot >= query_.node_count(); slot = finders_.at(slot).from) {
        const TestedHop& hop = finders_.at(slot);
        sort_distinct(starts);
        for (const Start start : std::exchange(starts, {})) {
            const auto note = [&](Node from, Record record) {
                poll.after(1);
                const EdgeRecord& edge = graph_.topology.edges[record];
                if (edge.sides != 0 && can_take(hop, edge))
                    starts.push_back({from, none, start.edge});
                return false;
            };
            graph_.topology.any_edge(start.first, none, reversed(hop.direction), 0, note);
        }
    }
    return delta_query(condition, anchor, std::move(starts));
}

DeltaQuery PathConditions::delta_query(ExpressionId condition, Anchor anchor,
                                       std::vector<Start> starts) const {
    if (anchor.witness == none) sort_distinct(starts);
    const bool is_decided = std::ranges::all_of(query_.reads(condition), [&](Slot slot) {
        return slot == anchor.first || slot == anchor.second;
    });
    return {anchor, std::move(starts), false, is_decided ? condition : none};
}

std::vector<DeltaQuery> PathConditions::delta_queries(Side side, Nodes nodes,
                                                      StopPoll& poll) const {
    std::vector<DeltaQuery> found;
    found.reserve(hops_.size() + finders_.size());
    for (const TestedHop& hop : hops_) {
        const bool is_inside = std::max(hop.from, hop.to) < query_.node_count();
        const Anchor anchor{hop.from, is_inside ? hop.to : none, none, hop.confining,
                            hop.confining == none ? none : hop.edge};
        found.push_back(is_inside ? delta_query(hop.condition, anchor, changed_pairs(hop, side))
                                  : traced(hop.condition, anchor, changed_pairs(hop, side), poll));
    }
    std::vector<Start> starts;
    starts.reserve(nodes.size());
    for (const Node node : nodes) starts.push_back({node});
    for (const auto& [slot, hop] : finders_) {
        found.push_back(traced(hop.condition, {slot}, starts, poll));
    }
    return found;
}

} // namespace sieve::live
