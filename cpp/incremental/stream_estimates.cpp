#include "incremental/stream_estimates.hpp"

namespace sieve::live {
namespace {

constexpr double assumed_nodes = 1e6, assumed_degree = 2000;
// What passes a type, a condition, or a label that the base has yet to show.
constexpr double assumed_share = 0.5;
// With fewer, the planner would go through all nodes for each update.
constexpr double fewest_candidates = 100;

double candidates_of(const Graph& base, const Query& query, const QueryGraph& query_graph,
                     Slot node) {
    if (const auto given = query.candidates.find(node); given != query.candidates.end())
        return std::max(static_cast<double>(given->second.size()), 1.0);
    const Filter& filter = query.filters[query.node_filters[node]];
    double count = filter.everything ? 1 : assumed_share;
    for (std::uint32_t set = 0; set + 1 < base.label_offsets.size(); ++set)
        count += filter.allows(set) ? base.label_offsets[set + 1] - base.label_offsets[set] : 0;
    const double share = count / (base.node_count() + 1.0) *
                         std::pow(assumed_share, query_graph.own_conditions[node].size());
    return std::max(share * assumed_nodes, fewest_candidates);
}

} // namespace

StreamEstimates::StreamEstimates(const LiveQuery& live, const QueryGraph& query_graph,
                                 Lookups& lookups, const Comparisons& comparisons)
    : Estimates(assumed_nodes, assumed_nodes * assumed_degree), query_(live.query),
      lookups_(lookups), comparisons_(comparisons) {
    for (Slot node = 0; node < query_.node_count(); ++node)
        candidates_.push_back(candidates_of(live.graph.topology.base, query_, query_graph, node));
}

double StreamEstimates::shapes(Slots bound) {
    double count = 1;
    for (Slot node = 0; node < query_.node_count(); ++node)
        count *= has(bound, node) ? candidates_[node] / assumed_nodes : 1;
    // Each node is a choice among all, and each edge then a chance. Taken in turns, they stay
    // within the range of a double.
    int nodes = std::popcount(bound & (only(query_.node_count()) - 1));
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const PatternEdge& edge = query_.edge_at(slot);
        if (query_.is_bound(slot) ? has(bound, slot)
                                  : has(bound, edge.source) && has(bound, edge.target))
            count *= type_share(slot) * assumed_degree / (nodes-- > 0 ? 1 : assumed_nodes);
    }
    return count * std::pow(assumed_nodes, std::max(nodes, 0));
}

std::vector<Bound> StreamEstimates::bounds_on(Variable variable, Slots bound) const {
    return comparisons_.bounds_on(variable, [&](Slot slot) { return has(bound, slot); });
}

double StreamEstimates::passing(Slots bound) {
    if (bound == 0) return 1;
    if (const auto known = passing_.find(bound); known != passing_.end()) return known->second;
    const auto last = static_cast<Slot>(std::bit_width(bound) - 1);
    double share = passing(bound - only(last));
    for (const Variable variable : comparisons_.variables) {
        if (variable.slot != last) continue;
        if (const std::vector<Bound> bounds = bounds_on(variable, bound); !bounds.empty())
            share *= std::min(assumed_share, lookups_.share(variable, bounds));
    }
    return passing_[bound] = share;
}

RangeShare StreamEstimates::range(Slots bound, Variable variable) {
    const std::vector<Bound> bounds = bounds_on(variable, bound);
    const double share = lookups_.share(variable, bounds);
    return {share, share < 1, share < 1, share < 1 && fix_one_key(bounds)};
}

double StreamEstimates::edges_at(Slots /*bound*/, Slot /*from*/, Slot edge) {
    return assumed_degree * type_share(edge);
}

double StreamEstimates::neighbours_at(Slots /*bound*/, Slot /*from*/, Slot /*edge*/) {
    return assumed_degree;
}

double StreamEstimates::type_share(Slot edge) {
    return query_.filters[query_.edge_at(edge).filter].everything ? 1 : assumed_share;
}

} // namespace sieve::live
