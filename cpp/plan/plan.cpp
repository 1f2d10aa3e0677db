#include "plan/plan.hpp"

#include "plan/order.hpp"
#include "plan/steps.hpp"

namespace sieve {
namespace {

std::vector<Slot> order_for(Algorithm algorithm, const Plan& plan, Matcher& matcher) {
    if (algorithm == Algorithm::Auto) {
        return cheapest_order(plan.query, plan.shape, plan.domains, matcher);
    }
    if (algorithm == Algorithm::Vf2) return frontier_order(plan.shape);
    const Domains* domains = algorithm == Algorithm::Ri ? nullptr : &plan.domains;
    return constraint_first_order(plan.shape, domains, matcher.pace);
}

Sourcing sourcing_for(Algorithm algorithm) {
    if (algorithm == Algorithm::Auto) return Sourcing::Intersection;
    const bool is_ri = algorithm == Algorithm::Ri || algorithm == Algorithm::RiDs;
    return is_ri ? Sourcing::FirstRow : Sourcing::Domain;
}

std::vector<Slot> find_last_rivals(const Plan& plan) {
    const Slot last = plan.steps.back().slot;
    if (last >= plan.query.node_count()) return {};
    std::vector<Slot> rivals;
    for (const auto& [nodes, when] : plan.steps.back().inequalities) {
        for (const auto& [one, other] : {nodes, when.value_or(nodes)}) {
            if (one == last || other == last) rivals.push_back(one == last ? other : one);
        }
    }
    if (!nodes_differ(plan.query.mode)) return rivals;
    std::vector<bool> excluded(plan.query.node_count());
    excluded[last] = true;
    for (const Slot lower : plan.symmetry.lower[last]) excluded[lower] = true;
    // Only a loop puts a node in its own row.
    if (!plan.graph.has_loops) {
        for (const Arc& arc : plan.shape.arcs[last]) excluded[arc.to] = true;
    }
    const NodeSet& own = plan.domains.of(last);
    for (Slot node = 0; node < excluded.size(); ++node) {
        const NodeSet& other = plan.domains.of(node);
        if (!excluded[node] && other.low() < own.high() && own.low() < other.high()) {
            rivals.push_back(node);
        }
    }
    return rivals;
}

} // namespace

Plan::Plan(const Graph& searched, const Query& wanted, const PlanOptions& options,
           FilterOptions filter, Stop& stop)
    : graph(searched), query(wanted), filtering(filter.filtering), shape(searched, wanted),
      domains(find_domains(graph, query, shape, filter, stop)) {
    if (domains.any_empty()) return;

    // RI binds every edge, as published.
    std::vector<bool> read(query.variable_count(), options.algorithm != Algorithm::Auto);
    for (const Slot slot : options.listed) read[slot] = true;
    for (const JointCondition& condition : shape.joint_conditions) {
        for (const Slot slot : condition.reads) read[slot] = true;
    }
    Pace pace(stop);
    implied = find_implied_edges(*this, read, pace);
    for (Slot node = 0; node < query.node_count(); ++node) {
        for (const Slot other : shape.apart[node]) {
            if (other < node) implied.inequalities.push_back({{other, node}});
        }
    }
}

bool Plan::has_only_edges() const {
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        if (query.is_bound(slot) && !implied.implied[slot]) return false;
    }
    return shape.joint_conditions.empty() && implied.inequalities.empty();
}

void Plan::arrange(Algorithm algorithm, bool unique, Stop& stop) {
    if (domains.any_empty() || !steps.empty()) return;
    Matcher matcher(graph, query, stop);
    lay_out(order_for(algorithm, *this, matcher), sourcing_for(algorithm), unique, matcher.pace);
}

void Plan::arrange_from(Slot first, Stop& stop) {
    steps.clear();
    sets.clear();
    links.clear();
    Matcher matcher(graph, query, stop);
    lay_out(cheapest_order(query, shape, domains, matcher, first), Sourcing::Intersection, false,
            matcher.pace);
}

void Plan::lay_out(std::span<const Slot> order, Sourcing sourcing, bool unique, Pace& pace) {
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
        symmetry = break_symmetry(query, slots, pace);
    }
    chain_sets(*this, depths, sourcing, pace);
    last_rivals = find_last_rivals(*this);
}

} // namespace sieve
