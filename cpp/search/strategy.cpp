#include "search/strategy.hpp"

#include <numeric>

#include "plan/symmetry.hpp"

namespace sieve {
namespace {

// A larger pattern is seldom symmetric but for its leaves, which are counted by formula anyway.
constexpr Slot most_nodes_worth_breaking = 8;
// For a smaller pattern a fixed order wins, since it shares intersections between its nodes, and
// no filter is cheaper than the search itself.
constexpr Slot fewest_nodes_to_adapt = 8, fewest_nodes_to_refine = 6;
// So few matches are usually found in less time than it takes to filter.
constexpr std::uint64_t most_matches_unfiltered = 1 << 20;

void find_symmetries(const Query& query, std::optional<Slot> by, Strategy& strategy, Stop& stop) {
    std::vector<Slot> slots = query.bound_slots();
    std::swap(slots[0], slots[by.value_or(0)]);
    Pace pace(stop);
    const Symmetry symmetry = break_symmetry(query, slots, pace);
    strategy.orbit_sizes = symmetry.orbit_sizes;
    for (Slot node = 0; by && node < query.node_count(); ++node) {
        if (std::ranges::count(symmetry.lower[node], *by) > 0) strategy.orbit.push_back(node);
    }
    if (strategy.orbit.size() > 1) strategy.orbit_sizes.erase(strategy.orbit_sizes.begin());
}

} // namespace

Filtering first_filtering(const Query& query, const SearchOptions& options) {
    if (options.budget) {
        return options.budget->wrong_labels > 0 ? Filtering::Unlabeled : Filtering::Labels;
    }
    switch (options.plan.algorithm) {
    case Algorithm::Auto: break;
    case Algorithm::RiDs: return Filtering::Full;
    case Algorithm::Cp: return Filtering::Selective;
    default: return Filtering::Local;
    }
    if (options.forced.refined) return Filtering::Thorough;
    // Shards must not decide by the clock.
    if (!options.shard.is_whole()) {
        return query.node_count() >= fewest_nodes_to_refine ? Filtering::Thorough
                                                            : Filtering::Selective;
    }
    const bool brief = options.limit.value_or(UINT64_MAX) <= most_matches_unfiltered;
    return brief && query.node_count() >= fewest_nodes_to_refine ? Filtering::Light
                                                                 : Filtering::Selective;
}

bool can_refine(const Plan& plan, const Strategy& strategy, const SearchOptions& options) {
    return strategy.method != CountMethod::Motif && options.shard.is_whole() &&
           options.plan.algorithm == Algorithm::Auto && !plan.domains.are_coloured &&
           (plan.filtering == Filtering::Light ||
            (plan.filtering == Filtering::Selective && nodes_differ(plan.query.mode) &&
             plan.query.node_count() >= fewest_nodes_to_refine));
}

Strategy choose_strategy(const Plan& plan, const SearchOptions& options, Stop& stop) {
    const Query& query = plan.query;
    const bool unique = options.plan.unique, counts = options.columns.empty();
    const bool automatic = options.plan.algorithm == Algorithm::Auto && !options.budget;
    Strategy strategy{.breaks_symmetry = unique};
    if (options.by) strategy.orbit = {*options.by};
    if (plan.domains.any_empty()) return strategy;

    const bool breakable = automatic && counts && !options.limit && nodes_differ(query.mode) &&
                           plan.shape.joint_conditions.empty() && !options.forced.adaptive &&
                           query.node_count() <= most_nodes_worth_breaking;
    if (unique || breakable) find_symmetries(query, options.by, strategy, stop);
    const bool symmetric = !strategy.orbit_sizes.empty() || strategy.orbit.size() > 1;
    // With a limit two methods take turns, and those would part the shards differently.
    if (automatic && counts && !options.forced.adaptive &&
        (options.shard.is_whole() || !options.limit)) {
        const bool whole =
            options.shard.is_whole() && !options.limit && !options.by && !options.forced.factorised;
        strategy.method = choose_count_method(plan, symmetric && !options.forced.factorised, whole);
    }
    strategy.breaks_symmetry =
        symmetric && (unique || strategy.method == CountMethod::Backtracking);
    strategy.adaptive = automatic && !strategy.breaks_symmetry && plan.has_only_edges() &&
                        (query.node_count() >= fewest_nodes_to_adapt || options.forced.adaptive);
    // Constraint search tests a condition on an edge only at the very end.
    const bool suits_cp = query.node_count() >= fewest_nodes_to_adapt &&
                          std::ranges::all_of(plan.shape.joint_conditions, [&](const auto& each) {
                              return all_below(each.reads, query.node_count());
                          });
    // For a whole graph in another, it is also the lighter to set up.
    strategy.constrains = options.plan.algorithm == Algorithm::Cp ||
                          (automatic && suits_cp && plan.domains.are_coloured);
    strategy.adaptive = strategy.adaptive && !strategy.constrains;
    strategy.races = automatic && !strategy.constrains && options.shard.is_whole() &&
                     (suits_cp || options.forced.raced) &&
                     (strategy.method == CountMethod::Backtracking ||
                      (strategy.method == CountMethod::Factorised && !options.by));
    return strategy;
}

} // namespace sieve
