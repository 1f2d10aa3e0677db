#include "bindings/plans.hpp"

namespace sieve::bindings {
namespace {

using namespace py::literals;

py::dict describe_step(const Plan& plan, const Step& step) {
    std::vector<Slot> rows, without, above = step.lower, probed;
    for (SetId id = step.source; id != none; id = plan.sets[id].input) {
        using Kind = SetOperation::Kind;
        const SetOperation& set = plan.sets[id];
        if (set.kind == Kind::Domain) continue;
        auto& slots = set.kind == Kind::Above ? above : set.kind == Kind::Subtract ? without : rows;
        slots.insert(slots.begin(), set.slot);
    }
    for (const Probe& probe : step.probes) probed.insert(probed.end(), {probe.from, probe.to});
    std::vector<ExpressionId> conditions = plan.query_graph.own_conditions[step.slot];
    conditions.insert(conditions.end(), step.conditions.begin(), step.conditions.end());

    std::vector<Slot> unequal;
    for (const auto& [nodes, when] : step.inequalities) {
        if (!when) unequal.insert(unequal.end(), {nodes.first, nodes.second});
    }

    const auto candidates =
        step.binds_node() ? std::optional(plan.domains.of(step.slot).size()) : std::nullopt;
    if (!step.binds_node()) rows = {step.from, step.to};
    return py::dict("slot"_a = step.slot, "candidates"_a = candidates, "rows"_a = rows,
                    "without"_a = without, "above"_a = above, "probed"_a = probed,
                    "unequal"_a = unequal, "conditions"_a = conditions);
}

py::dict describe_range(const Plan& plan, const KeyRange& range) {
    py::list bounds;
    for (const Bound& bound : range.bounds) {
        const Column& column = plan.query.columns[bound.variable.column];
        const KeySummary keys =
            plan.graph.indexes->summary(column, range.index.of_edges, plan.query.threads);
        const auto other =
            bound.other ? std::optional(std::pair(bound.other.slot,
                                                  plan.query.columns[bound.other.column].property))
                        : std::nullopt;
        bounds.append(py::dict(
            "condition"_a = bound.condition == none ? std::nullopt : std::optional(bound.condition),
            "is_upper"_a = bound.is_upper, "other"_a = other, "kind"_a = keys.kind,
            "offset"_a = static_cast<double>(bound.offset * keys.unit / keys.denominator)));
    }
    return py::dict("index"_a = describe_index(range.index), "bounds"_a = bounds);
}

py::dict describe_join_step(const Plan& plan, const JoinStage& stage, const JoinStep& step) {
    constexpr std::array accesses{"nodes", "neighbours", "edges", "lookup", "rows", "parallel"};
    std::vector<ExpressionId> conditions;
    std::vector<Slot> slots;
    for (const Slot slot : {step.from, step.edge, step.to}) {
        if (slot != none && !has(stage.bound, slot)) slots.push_back(slot);
        if (slot >= plan.query.node_count() || has(stage.bound, slot)) continue;
        const auto& own = plan.query_graph.own_conditions[slot];
        conditions.insert(conditions.end(), own.begin(), own.end());
    }
    py::list exists, ordered, probed;
    for (const Check& each : step.checks) {
        if (const auto* holds = std::get_if<check::Holds>(&each))
            conditions.push_back(holds->condition);
        if (const auto* compares = std::get_if<check::Compares>(&each);
            compares != nullptr && !compares->reads.empty())
            conditions.push_back(compares->comparison.condition);
        if (const auto* below = std::get_if<check::Below>(&each))
            ordered.append(py::make_tuple(below->lower, below->higher));
        if (const auto* joined = std::get_if<check::Joined>(&each))
            probed.append(py::make_tuple(joined->probe.from, joined->probe.to));
        if (const auto* has_range = std::get_if<check::HasRange>(&each))
            exists.append(
                py::make_tuple(has_range->condition, describe_range(plan, has_range->range)));
    }
    return py::dict(
        "access"_a = accesses.at(static_cast<std::size_t>(step.access)), "slots"_a = slots,
        "edge"_a = step.edge, "from"_a = step.from, "to"_a = step.to, "closes"_a = step.closes,
        "candidates"_a = plan.domains.of(step.to).size(), "conditions"_a = conditions,
        "exists"_a = exists, "ordered"_a = ordered, "probed"_a = probed,
        "range"_a = step.is_indexed() ? py::object(describe_range(plan, step.range)) : py::none());
}

// Where a stage has a choice, this follows the first.
py::dict describe_join(const JoinPlan& join, const JoinOrder& order) {
    py::list stages;
    for (const JoinStage* stage = &join.stage(0); stage != nullptr; stage = stage->steps[0].next) {
        py::list steps;
        for (const JoinStep& step : stage->steps)
            steps.append(describe_join_step(join.plan, *stage, step));
        stages.append(py::dict("steps"_a = steps, "is_counted"_a = stage->is_counted));
    }
    return py::dict("stages"_a = stages, "cost"_a = order.cost,
                    "node_first_cost"_a = order.node_first_cost);
}

} // namespace

py::dict describe_plan(const Plan& plan, const Search& search) {
    py::list steps;
    for (const Step& step : plan.steps) steps.append(describe_step(plan, step));
    const Strategy& strategy = search.strategy();
    const py::object join = search.join() != nullptr && strategy.join
                                ? py::object(describe_join(*search.join(), *strategy.join))
                                : py::none();
    return py::dict("steps"_a = steps, "join"_a = join, "orbit_sizes"_a = strategy.orbit_sizes,
                    "breaks_symmetry"_a = strategy.breaks_symmetry, "rules"_a = strategy.rules,
                    "counts"_a = strategy.counts != Method::None,
                    "is_ordered"_a =
                        strategy.visits == Method::Fixed || strategy.visits == Method::Join,
                    "threads"_a = search.threads(), "refines"_a = search.may_refine());
}

} // namespace sieve::bindings
