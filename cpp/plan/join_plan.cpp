#include "plan/join_plan.hpp"

namespace sieve {
namespace {

// With fewer partial matches for each edge of the graph, an EXISTS makes its index only if it
// proves slow.
constexpr double rows_per_edge_for_index = 1.0 / 64;
constexpr double rows_per_shard = 64;

class JoinLayout {
  public:
    JoinLayout(const Plan& plan, const JoinOrder& order, bool unique, Stop& stop)
        : plan_(plan), graph_(plan.graph), query_(plan.query), order_(order) {
        for (Slot node = 0; node < query_.node_count(); ++node) {
            for (Slot other = 0; other <= node; ++other) add_pair_of_nodes(other, node);
        }
        for (Slot edge = query_.node_count(); edge < query_.variable_count(); ++edge) {
            for (Slot other = query_.node_count(); other < edge; ++other) {
                if (could_share_edge(other, edge))
                    add(only(other) | only(edge), check::Differ{other, edge});
            }
        }
        StopPoll poll(stop);
        const Symmetry symmetry =
            unique ? break_symmetry(query_, query_.bound_slots(), poll) : Symmetry();
        for (Slot slot = 0; slot < symmetry.lower.size(); ++slot) {
            for (const Slot lower : symmetry.lower[slot])
                add(only(lower) | only(slot), check::Below{lower, slot});
        }
        for (const UnnamedEdges& edges : plan.query_graph.unnamed_edges()) add_probe(edges);
    }

    // `rows` are those expected to pass; none if the step is only counted.
    [[nodiscard]] JoinStep step(Slots bound, const Extension& extension,
                                std::optional<double> rows) const {
        JoinStep step{extension};
        step.closes = has(bound, step.to);
        if (step.edge != none) {
            step.direction = graph_.directed
                                 ? plan_.query_graph.edge_rule(step.edge, step.from).direction
                                 : Direction::Either;
        }
        add_source(bound, step);
        const Slots after = bound | step.slots();
        const auto is_due = [&](Slots reads) {
            return (reads & ~after) == 0 && (bound == 0 || (reads & ~bound) != 0);
        };
        for (const auto& [reads, check] : checks_) {
            const auto* joined = std::get_if<check::Joined>(&check);
            const bool is_vouched = step.access == Access::Neighbours && joined != nullptr &&
                                    !joined->is_negated && reads == step.slots() &&
                                    joined->reads.empty();
            if (is_due(reads) && !is_vouched) step.checks.push_back(check);
        }
        for (const ExpressionId id : order_.conditions) {
            if (!is_due(set_of(query_.reads(id))) || step.range.decides(id)) continue;
            step.checks.push_back(check_for(id, rows));
        }
        for (const Variable variable : order_.comparisons.variables) {
            if (!has(after - bound, variable.slot) || variable == step.variable) continue;
            for (const Bound& each : order_.comparisons.bounds_on(
                     variable, [&](Slot slot) { return has(bound, slot); })) {
                if (each.condition == none)
                    step.checks.emplace_back(check::Compares{{none, false, {each}}});
            }
        }
        for (Slot slot = query_.node_count();
             rows && order_.filters_pairs && slot < query_.variable_count(); ++slot) {
            const PatternEdge& edge = query_.edge_at(slot);
            const Slots ends = only(edge.source) | only(edge.target);
            if (is_due(ends) && ends != (only(step.from) | only(step.to)))
                step.checks.emplace_back(check::MayJoin{edge.source, edge.target, !edge.directed});
            // Of the same two nodes, the filter can tell only the other direction.
            if (is_due(ends) && step.edge != none && edge.directed &&
                edge.source == query_.edge_at(step.edge).target &&
                edge.target == query_.edge_at(step.edge).source)
                step.checks.emplace_back(check::MayJoin{edge.source, edge.target, false});
        }
        std::ranges::stable_sort(step.checks, {}, &Check::index);
        return step;
    }

  private:
    void add(Slots reads, Check check) { checks_.emplace_back(reads, std::move(check)); }

    void add_pair_of_nodes(Slot first, Slot second) {
        const Slots pair = only(first) | only(second);
        const auto& arcs = plan_.query_graph.arcs[first];
        const auto arc = std::ranges::find(arcs, second, &Arc::to);
        const NodeSet &one = plan_.domains.of(first), &other = plan_.domains.of(second);
        // Only a loop makes a node its own neighbour.
        const bool could_meet =
            first != second && one.intersects(other) && (graph_.has_loops || arc == arcs.end());
        if (could_meet &&
            (nodes_differ(query_.mode) || contains(plan_.query_graph.apart[first], second)))
            add(pair, check::Differ{first, second});
        if (query_.mode != Mode::Induced ||
            (first == second && (!graph_.has_loops || plan_.query_graph.loops[first] != none)))
            return;
        const Direction way =
            arc == arcs.end() ? Direction::Either : plan_.query_graph.rules[arc->rule].forbidden;
        if (arc == arcs.end() || way != Direction::Either)
            add(pair, check::Joined{{first, second, {.edges = {{way, none}}}}, true});
    }

    [[nodiscard]] bool could_share_edge(Slot first, Slot second) const {
        const PatternEdge &one = query_.edge_at(first), &other = query_.edge_at(second);
        if (!edges_differ(query_.mode) || !query_.is_bound(first) || !query_.is_bound(second) ||
            one.group != other.group)
            return false;
        if (nodes_differ(query_.mode) &&
            std::minmax(one.source, one.target) != std::minmax(other.source, other.target))
            return false;
        const bool are_in_line = graph_.directed && one.directed && other.directed &&
                                 (one.target == other.source || other.target == one.source);
        return graph_.has_loops || !are_in_line;
    }

    // `reads` stays empty if the two nodes are all that it depends on.
    void add_probe(const UnnamedEdges& edges) {
        check::Joined joined{{edges.from, edges.to, edges.rule,
                              edges.rule.distinct ? edges.named : std::vector<Slot>()},
                             false};
        joined.reads = joined.probe.taken;
        for (const EdgeRule& rule : edges.rule.edges) {
            for (const ExpressionId id : rule.conditions) {
                for (const Slot slot : query_.reads(id)) {
                    if (query_.is_bound(slot)) joined.reads.push_back(slot);
                }
            }
        }
        add(set_of(joined.reads) | only(edges.from) | only(edges.to), joined);
    }

    [[nodiscard]] check::InDomain in_domain(Slot node, bool is_flat) const {
        check::InDomain check{node};
        const NodeSet& domain = plan_.domains.of(node);
        if (!is_flat || domain.size() == domain.high() - domain.low()) return check;
        check.members.resize(graph_.node_count() / 64 + 1);
        domain.for_each(
            [&](Node member) { check.members[member / 64] |= std::uint64_t{1} << member % 64; });
        return check;
    }

    void add_source(Slots bound, JoinStep& step) const {
        if (step.is_indexed()) step.range = {index_for(query_, step), step.variable};
        if (step.variable)
            step.range.bounds = order_.comparisons.bounds_on(
                step.variable, [&](Slot slot) { return has(bound, slot); });
        if (step.access == Access::Nodes) step.nodes = plan_.domains.of(step.to).members();
        if (step.access == Access::Neighbours) {
            const Arc& arc =
                *std::ranges::find(plan_.query_graph.arcs[step.from], step.to, &Arc::to);
            step.adjacency = std::make_shared<CandidateAdjacency>(
                graph_, plan_.query_graph.rules[arc.rule], plan_.domains.of(step.from),
                plan_.domains.of(step.to));
        }
        if (step.access == Access::Nodes || step.access == Access::Neighbours) return;
        for (const Slot node : {step.from, step.to}) {
            if (node != none && !has(bound, node) &&
                plan_.domains.of(node).size() < graph_.node_count())
                step.checks.emplace_back(in_domain(node, step.access == Access::Edges));
        }
        if (!step.is_indexed() && !query_.filters[query_.edge_at(step.edge).filter].everything)
            step.checks.emplace_back(check::HasType{step.edge});
    }

    [[nodiscard]] Check check_for(ExpressionId id, std::optional<double> rows) const {
        const std::vector<Slot> reads = query_.reads(id);
        if (query_.is_inequality(id)) return check::Differ{reads[0], reads[1]};
        if (const Comparison* found = order_.comparisons.find(id)) {
            Comparison solved = *found;
            std::erase_if(solved.bounds, [&](const Bound& each) {
                return each.variable != found->bounds[0].variable;
            });
            return check::Compares{solved, reads};
        }
        if (!rows) return check::Holds{id, reads};
        if (const auto forbidden = plan_.query_graph.forbidden_edges.find(id);
            forbidden != plan_.query_graph.forbidden_edges.end()) {
            return check::Joined{{forbidden->second.from, forbidden->second.to,
                                  plan_.query_graph.rules[forbidden->second.rule]},
                                 true};
        }
        const bool is_negated = query_.expressions[id].operation == Operation::Not;
        const Expression& test =
            is_negated ? query_.argument(query_.expressions[id], 0) : query_.expressions[id];
        const bool starts_with_hop = test.operation == Operation::Exists &&
                                     query_.argument(test, 0).operation == Operation::Hop;
        if (starts_with_hop &&
            query_.tuning.decide("exists ranges",
                                 *rows >= rows_per_edge_for_index * graph_.edge_count)) {
            const auto range = hop_range(graph_, query_, test, 0);
            if (range)
                return check::HasRange{id, is_negated, query_.hop(query_.argument(test, 0)), *range,
                                       reads};
        }
        return check::Holds{id, reads};
    }

    const Plan& plan_;
    const Graph& graph_;
    const Query& query_;
    const JoinOrder& order_;
    std::vector<std::pair<Slots, Check>> checks_; // that no condition states, with what each reads
};

} // namespace

JoinPlan::JoinPlan(const Plan& filtered, const JoinOrder& order, bool unique,
                   std::uint32_t shard_count, Stop& stop)
    : plan(filtered) {
    const JoinLayout layout(plan, order, unique, stop);
    for (const auto& [bound, chosen] : order.stages) {
        JoinStage& stage = stages_[bound];
        stage.bound = bound;
        stage.is_counted = chosen.is_counted;
        for (const Extension& extension : chosen.extensions) {
            const Slots after = bound | extension.slots();
            const bool goes_on = !stage.is_counted && order.stages.contains(after);
            const double rows = goes_on ? order.stages.at(after).rows : order.matches;
            stage.steps.push_back(layout.step(
                bound, extension, stage.is_counted ? std::nullopt : std::optional(rows)));
            if (goes_on) stage.steps.back().next = &stages_[after];
        }
    }
    // Shards part where there are enough partial matches, and before any has a choice of steps.
    for (Slots bound = 0; shard_count > 1;) {
        JoinStep& step = stages_[bound].steps[0];
        bound |= step.slots();
        if (step.next != nullptr && !step.next->is_counted && step.next->steps.size() == 1 &&
            order.stages.at(bound).rows < rows_per_shard * shard_count)
            continue;
        step.checks.insert(step.checks.begin(), check::Owned{bound});
        break;
    }
}

void JoinPlan::fetch_indexes(unsigned threads, Stop& stop) {
    // Held here, since the graph may drop one to make room for the next.
    std::map<IndexKey, std::shared_ptr<const OrderedRows>> fetched;
    const auto fetch = [&](KeyRange& range) {
        auto& rows = fetched[range.index];
        if (!rows) range.fetch(plan.graph, plan.query, threads, stop), rows = range.rows;
        range.rows = rows;
    };
    for (auto& [bound, stage] : stages_) {
        for (JoinStep& step : stage.steps) {
            if (step.is_indexed()) fetch(step.range);
            for (Check& each : step.checks) {
                if (auto* exists = std::get_if<check::HasRange>(&each)) fetch(exists->range);
                if (std::holds_alternative<check::MayJoin>(each))
                    pair_filter = &plan.graph.indexes->pair_filter(stop);
            }
        }
    }
}

} // namespace sieve
