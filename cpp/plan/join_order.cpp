#include "plan/join_order.hpp"

#include "plan/sampled_estimates.hpp"

namespace sieve {
namespace {

constexpr Slot most_joined_nodes = 16;
// The states kept for each number of bound slots.
constexpr std::size_t beam_width = 8;
// What a partial match is taken to cost in the steps that are not yet chosen.
constexpr double per_open_row = 20;
// About what the beam search takes.
constexpr double planning_cost = 100'000;
constexpr std::size_t most_stages = 256;

std::vector<ExpressionId> join_conditions(const Query& query) {
    std::vector<ExpressionId> found;
    for (const ExpressionId id : query.conditions) {
        const std::vector<Slot> reads = query.reads(id);
        const bool is_of_node = reads.size() == 1 && reads[0] < query.node_count();
        if (!is_of_node &&
            std::ranges::all_of(reads, [&](Slot slot) { return query.is_bound(slot); }))
            found.push_back(id);
    }
    return found;
}

class OrderSearch {
  public:
    // With a limit, a search ends after a `share` of its work.
    OrderSearch(const Graph& graph, const Query& query, Estimates& estimates, bool only_counts,
                double share, JoinOrder& order, Stop& stop)
        : query_(query), only_counts_(only_counts), order_(order), stop_(stop),
          costs_(graph, query, order.comparisons, estimates), share_(share) {
        for (const ExpressionId id : query_.conditions) reads_[id] = set_of(query_.reads(id));
    }

    // Fills in the stages and the cost, and returns the work without that of making indexes.
    double run(Slots given) {
        all_ = given | set_of(query_.bound_slots());
        const State best = cheapest(given);
        order_.cost = total(best);
        Slots bound = given;
        for (const JoinOrder::Stage& stage : best.stages) {
            if (has_edge(bound) && gains_by_choices(best, bound, best.work - stage.work_before)) {
                add_choices(bound, best);
                break;
            }
            order_.stages[bound] = stage;
            bound |= stage.extensions[0].slots();
        }
        return share_ * best.work;
    }

  private:
    struct State {
        Slots bound = 0;
        std::uint64_t indexes = 0;
        double work = 0, rank = 0;
        std::vector<JoinOrder::Stage> stages;
    };

    [[nodiscard]] double total(const State& state) const {
        return share_ * state.work + costs_.making_cost(state.indexes);
    }
    [[nodiscard]] bool has_edge(Slots bound) const { return bound >> query_.node_count() != 0; }

    const std::vector<Extension>& extensions(Slots bound) {
        const auto [entry, is_new] = extensions_.try_emplace(bound);
        if (is_new) entry->second = costs_.extensions(bound);
        return entry->second;
    }

    static bool is_in_order(const State& state, const Extension& next) {
        return !state.stages.empty() && state.stages[0].extensions[0].access == Access::Nodes &&
               state.stages[0].extensions[0].to == next.from;
    }

    // Without the stage itself.
    State after(const State& state, std::span<const Extension> added, bool is_counted) {
        State next{state.bound, state.indexes, state.work};
        for (const Extension& each : added) {
            next.bound |= each.slots();
            next.indexes |= costs_.index_bit(each);
            next.work += costs_.cost(state.bound, each, is_counted, is_in_order(state, each));
            if (added.size() > 1)
                next.work += costs_.rows(state.bound) * costs_.range_size(state.bound, each) *
                             per_open_row / 4;
        }
        next.rank = total(next) +
                    (next.bound == all_ ? 0 : share_ * per_open_row * costs_.rows(next.bound));
        return next;
    }

    State cheapest(Slots given) {
        std::vector<std::vector<State>> levels(static_cast<std::size_t>(std::popcount(all_)) + 1);
        levels[static_cast<std::size_t>(std::popcount(given))].push_back({given});
        const auto offer = [&](const State& state, std::span<const Extension> added,
                               bool is_counted) {
            State next = after(state, added, is_counted);
            if (!levels.back().empty() && total(next) >= levels.back()[0].rank) return;
            std::vector<State>& level = levels[static_cast<std::size_t>(std::popcount(next.bound))];
            auto rival = std::ranges::find_if(level, [&](const State& each) {
                return each.bound == next.bound && each.indexes == next.indexes;
            });
            if (rival == level.end() && level.size() == beam_width) --rival;
            if (rival != level.end() && rival->rank <= next.rank) return;
            if (rival != level.end()) level.erase(rival);
            next.stages = state.stages;
            next.stages.push_back(
                {{added.begin(), added.end()}, is_counted, costs_.rows(state.bound), state.work});
            level.insert(std::ranges::upper_bound(level, next.rank, {}, &State::rank),
                         std::move(next));
        };
        for (const std::vector<State>& level : std::span(levels).first(levels.size() - 1)) {
            for (const State& state : level) {
                stop_.check();
                const std::vector<Extension> counted = counted_rest(state.bound, state.indexes);
                if (!counted.empty()) offer(state, counted, true);
                if (!counted.empty() &&
                    query_.tuning.forces(counted.size() > 1 ? Tuning::Name("product")
                                                            : Tuning::Name("range count")))
                    continue;
                for (const Extension& each : extensions(state.bound))
                    offer(state, {&each, 1}, false);
            }
        }
        return levels.back().at(0);
    }

    // Whether the extension's range settles all that concerns its slots, but that they differ from
    // others.
    bool is_settled_by_range(const Extension& extension, Slots added) {
        return std::ranges::all_of(order_.conditions, [&](ExpressionId id) {
            if ((reads_[id] & added) == 0 || query_.is_inequality(id)) return true;
            const Comparison* comparison = order_.comparisons.find(id);
            return comparison != nullptr && !comparison->is_negated &&
                   std::popcount(reads_[id] & added) == 1 &&
                   std::ranges::any_of(comparison->bounds, [&](const Bound& each) {
                       return each.variable == extension.variable && !has(added, each.other.slot);
                   });
        });
    }

    // The extensions for all that is left, if each is a leaf that nothing ties to another one.
    std::vector<Extension> counted_rest(Slots bound, std::uint64_t indexes) {
        const bool has_simple_mode =
            query_.mode != Mode::Induced && query_.mode != Mode::LocallyInjective;
        if (!only_counts_ || !has_simple_mode || bound == 0 ||
            std::cmp_greater(std::popcount(all_ - bound), 2 * most_counted_ranges))
            return {};
        std::map<Slot, std::pair<double, Extension>> by_node;
        for (const Extension& each : extensions(bound)) {
            const std::size_t edges = each.access == Access::Rows ? 1 : 0;
            if (!each.is_indexed() || has(bound, each.to) || (each.edge != none) != (edges == 1))
                continue;
            const auto touches = [&](const PatternEdge& edge) {
                return edge.source == each.to || edge.target == each.to;
            };
            if (std::cmp_not_equal(std::ranges::count_if(query_.edges, touches), edges)) continue;
            const double rank = is_settled_by_range(each, each.slots() & ~bound) ? 0 : 1e30;
            const double cost = rank + costs_.rows(bound) * costs_.range_size(bound, each) +
                                costs_.making_cost(costs_.index_bit(each) & ~indexes);
            const auto [entry, is_new] = by_node.try_emplace(each.to, cost, each);
            if (cost < entry->second.first) entry->second = {cost, each};
        }
        std::vector<Extension> rest;
        Slots covered = bound;
        std::vector<std::uint32_t> groups;
        for (const auto& [node, best] : by_node) {
            const Slots own = best.second.slots() & ~bound;
            for (const auto& [id, reads] : reads_) {
                if ((reads & own) != 0 && (reads & ~own & ~bound) != 0) return {};
            }
            if (best.second.edge != none) groups.push_back(query_.edge_at(best.second.edge).group);
            covered |= own;
            rest.push_back(best.second);
        }
        sort_distinct(groups);
        if (covered != all_ || rest.size() > most_counted_ranges || groups.size() > 1) return {};
        const bool pays =
            rest.size() > 1
                ? query_.tuning.decide("product", true)
                : query_.tuning.decide("range count", by_node.begin()->second.first < 1e30);
        return pays ? rest : std::vector<Extension>();
    }

    // Whether other unbound edges lead from its far end back to a bound node.
    [[nodiscard]] bool is_on_cycle(Slots bound, const Extension& extension) const {
        Slots reached = only(extension.to);
        for (Slots before = 0; reached != before && (reached & bound) == 0;) {
            before = reached;
            for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
                const Slots ends =
                    only(query_.edge_at(slot).source) | only(query_.edge_at(slot).target);
                if (slot != extension.edge && !has(bound, slot) && (ends & before) != 0)
                    reached |= ends;
            }
        }
        return (reached & bound) != 0;
    }

    // The next stage in a greedy order, by the properties that the best fixed order reads.
    JoinOrder::Stage choices_at(Slots bound, const State& fixed) {
        if (auto counted = counted_rest(bound, fixed.indexes); !counted.empty())
            return {counted, true, costs_.rows(bound)};
        std::vector<std::pair<double, Extension>> ranked;
        for (const Extension& each : extensions(bound)) {
            const auto shares_property = [&](const JoinOrder::Stage& stage) {
                return stage.extensions[0].access == Access::Rows &&
                       stage.extensions[0].variable.column == each.variable.column;
            };
            const bool is_paid =
                each.access == Access::Rows && std::ranges::any_of(fixed.stages, shares_property);
            const double making =
                is_paid ? 0 : costs_.making_cost(costs_.index_bit(each) & ~fixed.indexes);
            ranked.emplace_back(making + costs_.cost(bound, each) +
                                    per_open_row * costs_.rows(bound | each.slots()),
                                each);
        }
        std::ranges::stable_sort(ranked, {}, &std::pair<double, Extension>::first);
        const Extension& first = ranked[0].second;
        JoinOrder::Stage stage{{first}, false, costs_.rows(bound)};
        if (first.access != Access::Rows || order_.stages.size() >= most_stages ||
            !is_on_cycle(bound, first))
            return stage;
        for (const auto& [rank, other] : ranked) {
            const bool fits = has(bound, first.to)
                                  ? other.edge == first.edge
                                  : !has(bound, other.to) && is_on_cycle(bound, other);
            if (other.access != Access::Rows || other.from == first.from ||
                other.variable.column != first.variable.column || !fits)
                continue;
            stage.extensions.push_back(other);
            break;
        }
        return stage;
    }

    // A choice mostly needs a second index. It saves nearly all of the work that is left but for
    // one search for each partial match.
    bool gains_by_choices(const State& fixed, Slots bound, double work_left) {
        const JoinOrder::Stage stage = choices_at(bound, fixed);
        if (stage.is_counted || stage.extensions.size() < 2) return false;
        std::uint64_t indexes = 0;
        for (const Extension& each : stage.extensions) indexes |= costs_.index_bit(each);
        const double least =
            costs_.making_cost(indexes & ~fixed.indexes) / share_ + 1.5 * per_open_row * stage.rows;
        return query_.tuning.decide("both ends", work_left > least);
    }

    void add_choices(Slots bound, const State& fixed) {
        if (bound == all_ || order_.stages.contains(bound)) return;
        const JoinOrder::Stage& stage = order_.stages[bound] = choices_at(bound, fixed);
        if (stage.is_counted) return;
        for (const Extension& each : stage.extensions) add_choices(bound | each.slots(), fixed);
    }

    const Query& query_;
    bool only_counts_;
    JoinOrder& order_;
    Stop& stop_;
    JoinCosts costs_;
    double share_;
    Slots all_ = 0;
    std::map<ExpressionId, Slots> reads_;
    std::map<Slots, std::vector<Extension>> extensions_;
};

} // namespace

bool JoinOrder::is_possible(const Graph& graph, const Query& query) {
    return Indexes::are_possible(graph) && query.node_count() <= most_joined_nodes &&
           query.variable_count() < std::numeric_limits<Slots>::digits;
}

bool JoinOrder::is_worth_weighing(const Graph& graph, const Query& query) {
    if (!graph.next_parallel.empty() && query.bound_slots().size() > query.node_count())
        return true;
    return std::ranges::any_of(join_conditions(query), [&](ExpressionId id) {
        const Operation test = query.expressions[id].operation;
        const bool compares =
            test == Operation::Equal || test == Operation::Less || test == Operation::LessOrEqual;
        return compares || !all_below(query.reads(id), query.node_count());
    });
}

JoinOrder::JoinOrder(const Plan& plan, const JoinGoal& goal, Stop& stop)
    : conditions(join_conditions(plan.query)), comparisons(plan.graph, plan.query, conditions) {
    SampledEstimates estimates(plan, comparisons, goal.is_repeatable, stop);
    matches = estimates.rows(set_of(plan.query.bound_slots()));
    const double share = goal.limit ? std::min(1.0, static_cast<double>(*goal.limit) / matches) : 1;
    node_first_cost = share * cost_of_nodes_first(plan, estimates);
    if (node_first_cost < planning_cost && !plan.query.tuning.forces("edge first")) return;
    OrderSearch search(plan.graph, plan.query, estimates, goal.only_counts, share, *this, stop);
    filters_pairs = pair_filter_pays(plan, search.run(0));
}

JoinOrder::JoinOrder(const Graph& graph, const Query& query, Comparisons known,
                     Estimates& estimates, Slots given, Stop& stop)
    : conditions(join_conditions(query)), comparisons(std::move(known)) {
    OrderSearch(graph, query, estimates, false, 1, *this, stop).run(given);
}

} // namespace sieve
