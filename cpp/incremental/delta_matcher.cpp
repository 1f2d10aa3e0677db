#include "incremental/delta_matcher.hpp"

#include "sets/sorted.hpp"

namespace sieve::live {

DeltaMatcher::DeltaMatcher(const LiveQuery& live, const DeltaPlanner& planner, Side side,
                           Nodes altered, DeltaCounter* counter, Results& results, Stop& stop)
    : query_(live.query), planner_(planner), own_(live, planner, side, altered, stop),
      other_(live, planner, opposite(side), altered, stop), topology_(live.graph.topology),
      binding_(own_.binding), counter_(counter), results_(results), lists_(query_.node_count()) {
    own_.other = &other_, other_.other = &own_;
    if (counter_ != nullptr) counter_->begin(own_);
}

void DeltaMatcher::run(const DeltaPlan& plan, const DeltaQuery& delta_query, Start start) {
    plan_ = &plan, owns_ = delta_query.owns;
    const Anchor& anchor = plan.anchor;
    if (anchor.second != none) {
        if (anchor.first == anchor.second && start.first != start.second) return;
        binding_[anchor.second] = start.second;
    }
    binding_[anchor.first == none ? plan.start.to : anchor.first] = start.first;
    if (anchor.edge != none) own_.bind_edge(anchor.edge, start.edge);
    if (anchor.witness != none) own_.records[anchor.witness] = start.edge;
    if (!owns_) {
        own_.owner = {};
        if (!can_differ(start, delta_query.condition)) return;
    } else if (anchor.first == none) {
        own_.owner = Owner::of_all();
    } else if (anchor.edge == none) {
        own_.owner = {first_node_stamp + start.first, anchor.first};
    } else {
        own_.owner = {own_.stamp_of(start.edge), anchor.edge};
        // One more of many parallel edges changes nothing.
        if (plan.start.edge == none &&
            own_.stamp_of(plan.anchored, start.first, start.second) != own_.owner.stamp)
            return;
    }
    go_on(plan.start);
}

bool DeltaMatcher::can_differ(Start start, ExpressionId condition) {
    const auto is_on_both = [&](Node node) {
        return node == none || (own_.graph.nodes.at(Before, node) != none &&
                                own_.graph.nodes.at(After, node) != none);
    };
    if (condition == none || !is_on_both(start.first) || !is_on_both(start.second)) return true;
    other_.binding = binding_;
    try {
        return own_.evaluator.holds(condition) && !other_.evaluator.holds(condition);
    } catch (const BadExpression&) {
        return true; // an earlier condition may guard it
    }
}

// Once the step's slots have their values.
void DeltaMatcher::go_on(const DeltaStep& step) {
    own_.evaluator.poll.after(1);
    for (const SlotTests& tests : step.tests) {
        if (!own_.passes(tests, step.access == Access::Neighbours)) return;
    }
    descend(step.next);
}

void DeltaMatcher::descend(const DeltaStage* stage) {
    if (stage == nullptr || stage->counted != 0) return emit(stage == nullptr ? 0 : stage->counted);
    const DeltaStep* chosen = stage->steps.data();
    Lookup::Reading least;
    for (const DeltaStep& step : stage->steps) {
        Lookup::Reading own;
        if (step.lookup) {
            own = step.lookup->open(step.access == Access::Rows ? binding_[step.from] : none,
                                    [&](Variable variable) { return own_.key_of(variable); });
        } else if (stage->steps.size() > 1) {
            own.size = topology_.reach(binding_[step.from], step.direction);
        }
        if (own.size == 0) return;
        if (own.size < least.size) least = own, chosen = &step;
    }
    chosen->edge == none ? extend_by_node(*chosen, least) : extend_by_edge(*chosen, least);
}

void DeltaMatcher::extend_by_node(const DeltaStep& step, const Lookup::Reading& reading) {
    const LiveGraph& graph = own_.graph;
    const auto offer = [&](Node node) { binding_[step.to] = node, go_on(step); };
    if (step.lookup) {
        any_in(reading, topology_, [&](Node, Record record) {
            const Node node = graph.node_of_record[record];
            if (graph.nodes.at(own_.side, node) == record) offer(node);
            return false;
        });
    } else if (step.access == Access::Neighbours) {
        std::ranges::for_each(common_neighbours(step), offer);
    } else if (const std::vector<Node>* allowed = step.tests[0].allowed) {
        std::ranges::for_each(*allowed, offer);
    } else {
        const NodeRange range = own_.range_of(step.to);
        for (Node node = range.low; node < std::min(range.high, graph.nodes.key_count()); ++node)
            offer(node);
    }
}

void DeltaMatcher::extend_by_edge(const DeltaStep& step, const Lookup::Reading& reading) {
    const bool has_near_end = step.access == Access::Rows || step.access == Access::Parallel;
    const auto offer = [&](Node far, Record record) {
        own_.evaluator.poll.after(1);
        if (step.closes && far != binding_[step.to]) return false;
        const EdgeRecord& edge = topology_.edges[record];
        if (!edge.is_on(as_sides(own_.side)) ||
            !own_.owner.admits(own_.stamp_of(record), step.edge) || !step.types->allows(edge.type))
            return false;
        own_.bind_edge(step.edge, record);
        if (has_near_end) return binding_[step.to] = far, go_on(step), false;
        binding_[step.from] = edge.source, binding_[step.to] = edge.target, go_on(step);
        if (step.direction == Direction::Either && edge.source != edge.target)
            binding_[step.from] = edge.target, binding_[step.to] = edge.source, go_on(step);
        return false;
    };
    if (step.lookup) {
        any_in(reading, topology_, offer);
    } else if (has_near_end) {
        topology_.any_edge(binding_[step.from], step.closes ? binding_[step.to] : none,
                           step.direction, as_sides(own_.side), offer);
    } else {
        for (Record record = 0; record < topology_.edges.size(); ++record) offer(none, record);
    }
}

// Beginning with the shortest row.
Nodes DeltaMatcher::common_neighbours(const DeltaStep& step) {
    const auto reach = [&](const EdgeCheck& check) {
        return topology_.reach(binding_[check.from], check.rule.direction);
    };
    const EdgeCheck& shortest = *std::ranges::min_element(step.rows, {}, reach);
    const NodeRange range = own_.range_of(step.to);
    auto& [held, spare] = lists_[step.to];
    Nodes nodes =
        topology_.neighbours(binding_[shortest.from], shortest.rule.direction, range, held);
    own_.evaluator.poll.after(nodes.size() / 8);
    for (const EdgeCheck& check : step.rows) {
        if (&check == &shortest || nodes.empty()) continue;
        const Node from = binding_[check.from];
        if (spare.size() < nodes.size() + output_slack) spare.resize(nodes.size() + output_slack);
        std::size_t size = 0;
        if (reach(check) > probing_ratio * nodes.size()) {
            for (const Node node : nodes) {
                spare[size] = node;
                size += topology_.may_join(from, node, check.rule.direction) ? 1 : 0;
            }
        } else {
            const Nodes row = topology_.neighbours(from, check.rule.direction, range, scratch_);
            size = intersect(nodes, row, spare.data());
        }
        held.swap(spare);
        nodes = {held.data(), size};
    }
    return nodes;
}

void DeltaMatcher::emit(Slots counted) {
    StopPoll& poll = own_.evaluator.poll;
    if (!own_.has_witnesses() || (!owns_ && other_.is_match(binding_))) return;
    if (!owns_ || !planner_.breaks_symmetry) return results_.add_once(binding_, poll);
    if (counted == 0) return results_.add(binding_, plan_->forms, poll);
    if (Natural forms = counter_->count(counted); !forms.is_zero())
        results_.add(binding_, forms *= plan_->forms, poll);
}

} // namespace sieve::live
