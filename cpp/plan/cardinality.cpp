#include "plan/cardinality.hpp"

#include "base/random.hpp"

namespace sieve {
namespace {

constexpr std::size_t sampled_edges = 512, nodes_per_stratum = 48, tested_edges = 48;
// Fewer hits in the sample of edges may be chance.
constexpr double hits_of_hub = 4;
// A guess: few nodes have a loop.
constexpr double loop_share = 0.05;

constexpr std::size_t index_of(Direction way) { return static_cast<std::size_t>(way); }

} // namespace

Cardinality::Cardinality(const Plan& plan, const Comparisons& comparisons, Stop& stop)
    : plan_(plan), graph_(plan.graph), comparisons_(comparisons),
      matcher_(plan.graph, plan.query, stop), incident_(plan.query.node_count()) {
    for (Slot slot = plan.query.node_count(); slot < plan.query.variable_count(); ++slot) {
        const PatternEdge& edge = plan.query.edge_at(slot);
        if (edge.source != edge.target)
            incident_[edge.source] |= only(slot), incident_[edge.target] |= only(slot);
    }
    Random random(0, 0);
    edge_sample_.resize(std::min<std::size_t>(sampled_edges, graph_.edge_count));
    for (Edge& edge : edge_sample_) edge = static_cast<Edge>(random.below(graph_.edge_count));
    if (graph_.next_parallel.empty()) return;
    for (const Edge edge : edge_sample_) {
        sampled_ends_[0].push_back(graph_.sources[edge]);
        sampled_ends_[graph_.directed ? 1 : 0].push_back(graph_.targets[edge]);
    }
    for (auto& ends : sampled_ends_) std::ranges::sort(ends);
}

double Cardinality::type_share(Slot edge) const {
    const Filter& filter = plan_.query.filters[plan_.query.edge_at(edge).filter];
    if (filter.everything) return 1;
    const auto hits = std::ranges::count_if(
        edge_sample_, [&](Edge each) { return filter.allows(graph_.type(each)); });
    return (static_cast<double>(hits) + 0.5) / (static_cast<double>(edge_sample_.size()) + 0.5);
}

double Cardinality::edge_degree(Node node, Direction way) const {
    const auto neighbours =
        static_cast<double>((way == Direction::Out ? graph_.out : graph_.in).degree(node));
    if (graph_.next_parallel.empty()) return neighbours;
    const double per_hit = graph_.edge_count / static_cast<double>(edge_sample_.size());
    const auto hits =
        static_cast<double>(std::ranges::equal_range(sampled_ends_[index_of(way)], node).size());
    const double parallel = graph_.edge_count * (graph_.directed ? 1.0 : 2.0) /
                            static_cast<double>(graph_.out.neighbours.size());
    return std::max(neighbours, hits >= hits_of_hub
                                    ? hits * per_hit
                                    : std::min(neighbours * parallel, hits_of_hub * per_hit));
}

// Evenly spaced among the candidates, and among the entries of their rows.
const std::vector<Cardinality::SampledNode>& Cardinality::sample(Slot node) {
    const auto [entry, is_new] = samples_.try_emplace(plan_.domains.ids[node]);
    if (!is_new) return entry->second;
    const NodeSet& domain = plan_.domains.of(node);
    const bool is_small = domain.size() <= 3 * nodes_per_stratum;
    std::vector<Node> nodes = is_small ? domain.members() : std::vector<Node>();
    const auto spaced = [](std::size_t each, std::size_t size) {
        return (2 * each + 1) * size / (2 * nodes_per_stratum);
    };
    const auto entries = [&](const Adjacency& rows) {
        return rows.offsets[domain.high()] - rows.offsets[domain.low()];
    };
    for (std::size_t each = 0; !is_small && each < nodes_per_stratum; ++each) {
        nodes.push_back(domain.select(spaced(each, domain.size())));
        for (const Adjacency* rows : {&graph_.out, &graph_.in}) {
            const std::uint64_t place = rows->offsets[domain.low()] + spaced(each, entries(*rows));
            const auto owner = static_cast<Node>(lower_position(rows->offsets, place + 1) - 1);
            if (domain.contains(owner)) nodes.push_back(owner);
        }
    }
    // A node with few neighbours can be a hub by its parallel edges.
    std::vector<Node> hubs;
    for (const auto& ends : sampled_ends_) {
        for (auto first = std::size_t{0}, last = static_cast<std::size_t>(hits_of_hub) - 1;
             last < ends.size(); ++first, ++last) {
            if (ends[first] == ends[last] && domain.contains(ends[first]))
                hubs.push_back(ends[first]);
        }
    }
    sort_distinct(hubs);
    nodes.insert(nodes.end(), hubs.begin(), hubs.end());
    sort_distinct(nodes);
    for (const Node each : nodes) {
        const auto out = static_cast<double>(graph_.out.degree(each)),
                   in = static_cast<double>(graph_.in.degree(each));
        const auto share = [&](double degree, const Adjacency& rows) {
            return degree / static_cast<double>(entries(rows) + 1);
        };
        const double chance =
            nodes_per_stratum * (1 / static_cast<double>(domain.size()) + share(out, graph_.out) +
                                 (graph_.directed ? share(in, graph_.in) : 0));
        const double edges_out = edge_degree(each, Direction::Out),
                     edges_in = graph_.directed ? edge_degree(each, Direction::In) : 0;
        entry->second.push_back({each,
                                 is_small || contains(hubs, each) ? 1 : std::max(1.0, 1 / chance),
                                 {out, in, graph_.directed ? out + in : out},
                                 {edges_out, edges_in, edges_out + edges_in}});
    }
    return entry->second;
}

Direction Cardinality::direction(Slot edge, Slot from) const {
    const PatternEdge& ends = plan_.query.edge_at(edge);
    if (!graph_.directed || !ends.directed) return Direction::Either;
    return ends.source == from ? Direction::Out : Direction::In;
}

double Cardinality::moment(Slot node, Slots edges, Slot added, bool adds_neighbours) {
    const auto [entry, is_new] = moments_.try_emplace({node, edges, added, adds_neighbours}, 1e-9);
    if (!is_new) return entry->second;
    std::vector<std::pair<bool, std::size_t>> factors;
    for (; edges != 0; edges &= edges - 1) {
        const auto edge = static_cast<Slot>(std::countr_zero(edges));
        factors.emplace_back(plan_.query.is_bound(edge), index_of(direction(edge, node)));
    }
    if (added != none) factors.emplace_back(!adds_neighbours, index_of(direction(added, node)));
    if (factors.empty()) return entry->second = static_cast<double>(plan_.domains.of(node).size());
    for (const SampledNode& each : sample(node)) {
        double product = each.weight;
        for (const auto& [is_bound, way] : factors)
            product *= (is_bound ? each.edges : each.neighbours)[way];
        entry->second += product;
    }
    return entry->second;
}

// The shares of the edges at `from` that have the type, and that pass all but the comparisons.
std::pair<double, double> Cardinality::sample_rows(Slot edge, Slot from, Slot to) {
    EdgeRule rule = plan_.query_graph.edge_rule(edge, from);
    std::erase_if(rule.conditions,
                  [&](ExpressionId id) { return comparisons_.find(id) != nullptr; });
    if (rule.filter == none && rule.conditions.empty() &&
        plan_.domains.of(to).size() == graph_.node_count())
        return {1, 1};
    const Direction way = direction(edge, from);
    const double gap = moment(from, 0, edge, true) / tested_edges;
    Random random(0, edge);
    double typed = 0.3, passed = 0.3, tried = 0.3, due = 0.5;
    for (const SampledNode& each : sample(from)) {
        const auto degree = static_cast<std::size_t>(each.neighbours[index_of(way)]);
        due += each.weight * static_cast<double>(degree) / gap;
        const auto draws = static_cast<std::size_t>(due);
        due -= static_cast<double>(draws);
        tried += static_cast<double>(draws);
        for (std::size_t draw = 0; draw < draws; ++draw) {
            std::size_t place = random.below(degree);
            const bool is_out = way != Direction::In && place < graph_.out.degree(each.node);
            if (!is_out && way == Direction::Either) place -= graph_.out.degree(each.node);
            const Adjacency& rows = is_out ? graph_.out : graph_.in;
            place += rows.offsets[each.node];
            if (!matcher_.passes({.filter = rule.filter}, rows.edges[place])) continue;
            ++typed;
            try {
                passed += plan_.domains.of(to).contains(rows.neighbours[place]) &&
                                  matcher_.passes(rule, rows.edges[place])
                              ? 1
                              : 0;
            } catch (const BadInput&) { // NOLINT(bugprone-empty-catch): the search may never meet
                                        // this edge
            }
        }
    }
    return {typed / tried, passed / tried};
}

const Cardinality::EdgeEstimate& Cardinality::estimate(Slot edge) {
    const auto [entry, is_new] = estimates_.try_emplace(edge);
    const Slot source = plan_.query.edge_at(edge).source, target = plan_.query.edge_at(edge).target;
    if (!is_new || source == target) return entry->second;
    const auto forward = sample_rows(edge, source, target),
               backward = sample_rows(edge, target, source);
    const double out = moment(source, only(edge)), in = moment(target, only(edge));
    // The side with fewer edges has the finer sample.
    return entry->second = {out < in ? out * forward.second : in * backward.second,
                            {forward.first, backward.first}};
}

double Cardinality::parallel_edges(Direction way) {
    constexpr std::size_t most_followed = 64;
    const auto [entry, is_new] = parallel_.try_emplace(way, 0);
    const auto edges = std::span(edge_sample_).first(is_new ? edge_sample_.size() / 2 : 0);
    for (const Edge edge : edges) {
        std::size_t found = 0;
        graph_.any_edge(graph_.connection(graph_.sources[edge], graph_.targets[edge], way),
                        [&](Edge) { return ++found == most_followed; });
        // One that is cut short is taken to be well beyond that.
        entry->second += static_cast<double>(found == most_followed ? 4 * found : found) /
                         static_cast<double>(edges.size());
    }
    return entry->second;
}

Slots Cardinality::with_unnamed(Slots bound) const {
    const Query& query = plan_.query;
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        if (!query.is_bound(slot) && has(bound, query.edge_at(slot).source) &&
            has(bound, query.edge_at(slot).target))
            bound |= only(slot);
    }
    return bound;
}

double Cardinality::of(Slots bound) {
    if (const auto known = counts_.find(bound); known != counts_.end()) return known->second;
    const Query& query = plan_.query;
    const Slots all = with_unnamed(bound);
    double logarithm = 0;
    for (Slot slot = 0; slot < query.variable_count(); ++slot) {
        if (!has(all, slot)) continue;
        if (slot < query.node_count()) {
            logarithm += std::log(moment(slot, incident_[slot] & all));
            continue;
        }
        const Slot source = query.edge_at(slot).source, target = query.edge_at(slot).target;
        logarithm += std::log(source == target
                                  ? loop_share
                                  : estimate(slot).count /
                                        (moment(source, only(slot)) * moment(target, only(slot))));
    }
    double count = std::exp(std::min(logarithm, 400.0));
    // Two nodes that are joined once are joined again far more often than their degrees say.
    for (const Bundle& bundle : plan_.query_graph.bundles) {
        const Slots edges = set_of(bundle.edges) & all;
        const auto first = static_cast<Slot>(std::countr_zero(edges)),
                   last = static_cast<Slot>(std::bit_width(edges) - 1);
        if (std::popcount(edges) < 2 || !has(bound, last) || bundle.first == bundle.second)
            continue;
        count = std::max(count, of(bound - only(last)) * type_share(last) *
                                    parallel_edges(direction(last, query.edge_at(first).source)));
    }
    return counts_[bound] = count;
}

double Cardinality::edges_at(Slots bound, Slot from, Slot edge) {
    const Slots others = incident_[from] & with_unnamed(bound);
    const double typed =
        estimate(edge).type_shares[plan_.query.edge_at(edge).source == from ? 0 : 1];
    return typed * moment(from, others, edge) / moment(from, others);
}

double Cardinality::neighbours_at(Slots bound, Slot from, Slot edge) {
    const Slots others = incident_[from] & with_unnamed(bound);
    return moment(from, others, edge, true) / moment(from, others);
}

} // namespace sieve
