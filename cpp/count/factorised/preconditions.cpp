#include "count/factorised/count_space.hpp"
#include "count/factorised/factorised.hpp"
#include "plan/implied_edges.hpp"

namespace sieve {

bool can_factorise(const Plan& plan) {
    const Query& query = plan.query;
    if (query.mode == Mode::Induced || query.node_count() > most_counted_nodes) return false;
    if (plan.has_only_edges()) return true;
    const auto can_weigh = [&](const Bundle& bundle) {
        // Edges of different MATCH clauses may coincide, which a weight does not allow for.
        const auto is_in_first_group = [&](Slot slot) {
            return query.edge_at(slot).group == query.edge_at(bundle.edges[0]).group;
        };
        return !is_weighted(plan, bundle) || (bundle.edges.size() <= most_weighed_edges &&
                                              std::ranges::all_of(bundle.edges, is_in_first_group));
    };
    return plan.query_graph.joint_conditions.empty() && plan.implied.inequalities.empty() &&
           std::ranges::all_of(plan.query_graph.bundles, can_weigh) && !bundles_compete(plan);
}

bool can_factorise_by(const Plan& plan, Slot slot) {
    if (slot < plan.query.node_count()) return true;
    // Every edge between two graph nodes must be worth the same: what the rest of the pattern
    // gives.
    const PatternEdge& edge = plan.query.edge_at(slot);
    return plan.query_graph.loops[edge.source] == none &&
           plan.query_graph.loops[edge.target] == none &&
           std::ranges::any_of(plan.query_graph.bundles, [&](const Bundle& bundle) {
               return bundle.edges == std::vector{slot};
           });
}

} // namespace sieve
