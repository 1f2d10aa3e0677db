#include "paths/stepper.hpp"

namespace sieve::paths {

bool Stepper::may_enter(std::uint32_t segment, Node node) {
    const PathSegment& entered = pattern.segments[segment];
    if (entered.entry_conditions.empty()) return true;
    evaluator.binding[entered.entry] = node;
    return evaluator.all_hold(entered.entry_conditions);
}

bool Stepper::closes(Visits visits, const Visit& at) {
    if (pattern.closing.empty()) return true;
    evaluator.binding[plan.only_step().from] = visits[at.parent].node;
    return holds(plan.only_step(), pattern.closing, at.edge, at.node);
}

void Stepper::bind(Visits visits, const Visit& at) {
    const std::vector<StepPlan>& steps = plan.segments[at.segment].steps;
    std::vector<std::uint32_t>& binding = evaluator.binding;
    if (pattern.previous != none) binding[pattern.previous] = at.edge;
    const Visit* visit = &at;
    for (std::size_t index = steps.size() == 1 ? 0 : at.hops % steps.size(); index > 0; --index) {
        binding[steps[index].from] = visit->node;
        binding[steps[index - 1].edge] = visit->edge;
        visit = &visits[visit->parent];
    }
    binding[steps[0].from] = visit->node;
}

KeyWindow Stepper::window(std::span<const Bound> bounds, double previous_key) const {
    KeyWindow window;
    for (const Bound& bound : bounds) {
        const Variable other = bound.other;
        const bool is_order = other.column == bound.variable.column;
        double key = 0;
        if (is_order && (other.slot == pattern.previous || other.slot == pattern.first)) {
            key = other.slot == pattern.first ? first_key_ : previous_key;
        } else if (other) {
            const std::uint32_t element = evaluator.binding[other.slot];
            key = element == none ? NAN : plan.query.columns[other.column].key(element);
        }
        bound.narrow(key, window.low, window.high);
    }
    return window;
}

EdgeCursor Stepper::edges(const StepPlan& step, const Visit& at, Node only) const {
    if (const Sifting* sifted = step.sifted(); sifted != nullptr && only == none)
        return EdgeCursor(sifted->forward->row(at.node));
    if (!step.rows) return {plan.graph, at.node, step.direction, only};
    const std::vector<Bound>& bounds = at.length == 0 ? step.opening.bounds : step.later.bounds;
    if (bounds.empty()) return EdgeCursor(step.rows->in(step.rows->whole(at.node)));
    const auto [low, high] = window(bounds, at.key);
    return EdgeCursor(step.rows->in(step.rows->find(at.node, low, high)));
}

Edge Stepper::first_fitting(const StepPlan& step, Node from, Node to) {
    Edge found = none;
    plan.graph.any_edge(plan.graph.connection(from, to, step.direction), [&](Edge edge) {
        const bool fits = has_type(step, edge) && !used_edges.contains(edge) &&
                          holds(step, step.conditions, edge, to);
        return fits && (found = edge) != none;
    });
    return found;
}

KeyWindow Stepper::span() const {
    KeyWindow keys = window(plan.span, 0);
    if (!plan.depends_on_first) return keys;
    if (plan.trend > 0) keys.low = std::max(keys.low, first_key_);
    if (plan.trend < 0) keys.high = std::min(keys.high, first_key_);
    return keys;
}

} // namespace sieve::paths
