#include "plan/join_costs.hpp"

namespace sieve {
namespace {

// Measured on a graph of two million edges, which is well beyond the caches. For a partial match:
constexpr double per_search = 16, per_search_in_order = 10, per_whole_row = 5, per_filtered = 4,
                 per_pair = 60, per_pair_lookup = 120;
// For each entry read:
constexpr double per_scanned = 1.5, per_skipped = 0.5, per_copied = 2, per_key = 8,
                 per_parallel = 12, per_probe = 8;
constexpr double per_indexed_edge = 25, per_hashed_entry = 35;
// In the node-first search:
constexpr double per_choice = 20, per_intersected = 1.5, per_edge_step = 30, per_condition = 80,
                 per_bundle = 200;
// Parallel edges are chained, so each step to the next misses the cache.
constexpr double per_chained_edge = 100;
// Of the pairs that the PairFilter is asked about: real graphs close more cycles than random ones.
constexpr double least_passed = 0.1;
// So few candidates are worth combining with a partial match that no edge joins them to.
constexpr double most_crossed = 16;

// If tuning forces a kind, and there is one of it, the others go.
template <class IsOfKind>
bool apply_tuning(const Tuning& tuning, Tuning::Name name, std::vector<Extension>& found,
                  const IsOfKind& is_of_kind) {
    const bool is_forced = tuning.forces(name) && std::ranges::any_of(found, is_of_kind);
    if (is_forced || !tuning.decide(name, true))
        std::erase_if(found, [&](const Extension& each) { return is_of_kind(each) != is_forced; });
    return is_forced;
}

Slots edges_between(const Query& query, Slots nodes, Slot node) {
    Slots edges = 0;
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        const PatternEdge& edge = query.edge_at(slot);
        if ((edge.source == node && has(nodes, edge.target)) ||
            (edge.target == node && has(nodes, edge.source)))
            edges |= only(slot);
    }
    return edges;
}

// Rows are intersected, and then each edge that they allow is tested.
double node_step(const Plan& plan, Estimates& estimates, Slots bound, Slot node) {
    const Query& query = plan.query;
    const Slots edges = edges_between(query, bound, node);
    double shortest = INFINITY, own_share = 1, steps = 0;
    Slots after = bound | only(node);
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        if (!has(edges, slot)) continue;
        const PatternEdge& edge = query.edge_at(slot);
        shortest = std::min(
            shortest,
            estimates.neighbours_at(bound, edge.source == node ? edge.target : edge.source, slot));
        if (query.is_bound(slot))
            after |= only(slot), own_share *= estimates.passing(only(slot)), ++steps;
    }
    const auto is_due = [&](const JointCondition& each) {
        return has(set_of(each.reads), node) || (set_of(each.reads) & edges) != 0;
    };
    const bool tests = std::ranges::any_of(plan.query_graph.joint_conditions, is_due);
    const double per_edge = plan.graph.next_parallel.empty() ? per_edge_step : per_chained_edge;
    const double each = per_copied + (steps > 0 ? per_edge : 0) + (tests ? per_condition : 0);
    const double intersected = std::popcount(edges) > 1 ? shortest * per_intersected : 0;
    // An edge's own conditions are tested once on each edge of the rows that are read, and
    // several edges between two nodes need a matching for each neighbour.
    const double rows_made = own_share < 1
                                 ? per_parallel * std::min<double>(plan.graph.edge_count,
                                                                   estimates.rows(bound) * shortest)
                                 : 0;
    const auto is_bundle = [&](const Arc& arc) {
        return has(bound, arc.to) && plan.query_graph.rules[arc.rule].edges.size() > 1;
    };
    const double bundles =
        std::ranges::any_of(plan.query_graph.arcs[node], is_bundle)
            ? per_bundle * std::min(static_cast<double>(plan.graph.out.neighbours.size()),
                                    estimates.rows(bound) * shortest)
            : 0;
    return estimates.rows(bound) * (per_choice + intersected) + rows_made + bundles +
           estimates.shapes(after) * estimates.passing(bound) * own_share * each;
}

} // namespace

IndexKey index_for(const Query& query, const Extension& extension) {
    if (extension.edge == none)
        return {query.columns[extension.variable.column].property, false, extension.grouping};
    return edge_index(query, extension.variable, extension.grouping,
                      query.edge_at(extension.edge).filter);
}

void JoinCosts::add_ranges(Slots bound, Extension extension, std::vector<Extension>& found) {
    const bool is_lookup = extension.access == Access::Lookup;
    if (!query_.tuning.decide(is_lookup ? Tuning::Name("value join") : Tuning::Name("edge ranges"),
                              true))
        return;
    for (const Variable variable : comparisons_.variables) {
        if (variable.slot != (extension.edge != none ? extension.edge : extension.to)) continue;
        const RangeShare range = estimates_.range(bound, variable);
        if (is_lookup && (!range.is_bounded || (bound != 0 && !range.follows_others))) continue;
        extension.variable = variable;
        if (is_lookup) extension.grouping = range.is_one_key ? Grouping::Hashed : Grouping::All;
        found.push_back(extension);
    }
}

std::vector<Extension> JoinCosts::extensions(Slots bound) {
    std::vector<Extension> found, unjoined;
    bool has_frontier = false;
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const PatternEdge& edge = query_.edge_at(slot);
        const bool has_source = has(bound, edge.source), has_target = has(bound, edge.target);
        if (has(bound, slot) || (!query_.is_bound(slot) && has_source == has_target)) continue;
        has_frontier = has_frontier || has_source || has_target;
        if (has_source && has_target)
            found.push_back({Access::Parallel, slot, edge.source, edge.target});
        if (!has_source && !has_target && edge.source != edge.target) {
            unjoined.push_back({Access::Edges, slot, edge.source, edge.target});
            add_ranges(bound, {Access::Lookup, slot, edge.source, edge.target}, found);
        }
        for (const auto& [from, to] :
             {std::pair(edge.source, edge.target), {edge.target, edge.source}}) {
            if (!has(bound, from)) continue;
            if (!query_.is_bound(slot)) {
                found.push_back({Access::Neighbours, none, from, to});
                continue;
            }
            const Direction way = !edge.directed        ? Direction::Either
                                  : from == edge.source ? Direction::Out
                                                        : Direction::In;
            found.push_back({Access::Rows, slot, from, to, {}, grouping_for(graph_, way)});
            add_ranges(bound, found.back(), found);
        }
    }
    for (Slot node = 0; node < query_.node_count(); ++node) {
        if (has(bound, node)) continue;
        (estimates_.candidates(node) <= most_crossed ? found : unjoined)
            .push_back({Access::Nodes, none, none, node});
        add_ranges(bound, {Access::Lookup, none, none, node}, found);
    }
    if (!has_frontier) found.insert(found.end(), unjoined.begin(), unjoined.end());
    const auto is = [](Access access) {
        return [=](const Extension& each) { return each.access == access; };
    };
    const Tuning& tuning = query_.tuning;
    if (apply_tuning(tuning, "value join", found, is(Access::Lookup))) return found;
    if (apply_tuning(tuning, "edge scan", found, is(Access::Edges))) return found;
    apply_tuning(tuning, "edge ranges", found, [](const Extension& each) {
        return each.access == Access::Rows && each.variable;
    });
    apply_tuning(tuning, "pair lookup", found, is(Access::Parallel));
    return found;
}

double JoinCosts::range_size(Slots bound, const Extension& extension) {
    const auto& [access, edge, from, to, variable, grouping] = extension;
    const double share = variable ? estimates_.range(bound, variable).share : 1;
    if (access == Access::Rows) return share * estimates_.edges_at(bound, from, edge);
    if (edge == none) return share * (variable ? estimates_.node_count : estimates_.candidates(to));
    const double ways = graph_.directed && query_.edge_at(edge).directed ? 1 : 2;
    return share * ways * estimates_.edge_count * (variable ? estimates_.type_share(edge) : 1);
}

double JoinCosts::cost(Slots bound, const Extension& extension, bool is_counted, bool is_in_order) {
    const Slots after = bound | extension.slots();
    const double before = rows(bound), kept = is_counted ? 0 : per_copied * rows(after);
    double probes = 0, keys = 0;
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const Slots ends = only(query_.edge_at(slot).source) | only(query_.edge_at(slot).target);
        probes += !query_.is_bound(slot) && (ends & ~after) == 0 && (ends & ~bound) != 0 ? 1 : 0;
    }
    for (const Variable variable : comparisons_.variables)
        keys += has(after - bound, variable.slot) && variable != extension.variable ? 1 : 0;
    const double tests = probes * per_probe + std::min(keys, 2.0) * per_key;
    const double of_pairs = estimates_.shapes(after) * estimates_.passing(bound);
    // The PairFilter leaves only about those partial matches that have the edge.
    const double filtering = has(bound, extension.to) ? before * per_filtered : 0;
    const double tried = has(bound, extension.to)
                             ? before * std::min(1.0, least_passed + estimates_.shapes(after) /
                                                                         estimates_.shapes(bound))
                             : before;
    switch (extension.access) {
    case Access::Nodes:
    case Access::Edges:
        return kept + before * range_size(bound, extension) * (per_scanned + probes * per_probe);
    case Access::Parallel:
        return kept + filtering + tried * per_pair + of_pairs * (per_parallel + tests);
    case Access::Lookup:
        return kept +
               before * (per_search +
                         range_size(bound, extension) *
                             (is_counted ? 0 : per_key * (extension.edge == none ? 1 : 3) + tests));
    case Access::Neighbours: {
        const auto edge = static_cast<Slot>(
            std::countr_zero(edges_between(query_, only(extension.from), extension.to)));
        return kept + before * (per_search + estimates_.neighbours_at(bound, extension.from, edge) *
                                                 (per_copied + tests - per_probe));
    }
    case Access::Rows: break;
    }
    const bool is_bounded =
        extension.variable && estimates_.range(bound, extension.variable).is_bounded;
    const double search = !is_bounded   ? per_whole_row
                          : is_in_order ? per_search_in_order
                                        : per_search,
                 size = range_size(bound, extension);
    if (!is_counted && !has(bound, extension.to))
        return kept + before * (search + size * (per_copied + tests));
    return kept + filtering + tried * (search + std::min(size * per_skipped, per_pair_lookup)) +
           (is_counted ? 0 : of_pairs * per_skipped);
}

std::uint64_t JoinCosts::index_bit(const Extension& extension) {
    if (!extension.is_indexed()) return 0;
    const IndexKey key = index_for(query_, extension);
    const auto number = static_cast<std::size_t>(
        std::ranges::find(indexes_, key, &std::pair<IndexKey, double>::first) - indexes_.begin());
    if (number == indexes_.size()) {
        const double share = key.of_edges ? 0.2 + 0.8 * estimates_.type_share(extension.edge) : 1;
        const double entries = (key.of_edges ? estimates_.edge_count : estimates_.node_count) *
                               (key.grouping == Grouping::Either ? 2.0 : 1.0);
        const double each = key.grouping >= Grouping::Hashed ? per_hashed_entry : per_indexed_edge;
        indexes_.emplace_back(key, share * entries * each * estimates_.cost_share(key));
    }
    return std::uint64_t{1} << std::min<std::size_t>(number, 63);
}

double JoinCosts::making_cost(std::uint64_t indexes) const {
    double total = 0;
    for (; indexes != 0; indexes &= indexes - 1)
        total += indexes_[static_cast<std::size_t>(std::countr_zero(indexes))].second;
    return total;
}

bool pair_filter_pays(const Plan& plan, double work) {
    return plan.query.tuning.decide(
        "pair filter",
        work > 2 * per_filtered * static_cast<double>(plan.graph.out.neighbours.size()));
}

double cost_of_nodes_first(const Plan& plan, Estimates& estimates) {
    const Query& query = plan.query;
    double least = INFINITY;
    for (Slot first = 0; first < query.node_count(); ++first) {
        double total = 0;
        Slots bound = 0;
        const auto with = [&](Slot node) {
            Slots after = bound | only(node);
            for (Slots edges = edges_between(query, after, node); edges != 0; edges &= edges - 1) {
                if (query.is_bound(static_cast<Slot>(std::countr_zero(edges))))
                    after |= edges & -edges;
            }
            return after;
        };
        for (Slot next = first; next != none && total < least;) {
            total += node_step(plan, estimates, bound, next);
            bound = with(next);
            next = none;
            std::pair<bool, double> best(true, INFINITY);
            for (Slot node = 0; node < query.node_count(); ++node) {
                const bool is_apart = edges_between(query, bound, node) == 0;
                if (has(bound, node) || is_apart > best.first) continue;
                const std::pair rank(is_apart, node_step(plan, estimates, bound, node) +
                                                   per_choice * estimates.rows(with(node)));
                if (next == none || rank < best) best = rank, next = node;
            }
        }
        least = std::min(least, total);
    }
    return least;
}

} // namespace sieve
