#include "portfolio/rules.hpp"

#include "count/factorised/factorised.hpp"

namespace sieve {
namespace {

// A larger pattern is seldom symmetric but for its leaves, which are counted by formula anyway.
constexpr Slot most_nodes_for_symmetry = 8;
// For a smaller pattern a fixed order wins, since it shares intersections between its nodes, and
// no filter is cheaper than the search itself.
constexpr Slot fewest_nodes_to_adapt = 8, fewest_nodes_to_refine = 6;
// Cycles and cliques of up to four nodes have so many. A larger clique has too many symmetries to
// do without breaking them.
constexpr std::size_t most_orbits_weighed = 3;
// So few matches are usually found in less time than it takes to filter.
constexpr std::uint64_t most_matches_unfiltered = 1 << 20;

// What a rule looks at, which includes the choices of the rules before it.
struct Case {
    const Plan& plan;
    const SearchOptions& options;
    const Strategy& chosen;
    const Query& query = plan.query;
    bool is_automatic = options.algorithm == Algorithm::Auto && !options.is_near();
    bool is_count = is_automatic && options.columns.empty();
    bool is_large = query.node_count() >= fewest_nodes_to_adapt;

    [[nodiscard]] bool is_symmetric() const { return !chosen.orbit_sizes.empty(); }
    [[nodiscard]] bool breaks_symmetry() const {
        return is_symmetric() &&
               (options.unique || (chosen.counts == Method::None && chosen.visits != Method::Join));
    }
    // Constraint search tests a condition on an edge only at the very end.
    [[nodiscard]] bool suits_constraints() const {
        return is_large && std::ranges::all_of(plan.query_graph.joint_conditions, [&](auto& each) {
                   return all_below(each.reads, query.node_count());
               });
    }
};

// How many nodes a factorised count leaves to its formula, by a greedy guess.
std::size_t count_leaves(const QueryGraph& query_graph) {
    std::vector<bool> bound(query_graph.arcs.size());
    for (bool first = true;; first = false) {
        Slot best = none;
        std::ptrdiff_t most = 0;
        for (Slot node = 0; node < bound.size(); ++node) {
            const auto& arcs = query_graph.arcs[node];
            const auto open =
                std::ranges::count_if(arcs, [&](const Arc& arc) { return !bound[arc.to]; });
            if (!bound[node] && (first || std::cmp_less(open, arcs.size())) && open > most) {
                best = node;
                most = open;
            }
        }
        if (best == none) return static_cast<std::size_t>(std::ranges::count(bound, false));
        bound[best] = true;
    }
}

// A factorised count reads each edge about once for each edge of the pattern, and a count that
// visits leaves out symmetric matches.
bool join_pays(const Case& c) {
    constexpr double per_weighed_edge = 10;
    double rival = c.chosen.join->node_first_cost;
    for (const std::size_t size : c.chosen.orbit_sizes)
        rival /= c.options.unique ? 1 : static_cast<double>(size);
    if (c.is_count && !c.options.latest && can_factorise(c.plan)) {
        rival = std::min(rival, per_weighed_edge * c.plan.graph.edge_count *
                                    static_cast<double>(c.query.edges.size()));
    }
    return c.chosen.join->cost < rival;
}

// The pattern as a bare connected graph, if that is all there is to it.
std::optional<SmallGraph> as_motif(const Plan& plan) {
    const Query& query = plan.query;
    const QueryGraph& pattern = plan.query_graph;
    if (!plan.has_only_edges() || !nodes_differ(query.mode) ||
        query.node_count() > SmallGraph::most_nodes || !query.candidates.empty() ||
        (query.mode == Mode::Induced && plan.graph.has_loops)) {
        return {};
    }
    SmallGraph motif{query.node_count()};
    for (Slot node = 0; node < query.node_count(); ++node) {
        if (!query.filters[query.node_filters[node]].everything || pattern.loops[node] != none ||
            !pattern.own_conditions[node].empty()) {
            return {};
        }
        for (const Arc& arc : pattern.arcs[node]) {
            const PairRule& rule = pattern.rules[arc.rule];
            if (!rule.plain || (plan.graph.directed && rule.scanned != Direction::Either))
                return {};
            motif.join(node, arc.to);
        }
    }
    if (motif.component(0, motif.all()) != motif.all()) return {};
    return motif;
}

std::shared_ptr<const MotifPlan> plan_motif(const Case& c, Stop& stop) {
    const bool whole = c.options.shard.is_whole() && !c.options.limit && !c.options.tallies();
    const bool is_wanted = c.is_count && whole && c.options.tuning.decide("motif", true);
    const auto motif = is_wanted ? as_motif(c.plan) : std::nullopt;
    if (!motif) return nullptr;
    return std::make_shared<MotifPlan>(c.plan.graph, *motif, c.query.mode == Mode::Induced,
                                       c.options.tuning, stop);
}

struct Rule {
    Tuning::Name name;
    Method Strategy::* role;
    Method method;
    std::string_view reason;
    // Whether the method would be right, and whether it should be fast. Tuning overrides the
    // latter.
    bool (*is_valid)(const Case&);
    bool (*pays)(const Case&) = [](const Case&) { return true; };
};

// For each role, the first rule that applies chooses the method.
constexpr std::array rules{
    Rule{"edge first", &Strategy::visits, Method::Join,
         "by samples of the graph, binding an edge at a time beats intersecting neighbours",
         [](const Case& c) { return c.chosen.join.has_value(); }, join_pays},

    Rule{"motif", &Strategy::counts, Method::Motif,
         "the pattern is small and has no labels, so bit matrices or related motifs give its count",
         [](const Case& c) { return c.chosen.motif && c.chosen.motif->is_possible(); },
         [](const Case& c) { return c.chosen.motif->beats_search(); }},
    Rule{"factorised", &Strategy::counts, Method::Factorised,
         "only edges join the nodes, so the counts of independent parts are multiplied",
         // With a limit two methods take turns, and those would part the shards differently.
         [](const Case& c) {
             return c.is_count && can_factorise(c.plan) && !c.options.latest &&
                    (!c.options.by || can_factorise_by(c.plan, *c.options.by)) &&
                    (c.options.shard.is_whole() || !c.options.limit);
         },
         // It breaks no symmetry, and backtracking also gets its last node for free, unless it
         // has several edges to bind.
         [](const Case& c) {
             if (count_leaves(c.plan.query_graph) > 1) return true;
             if (c.plan.has_only_edges()) return !c.is_symmetric();
             return c.query.bound_slots().size() > c.query.node_count() + 1 &&
                    c.chosen.orbit_sizes.size() <= most_orbits_weighed;
         }},

    Rule{"near", &Strategy::visits, Method::Near,
         "edges or labels may be missing, so each node extends along any edge that is present",
         [](const Case& c) { return c.options.is_near(); }},
    Rule{"asked for", &Strategy::visits, Method::Constraint, "constraint search was asked for",
         [](const Case& c) { return c.options.algorithm == Algorithm::Cp; }},
    Rule{"asked for", &Strategy::visits, Method::Fixed,
         "the algorithm has a fixed order of its own",
         [](const Case& c) { return !c.is_automatic; }},
    Rule{"whole graph", &Strategy::visits, Method::Constraint,
         "the pattern is as large as the graph, where constraint search is the lightest to set up",
         [](const Case& c) { return c.plan.domains.are_coloured; },
         [](const Case& c) { return c.suits_constraints(); }},
    Rule{"adaptive", &Strategy::visits, Method::Adaptive,
         "the pattern is large, so each next node is chosen by its candidates, with failing sets",
         [](const Case& c) { return c.plan.has_only_edges() && !c.breaks_symmetry(); },
         [](const Case& c) { return c.is_large; }},
    Rule{"fixed order", &Strategy::visits, Method::Fixed,
         "one order lets the steps share their intersections", [](const Case&) { return true; }},

    Rule{"portfolio", &Strategy::second, Method::Constraint,
         "a large pattern can be hard, so a search that stalls takes turns with constraint search",
         [](const Case& c) {
             return c.is_automatic && c.chosen.visits != Method::Constraint &&
                    c.options.shard.is_whole() && c.chosen.counts != Method::Motif &&
                    (c.chosen.counts == Method::None || !c.options.by);
         },
         [](const Case& c) { return c.suits_constraints(); }},
};

// A plain count may visit one match of each symmetric set, and multiply.
bool needs_symmetries(const Case& c) {
    return c.options.unique ||
           (c.is_count && !c.options.limit && nodes_differ(c.query.mode) &&
            c.plan.query_graph.joint_conditions.empty() &&
            c.options.tuning.decide("symmetry", c.query.node_count() <= most_nodes_for_symmetry));
}

void find_symmetries(const Query& query, std::optional<Slot> by, Strategy& strategy, Stop& stop) {
    StopPoll poll(stop);
    strategy.orbit_sizes = break_symmetry(query, query.bound_slots(), poll).orbit_sizes;
    if (by && !strategy.orbit_sizes.empty()) strategy.orbit = orbit_of(query, *by, poll);
}

} // namespace

Strategy choose_strategy(const Plan& plan, const SearchOptions& options, Stop& stop) {
    Strategy strategy;
    if (options.by) strategy.orbit = {*options.by};
    if (plan.domains.any_empty()) return strategy;
    const Case given{plan, options, strategy};
    if (needs_symmetries(given)) find_symmetries(plan.query, options.by, strategy, stop);
    if (plan.filtering == Filtering::Anchored) {
        const bool only_counts =
            given.is_count && !options.tallies() && !(options.unique && given.is_symmetric());
        strategy.join.emplace(plan, JoinGoal{only_counts, options.limit, !options.shard.is_whole()},
                              stop);
    }
    if (!strategy.join) strategy.motif = plan_motif(given, stop);
    // A join needs no other method, and the others need another filter.
    for (const Rule& rule : std::span(rules).first(strategy.join ? 1 : rules.size())) {
        if (strategy.*rule.role != Method::None || !rule.is_valid(given)) continue;
        if (!options.tuning.decide(rule.name, rule.pays(given))) continue;
        strategy.*rule.role = rule.method;
        strategy.rules.emplace_back(Tuning::names[rule.name.index], rule.reason);
    }
    strategy.breaks_symmetry = given.breaks_symmetry();
    if (options.by && strategy.visits == Method::Join && !options.unique)
        strategy.orbit = {*options.by};
    return strategy;
}

bool may_join(const Graph& graph, const Query& query, const SearchOptions& options) {
    return options.algorithm == Algorithm::Auto && !options.is_near() &&
           JoinOrder::is_possible(graph, query) &&
           options.tuning.decide("edge first", JoinOrder::is_worth_weighing(graph, query));
}

Filtering first_filtering(const Query& query, const SearchOptions& options) {
    if (options.is_near())
        return options.wrong_labels > 0 ? Filtering::Unlabeled : Filtering::Labels;
    switch (options.algorithm) {
    case Algorithm::Auto: break;
    case Algorithm::RiDs: return Filtering::Full;
    case Algorithm::Cp: return Filtering::Selective;
    default: return Filtering::Local;
    }
    const bool is_large = query.node_count() >= fewest_nodes_to_refine;
    // Shards must not decide by the clock.
    if (options.tuning.decide("thorough filter", is_large && !options.shard.is_whole()))
        return Filtering::Thorough;
    const bool brief = options.limit.value_or(UINT64_MAX) <= most_matches_unfiltered;
    return brief && is_large ? Filtering::Light : Filtering::Selective;
}

bool can_refine(const Plan& plan, const Strategy& strategy, const SearchOptions& options) {
    return strategy.counts != Method::Motif && options.shard.is_whole() &&
           options.algorithm == Algorithm::Auto && !plan.domains.are_coloured &&
           (plan.filtering == Filtering::Light ||
            (plan.filtering == Filtering::Selective && nodes_differ(plan.query.mode) &&
             plan.query.node_count() >= fewest_nodes_to_refine));
}

} // namespace sieve
