#include "incremental/path_conditions.hpp"

namespace sieve::live {

PathConditions::PathConditions(const LiveQuery& live) : graph_(live.graph), query_(live.query) {
    for (const ExpressionId id : query_.conditions) collect(id, query_.expressions[id]);
}

void PathConditions::collect(ExpressionId condition, const Expression& expression) {
    for (const ExpressionId id : expression.arguments) {
        const Expression& part = query_.expressions[id];
        collect(condition, part);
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
        hops_.push_back(hop);
        if (hop.finds) finders_.emplace(hop.to, hop);
    }
}

bool PathConditions::can_take(const TestedHop& hop, const EdgeRecord& edge) const {
    return hop.filter == none || query_.filters[hop.filter].allows(edge.type);
}

std::vector<Start> PathConditions::changed_pairs(const TestedHop& hop) const {
    std::vector<Start> pairs;
    for (const Key key : graph_.edges.changed) {
        for (const Side side : {Before, After}) {
            const Record record = graph_.edges.at(side, key);
            if (record == none || !can_take(hop, graph_.topology.edges[record])) continue;
            const EdgeRecord& edge = graph_.topology.edges[record];
            if (hop.direction != Direction::In) pairs.push_back({edge.source, edge.target});
            if (hop.direction != Direction::Out) pairs.push_back({edge.target, edge.source});
        }
    }
    return pairs;
}

// The first nodes of `starts` may stand in `slot`.
DeltaQuery PathConditions::traced(ExpressionId condition, Slot slot, std::vector<Start> starts,
                                  StopPoll& poll) const {
    for (Start& start : starts) start.second = none;
    for (; slot >= query_.node_count(); slot = finders_.at(slot).from) {
        const TestedHop& hop = finders_.at(slot);
        sort_distinct(starts);
        for (const Start start : std::exchange(starts, {})) {
            const auto note = [&](Node from, Record record) {
                poll.after(1);
                const EdgeRecord& edge = graph_.topology.edges[record];
                if (edge.sides != 0 && can_take(hop, edge)) starts.push_back({from});
                return false;
            };
            graph_.topology.any_edge(start.first, none, reversed(hop.direction), 0, note);
        }
    }
    return delta_query(condition, {slot}, std::move(starts));
}

DeltaQuery PathConditions::delta_query(ExpressionId condition, Anchor anchor,
                                       std::vector<Start> starts) const {
    sort_distinct(starts);
    const bool is_decided = std::ranges::all_of(query_.reads(condition), [&](Slot slot) {
        return slot == anchor.first || slot == anchor.second;
    });
    return {anchor, std::move(starts), is_decided ? condition : none};
}

std::vector<DeltaQuery> PathConditions::delta_queries(Nodes nodes, StopPoll& poll) const {
    std::vector<DeltaQuery> found;
    found.reserve(hops_.size() + finders_.size());
    for (const TestedHop& hop : hops_) {
        found.push_back(std::max(hop.from, hop.to) < query_.node_count()
                            ? delta_query(hop.condition, {hop.from, hop.to}, changed_pairs(hop))
                            : traced(hop.condition, hop.from, changed_pairs(hop), poll));
    }
    std::vector<Start> starts;
    starts.reserve(nodes.size());
    for (const Node node : nodes) starts.push_back({node});
    for (const auto& [slot, hop] : finders_) {
        found.push_back(traced(hop.condition, slot, starts, poll));
    }
    return found;
}

} // namespace sieve::live
