#include "portfolio/explorers.hpp"

#include "enumerate/adaptive/adaptive.hpp"
#include "enumerate/classic/classic.hpp"
#include "enumerate/cp/explorer.hpp"
#include "filter/cycles.hpp"

namespace sieve {
namespace {

using namespace std::chrono_literals;

// Each is some fifty microseconds of search.
constexpr std::uint64_t failures_before_restart = 200, failures_in_first_probe = 50;

Traversal::Factory constraint_explorers(const Plan& plan, const SearchOptions& options,
                                        Stop& stop) {
    const auto shared = std::make_shared<CpPlan>(
        plan, options.shard, options.seed,
        options.tuning.forces("restarts") ? 1 : failures_in_first_probe, options.threads, stop);
    return
        [shared, &stop](Sink& sink) { return std::make_unique<CpExplorer>(*shared, sink, stop); };
}

SourceFactory sources_for(const Plan& plan, const SearchOptions& options, Stop& stop) {
    if (plan.steps.empty()) return {};
    if (options.algorithm == Algorithm::Vf2) return vf2(plan, options.tuning, stop);
    if (options.algorithm == Algorithm::Ullmann) return ullmann(plan, options.threads, stop);
    return {};
}

} // namespace

Traversal::Factory explorers_for(Plan& plan, const Strategy& strategy, const SearchOptions& options,
                                 std::atomic<std::uint64_t>& roots_tried, Stop& stop) {
    if (strategy.visits == Method::Adaptive) {
        const auto shared = std::make_shared<AdaptivePlan>(
            plan, options.limit, options.tuning.forces("restarts") ? 1 : failures_before_restart,
            options.shard);
        return [shared, &stop](Sink& sink) {
            return std::make_unique<AdaptiveExplorer>(*shared, sink, stop);
        };
    }
    const bool constrains = strategy.visits == Method::Constraint;
    if (!constrains || strategy.breaks_symmetry || !plan.has_only_edges()) {
        plan.arrange(options.algorithm, strategy.breaks_symmetry, stop);
    }
    if (constrains) return constraint_explorers(plan, options, stop);
    return [&, shard = options.shard, sources = sources_for(plan, options, stop)](Sink& sink) {
        return std::make_unique<Backtracker>(plan, shard, sink, roots_tried, stop,
                                             sources ? sources() : nullptr);
    };
}

SecondSolver constraint_solver(const Plan& plan, const SearchOptions& options, const Output& output,
                               Stop& stop) {
    // What the model costs for each path of two edges, and for each variable's test of each value.
    constexpr std::chrono::duration<double> per_item = 1ns;
    // Its domains would take a gigabyte.
    constexpr double most_tests = 4e9;
    // Among more candidates a search is mostly long because the graph is large.
    constexpr double most_nodes_of_hard_graph = 20'000, large_share = 4, small_share = 0.125;
    const auto nodes = static_cast<double>(union_of(plan.graph, plan.domains.sets).size());
    const double tests = nodes * plan.query.node_count();
    const auto cost = per_item * (tests + count_wedges(plan.graph, plan.domains.sets));
    const auto make = [&, output] {
        return std::make_unique<Traversal>(constraint_explorers(plan, options, stop), output,
                                           options.limit, options.team(), stop);
    };
    return {make,
            tests > most_tests ? Clock::duration::max()
                               : std::chrono::duration_cast<Clock::duration>(cost),
            nodes <= most_nodes_of_hard_graph ? large_share : small_share};
}

} // namespace sieve
