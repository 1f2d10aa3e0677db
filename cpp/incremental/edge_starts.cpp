#include "incremental/edge_starts.hpp"

#include <ranges>

namespace sieve::live {
namespace {

const Keys* later_keys(const Query& query, Lookups& lookups, Slot edge) {
    const Comparisons& comparisons = lookups.comparisons();
    for (const Variable variable : comparisons.variables) {
        const bool is_edge = variable && variable.slot >= query.node_count();
        if (!is_edge || variable.slot == edge || !query.is_bound(variable.slot)) continue;
        const Keys& keys = lookups.keys(variable.column);
        for (const Bound& bound :
             comparisons.bounds_on(variable, [&](Slot slot) { return slot == edge; })) {
            // If rounding leaves a gap at the largest key, it leaves one at all.
            double low = -INFINITY, high = INFINITY;
            bound.narrow(keys.summary.magnitude, low, high);
            if (bound.other == Variable{edge, variable.column} && bound.slope == 1 &&
                bound.offset >= bound.tolerance && low > keys.summary.magnitude)
                return &keys;
        }
    }
    return nullptr;
}

} // namespace

EdgeStarts::EdgeStarts(const LiveQuery& live, DeltaPlanner& planner)
    : graph_(live.graph), query_(live.query) {
    for (const Anchor& anchor : planner.at_edges) {
        const PatternEdge& edge = query_.edge_at(anchor.edge);
        const bool is_named = query_.is_bound(anchor.edge);
        // A loop is the same from both ends.
        places_.push_back({anchor, &query_.filters[edge.filter],
                           is_named || planner.tests.is_plain(anchor.edge),
                           anchor.first == edge.source,
                           is_named ? later_keys(query_, planner.lookups, anchor.edge) : nullptr});
    }
    has_labels_ = std::ranges::any_of(query_.node_filters, [&](std::uint32_t filter) {
        return !query_.filters[filter].everything;
    });
}

template <class Records>
std::vector<EdgeStarts::Usable> EdgeStarts::usable(const Records& records, Side side) {
    for (auto set = nodes_by_label_set_.size(); set < graph_.label_set_count(); ++set) {
        Slots& nodes = nodes_by_label_set_.emplace_back();
        for (Slot node = 0; node < query_.node_count(); ++node) {
            if (query_.filters[query_.node_filters[node]].allows(static_cast<std::uint32_t>(set)))
                nodes |= only(node);
        }
    }
    const auto nodes_for = [&](Node node) {
        if (!has_labels_) return ~Slots{0};
        const Record own = graph_.nodes.at(side, node),
                     record = own != none ? own : graph_.nodes.at(opposite(side), node);
        return record == none ? 0 : nodes_by_label_set_[graph_.label_sets[record]];
    };
    std::vector<Usable> found(records.size());
    std::size_t size = 0;
    for (const Record record : records) {
        const EdgeRecord& edge = graph_.topology.edges[record];
        const Usable own = found[size] = {record, nodes_for(edge.source), nodes_for(edge.target)};
        size +=
            static_cast<std::size_t>(own.sources != 0) & static_cast<std::size_t>(own.targets != 0);
    }
    found.resize(size);
    return found;
}

bool EdgeStarts::fits(const Place& place, const Usable& edge) const {
    return has(edge.sources, place.anchor.first) && has(edge.targets, place.anchor.second) &&
           place.types->allows(graph_.topology.edges[edge.record].type);
}

std::vector<DeltaQuery> EdgeStarts::delta_queries(Side side, StopPoll& poll) {
    const std::vector<Usable> all = usable(graph_.changed_edges[side], side);
    // All other edges of a new edge's matches came before it. So one of them is later only if this
    // one is out of order.
    std::map<const Keys*, std::vector<Usable>> out_of_order;
    const auto edges_for = [&](const Place& place) -> const std::vector<Usable>& {
        if (place.later == nullptr || side == Before) return all;
        const auto [entry, is_new] = out_of_order.try_emplace(place.later);
        const auto is_late = [&keys = *place.later](const Usable& edge) {
            return keys[edge.record] < keys.highest_up_to(edge.record);
        };
        if (is_new) std::ranges::copy_if(all, std::back_inserter(entry->second), is_late);
        return entry->second;
    };
    std::vector<DeltaQuery> found;
    for (const Place& place : all.empty() ? std::span<const Place>() : places_) {
        const std::vector<Usable>& edges = edges_for(place);
        std::vector<Start> starts(edges.size());
        std::size_t size = 0;
        for (const Usable& each : edges) {
            const EdgeRecord& edge = graph_.topology.edges[each.record];
            starts[size] = {edge.source, edge.target, each.record};
            size += fits(place, each) && (place.takes_loops || edge.source != edge.target) ? 1 : 0;
        }
        starts.resize(size);
        poll.after(all.size() / 8);
        if (!starts.empty()) found.push_back({place.anchor, std::move(starts), place.owns});
    }
    return found;
}

void EdgeStarts::settle() {
    Topology& topology = graph_.topology;
    topology.settle_before(graph_.relabeled_after);
    const auto end = static_cast<Record>(topology.edges.size());
    const Record begin = std::max(std::exchange(settled_, end), topology.settled());
    std::vector<Record> records;
    for (const Usable& edge : usable(std::views::iota(begin, end), After)) {
        if (std::ranges::any_of(places_, [&](const Place& place) { return fits(place, edge); }))
            records.push_back(edge.record);
    }
    topology.settle(records);
}

} // namespace sieve::live
