#include "plan/plan.hpp"

#include "plan/order.hpp"
#include "plan/steps.hpp"

namespace sieve {
namespace {

std::vector<Slot> order_for(Algorithm algorithm, const Plan& plan, Matcher& matcher) {
    if (algorithm == Algorithm::Auto) {
        return cheapest_order(plan.query, plan.query_graph, plan.domains, matcher);
    }
    if (algorithm == Algorithm::Vf2) return frontier_order(plan.query_graph);
    std::vector<std::size_t> sizes(algorithm == Algorithm::Ri ? 0 : plan.query.node_count());
    for (Slot node = 0; node < sizes.size(); ++node) sizes[node] = plan.domains.of(node).size();
    return constraint_first_order(plan.query_graph, sizes, {}, matcher.poll);
}

Sourcing sourcing_for(Algorithm algorithm) {
    if (algorithm == Algorithm::Auto) return Sourcing::Intersection;
    const bool is_ri = algorithm == Algorithm::Ri || algorithm == Algorithm::RiDs;
    return is_ri ? Sourcing::FirstRow : Sourcing::Domain;
}

std::vector<Slot> find_last_conflicts(const Plan& plan) {
    const Slot last = plan.steps.back().slot;
    if (last >= plan.query.node_count()) return {};
    std::vector<Slot> conflicts;
    for (const auto& [nodes, when] : plan.steps.back().inequalities) {
        for (const auto& [one, other] : {nodes, when.value_or(nodes)}) {
            if (one == last || other == last) conflicts.push_back(one == last ? other : one);
        }
    }
    if (!nodes_differ(plan.query.mode)) return conflicts;
    std::vector<bool> excluded(plan.query.node_count());
    excluded[last] = true;
    for (const Slot lower : plan.symmetry.lower[last]) excluded[lower] = true;
    // Only a loop puts a node in its own row.
    if (!plan.graph.has_loops) {
        for (const Arc& arc : plan.query_graph.arcs[last]) excluded[arc.to] = true;
    }
    const NodeSet& own = plan.domains.of(last);
    for (Slot node = 0; node < excluded.size(); ++node) {
        const NodeSet& other = plan.domains.of(node);
        if (!excluded[node] && other.low() < own.high() && own.low() < other.high()) {
            conflicts.push_back(node);
        }
    }
    return conflicts;
}

} // namespace

Plan::Plan(const Graph& searched, const Query& wanted, const PlanOptions& options,
           FilterOptions filter, Stop& stop)
    : graph(searched), query(wanted), filtering(filter.filtering), query_graph(searched, wanted),
      domains(find_domains(graph, query, query_graph, filter, stop)) {
    if (domains.any_empty()) return;

    // RI binds every edge, as published.
    std::vector<bool> read(query.variable_count(), options.algorithm != Algorithm::Auto);
    for (const Slot slot : options.listed) read[slot] = true;
    for (const JointCondition& condition : query_graph.joint_conditions) {
        for (const Slot slot : condition.reads) read[slot] = true;
    }
    StopPoll poll(stop);
    implied = find_implied_edges(*this, read, poll);
    for (Slot node = 0; node < query.node_count(); ++node) {
        for (const Slot other : query_graph.apart[node]) {
            if (other < node) implied.inequalities.push_back({{other, node}});
        }
    }
}

bool Plan::has_only_edges() const {
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        if (query.is_bound(slot) && !implied.implied[slot]) return false;
    }
    return query_graph.joint_conditions.empty() && implied.inequalities.empty();
}

void Plan::arrange(Algorithm algorithm, bool unique, Stop& stop) {
    if (domains.any_empty() || !steps.empty()) return;
    Matcher matcher(graph, query, stop);
    lay_out(order_for(algorithm, *this, matcher), sourcing_for(algorithm), unique, matcher.poll);
}

void Plan::arrange_from(Slot first, Stop& stop) {
    steps.clear();
    sets.clear();
    adjacencies.clear();
    Matcher matcher(graph, query, stop);
    lay_out(cheapest_order(query, query_graph, domains, matcher, first), Sourcing::Intersection,
            false, matcher.poll);
}

void Plan::lay_out(std::span<const Slot> order, Sourcing sourcing, bool unique, StopPoll& poll) {
    const auto hopeless = [](const Inequality& each) {
        return each.nodes.first == each.nodes.second;
    };
    if (std::ranges::any_of(implied.inequalities, hopeless)) return;
    const auto depths = lay_out_steps(*this, order, implied, sourcing == Sourcing::Intersection);
    symmetry = {std::vector<std::vector<Slot>>(query.variable_count())};
    if (unique) {
        std::vector<Slot> slots;
        slots.reserve(steps.size());
        for (const Step& step : steps) slots.push_back(step.slot);
        symmetry = break_symmetry(query, slots, poll);
    }
    chain_sets(*this, depths, sourcing, poll);
    last_conflicts = find_last_conflicts(*this);
}

} // namespace sieve
