#include "paths/plan.hpp"

#include <array>

#include "base/team.hpp"

namespace sieve::paths {
namespace {

using Conditions = std::vector<ExpressionId>;

bool reads_slot(const Query& query, std::span<const ExpressionId> ids, Slot slot) {
    return std::ranges::any_of(ids, [&](ExpressionId id) {
        const Expression& each = query.expressions[id];
        const bool is_element =
            each.operation == Operation::Node || each.operation == Operation::Edge;
        return is_element ? each.payload == slot : reads_slot(query, each.arguments, slot);
    });
}

Conditions together(const Query& query, Conditions one, const Conditions& other) {
    one.insert(one.end(), other.begin(), other.end());
    return conjuncts(query, one);
}

std::uint32_t at_most_any(std::uint64_t length) {
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(length, any_length));
}

// Whether it keeps a key from going back against the direction, from that of the edge before.
bool keeps_trend(const Bound& bound, Slot previous, int direction) {
    return bound.other == Variable{previous, bound.variable.column} && bound.slope == 1 &&
           bound.is_upper == (direction < 0) && direction * bound.offset >= bound.tolerance;
}

// The property that is worth an index: one that follows the path, and best of all a trend.
Variable best_order(const Comparisons& comparisons, const PathStep& step, Slot previous) {
    Variable best;
    int best_score = 0;
    for (const Variable variable : comparisons.variables) {
        if (variable.slot != step.edge) continue;
        std::array<int, 2> sides{};
        for (const Bound& bound :
             comparisons.bounds_on(variable, [&](Slot slot) { return slot != step.to; })) {
            const bool is_trend = keeps_trend(bound, previous, bound.is_upper ? -1 : 1);
            int& side = sides[bound.is_upper ? 1 : 0];
            side = std::max(side, !bound.other ? 0 : is_trend ? 3 : 1);
        }
        if (sides[0] + sides[1] > best_score) best = variable;
        best_score = std::max(best_score, sides[0] + sides[1]);
    }
    return best;
}

StepAccess access_by(std::vector<Bound> bounds, Conditions tests) {
    const KeyRange range{.bounds = std::move(bounds)};
    std::erase_if(tests, [&](ExpressionId id) { return range.decides(id); });
    return {range.bounds, std::move(tests)};
}

} // namespace

PathPlan::PathPlan(const Graph& searched, const Query& expressions, PathPattern given,
                   bool has_few_targets, Stop& stop)
    : graph(searched), query(expressions), pattern(std::move(given)),
      searches_back(has_few_targets) {
    const bool is_only = pattern.segments.size() == 1 && pattern.segments[0].steps.size() == 1;
    for (const PathSegment& segment : pattern.segments) {
        const std::uint64_t width = segment.steps.size();
        SegmentPlan& own = segments.emplace_back(
            SegmentPlan{{}, at_most_any(width * segment.least), at_most_any(width * segment.most)});
        std::vector<Slot> earlier{pattern.first};
        for (const PathStep& each : segment.steps) {
            StepPlan& step = own.steps.emplace_back(StepPlan{each, step_count++});
            for (const ExpressionId id : conjuncts(query, step.conditions)) {
                const auto is_read = [&](Slot slot) { return reads_slot(query, {&id, 1}, slot); };
                if (std::ranges::none_of(earlier, is_read)) {
                    step.local.push_back(id);
                } else {
                    for (StepPlan& before : own.steps) before.has_history = true;
                }
            }
            earlier.insert(earlier.end(), {step.from, step.edge});
            plan_step(step, is_only, stop);
        }
        most = at_most_any(std::uint64_t{most} + own.most);
    }
    for (std::size_t index = segments.size(); index-- > 0;) {
        segments[index].least_after = least;
        least = at_most_any(std::uint64_t{least} + segments[index].least);
    }
    const Conditions ending = together(query, pattern.neighbours, pattern.closing);
    depends_on_first =
        reads_slot(query, together(query, only_step().conditions, ending), pattern.first);
    depends_on_edge = depends_on_edge || pattern.never_turns_back;
    if (is_only) plan_dead_ends();
    if (trend == 0 || !searches_back) return;
    const StepPlan& step = only_step();
    backward_rows = graph.indexes->get(
        edge_index(query, step.order, grouping_for(graph, reversed(step.direction)), step.filter),
        &query.columns[step.order.column], usable_threads(query.threads), stop);
}

void PathPlan::plan_step(StepPlan& step, bool is_only, Stop& stop) {
    const Conditions opening = together(query, step.conditions, pattern.opening),
                     later = together(query, step.conditions, pattern.neighbours);
    step.opening.tests = opening;
    step.later.tests = later;
    depends_on_edge = reads_slot(query, later, pattern.previous);
    const Comparisons comparisons(graph, query, later);
    if (query.tuning.decide("edge ranges", true))
        step.order = best_order(comparisons, step, pattern.previous);
    if (!step.order) {
        // NOLINTNEXTLINE(modernize-make-shared): it is an aggregate
        step.sifting.reset(
            new Sifting{EdgeSieve(graph, query, step.filter, step.edge, step.local)});
        const EdgeSieve& sieve = step.sifting->sieve;
        step.sifting->opening_tests = sieve.undecided(opening);
        step.sifting->later_tests = sieve.undecided(later);
        step.sifting->local_tests = sieve.undecided(step.local);
        return;
    }
    const auto is_known = [&](Slot slot) { return slot != step.to; };
    const auto is_known_at_first = [&](Slot slot) {
        return is_known(slot) && slot != pattern.first;
    };
    step.later = access_by(comparisons.bounds_on(step.order, is_known), later);
    step.opening = access_by(
        Comparisons(graph, query, opening).bounds_on(step.order, is_known_at_first), opening);
    if (is_only) plan_trend(step, comparisons);
    step.rows = graph.indexes->get(
        edge_index(query, step.order, grouping_for(graph, step.direction), step.filter),
        &query.columns[step.order.column], usable_threads(query.threads), stop);
}

void PathPlan::sift_if_worth(std::uint64_t tests, unsigned threads, Stop& stop) const {
    for (const SegmentPlan& segment : segments) {
        for (const StepPlan& step : segment.steps) {
            Sifting* const own = step.sifting.get();
            if (own == nullptr || own->cost == UINT64_MAX ||
                !query.tuning.decide("sifted rows", tests >= own->cost) ||
                own->is_begun.exchange(true))
                continue;
            const std::vector<Edge> edges = own->sieve.passing(threads, stop);
            own->forward.emplace(graph, edges, grouping_for(graph, step.direction));
            if (searches_back)
                own->backward.emplace(graph, edges, grouping_for(graph, reversed(step.direction)));
            own->is_done.store(true, std::memory_order_release);
        }
    }
}

void PathPlan::plan_trend(StepPlan& step, const Comparisons& later) {
    for (const int direction : {-1, 1}) {
        for (const Bound& bound : step.later.bounds)
            trend = keeps_trend(bound, pattern.previous, direction) ? direction : trend;
    }
    if (trend == 0) return;
    depends_on_edge = reads_slot(query, step.later.tests, pattern.previous) ||
                      std::ranges::any_of(step.later.bounds, [&](const Bound& bound) {
                          return bound.other.slot == pattern.previous && bound.condition != none &&
                                 !keeps_trend(bound, pattern.previous, trend);
                      });
    // What limits the last key limits all before it, and what limits the first all after it.
    const auto is_fixed = [&](Slot slot) {
        return slot != step.from && slot != step.to && slot != pattern.previous;
    };
    const auto is_far = [&](const Bound& bound) { return bound.is_upper == (trend > 0); };
    span = later.bounds_on(step.order, is_fixed);
    for (const Bound& bound : step.opening.bounds) {
        if (!is_far(bound) && is_fixed(bound.other.slot)) span.push_back(bound);
    }
    const Comparisons closing(graph, query, conjuncts(query, pattern.closing));
    for (const Bound& bound : closing.bounds_on(step.order, is_fixed)) {
        if (!is_far(bound)) continue;
        span.push_back(bound);
        step.later.bounds.push_back(bound);
        if (bound.other.slot != pattern.first) step.opening.bounds.push_back(bound);
    }
    width.offset *= trend;
    for (const Bound& bound : span) {
        if (is_far(bound) && bound.other == Variable{pattern.first, step.order.column} &&
            bound.slope == 1 && trend * bound.offset < trend * width.offset)
            width = bound;
    }
}

// A dead end stays one when the path that barred its way has itself come to nothing (Johnson,
// 1975). That needs the way on from a node to be the same however it was reached.
void PathPlan::plan_dead_ends() {
    const StepPlan& step = only_step();
    if (depends_on_edge || pattern.is_chordless || !query.tuning.decide("dead ends", true)) return;
    // A trail may come back along an edge that has barred the way. Turning its loop round gives
    // one that was tried, but only if the conditions hold either way.
    const bool may_return = pattern.edges_differ && !pattern.nodes_differ &&
                            grouping_for(graph, step.direction) == Grouping::Either;
    const auto has_a_direction = [&](ExpressionId id) {
        return std::ranges::count_if(std::array{step.from, step.edge, step.to}, [&](Slot slot) {
                   return reads_slot(query, {&id, 1}, slot);
               }) > 1;
    };
    const Conditions later = together(query, step.conditions, pattern.neighbours);
    if (may_return && (trend != 0 || std::ranges::any_of(later, has_a_direction))) return;
    dead_ends_from = std::max(least, depends_on_first || !pattern.opening.empty() ? 2U : 1U);
}

} // namespace sieve::paths
