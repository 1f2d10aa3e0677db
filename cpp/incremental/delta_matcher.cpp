#include "incremental/delta_matcher.hpp"

#include "sets/sorted.hpp"

namespace sieve::live {
namespace {

// A row that is so many times longer than the candidates is probed, not merged.
constexpr std::size_t probing_ratio = 12;

} // namespace

DeltaMatcher::DeltaMatcher(const LiveQuery& live, const DeltaPlanner& planner, Side side,
                           Stop& stop)
    : graph_(live.graph), topology_(graph_.topology), query_(live.query), planner_(planner),
      side_(side), view_(live, side), evaluator_(topology_.base, query_, stop, &view_),
      binding_(evaluator_.binding), lists_(query_.variable_count()) {
    for (const std::uint32_t filter : query_.node_filters) {
        ranges_.push_back(graph_.range_of(query_.filters[filter]));
    }
}

void DeltaMatcher::run(const DeltaPlan& plan, Start start, ExpressionId condition,
                       DeltaMatcher* other, std::vector<Key>& found) {
    plan_ = &plan;
    other_ = other;
    found_ = &found;
    evaluator_.poll.after(1);
    const Anchor anchor = plan.anchor;
    if (anchor.first == anchor.second && anchor.first != none && start.first != start.second) {
        return;
    }
    binding_[plan.steps[0].slot] = start.first;
    if (anchor.second != none) binding_[anchor.second] = start.second;
    if (other == nullptr || can_differ(start, condition)) descend(0);
}

bool DeltaMatcher::can_differ(Start start, ExpressionId condition) {
    const Anchor anchor = plan_->anchor;
    if (!has_labels(anchor.first, start.first) ||
        (anchor.second != none && !has_labels(anchor.second, start.second))) {
        return false;
    }
    if (anchor.edge != none) {
        binding_[anchor.edge] = topology_.edges[start.edge].key;
        const EdgeCheck& check = plan_->anchored;
        // One more of many parallel edges changes nothing.
        return (check.rule.filter == none ||
                query_.filters[check.rule.filter].allows(topology_.edges[start.edge].type)) &&
               !(planner_.is_plain(anchor.edge) &&
                 other_->has_edge(check, start.first, start.second, only(other_->side_)));
    }
    const auto is_there = [&](Node node) {
        return node == none || graph_.nodes.at(opposite(side_), node) != none;
    };
    if (condition == none || !is_there(start.first) || !is_there(start.second)) return true;
    other_->binding_ = binding_;
    try {
        return evaluator_.holds(condition) && !other_->evaluator_.holds(condition);
    } catch (const BadExpression&) {
        return true; // an earlier condition may guard it
    }
}

void DeltaMatcher::descend(std::size_t depth) {
    if (depth == plan_->steps.size()) return emit();
    const DeltaStep& step = plan_->steps[depth];
    const auto attempt = [&](Key key) {
        binding_[step.slot] = key;
        const auto is_below = [&](Slot slot) { return binding_[slot] < key; };
        if (std::ranges::all_of(step.lower, is_below) && fits(step)) descend(depth + 1);
    };
    const auto is_loop = [](const EdgeCheck& check) { return check.from == check.to; };
    if (step.is_given) {
        attempt(binding_[step.slot]);
    } else if (step.slot >= query_.node_count()) {
        const EdgeCheck& check = step.checks[0];
        topology_.any_edge(binding_[check.from], binding_[check.to], check.rule.direction,
                           only(side_), [&](Node, Record record) {
                               attempt(topology_.edges[record].key);
                               return false;
                           });
    } else if (std::ranges::all_of(step.checks, is_loop)) {
        for (Node node = 0; node < graph_.nodes.key_count(); ++node) attempt(node);
    } else {
        for (const Node node : candidates(step, depth)) attempt(node);
    }
}

// The nodes that lie in the rows of all earlier neighbours, beginning with the shortest.
Nodes DeltaMatcher::candidates(const DeltaStep& step, std::size_t depth) {
    const auto reach = [&](const EdgeCheck& check) {
        return check.from == check.to ? SIZE_MAX
                                      : topology_.reach(binding_[check.from], check.rule.direction);
    };
    const EdgeCheck& shortest = *std::ranges::min_element(step.checks, {}, reach);
    const NodeRange range = ranges_[step.slot];
    auto& [held, spare] = lists_[depth];
    Nodes nodes =
        topology_.neighbours(binding_[shortest.from], shortest.rule.direction, range, held);
    evaluator_.poll.after(nodes.size() / 8);
    for (const EdgeCheck& check : step.checks) {
        if (&check == &shortest || check.from == check.to || nodes.empty()) continue;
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

void DeltaMatcher::emit() {
    const auto found = [&](const Witnesses& each) { return are_found(each); };
    if (!std::ranges::all_of(plan_->witnesses, found)) return;
    // A plain edge that the other side lacks leaves no doubt.
    const bool is_new = plan_->anchor.edge != none && planner_.is_plain(plan_->anchor.edge);
    if (other_ != nullptr && !is_new && other_->is_match(*plan_, binding_)) return;

    for (Slot slot = 0; slot < query_.variable_count(); ++slot) {
        found_->push_back(query_.is_bound(slot) ? binding_[slot] : none);
    }
    if (!planner_.symmetry) return;
    // By ids, since keys change when the graph is compacted.
    const auto precedes = [&](Slot slot, Key one, Key other) {
        return (slot < query_.node_count() ? graph_.nodes : graph_.edges).precedes(one, other);
    };
    planner_.symmetry->apply(std::span(*found_).last(query_.variable_count()), scratch_, precedes);
}

bool DeltaMatcher::is_match(const DeltaPlan& plan, std::span<const Key> binding) {
    other_ = nullptr;
    std::ranges::copy(binding, binding_.begin());
    return std::ranges::all_of(plan.steps, [&](const DeltaStep& each) { return fits(each); }) &&
           std::ranges::all_of(plan.witnesses, [&](const auto& each) { return are_found(each); });
}

bool DeltaMatcher::has_labels(Slot slot, Node node) const {
    if (node < ranges_[slot].low || node >= ranges_[slot].high) return false;
    const Record record = graph_.nodes.at(side_, node);
    const Filter& filter = query_.filters[query_.node_filters[slot]];
    return record != none && (filter.everything || filter.allows(graph_.label_sets[record]));
}

bool DeltaMatcher::has_conflict(const DeltaStep& step) const {
    return std::ranges::any_of(step.conflicts,
                               [&](Slot slot) { return binding_[slot] == binding_[step.slot]; });
}

bool DeltaMatcher::fits(const DeltaStep& step) {
    evaluator_.poll.after(1);
    return (step.slot < query_.node_count() ? node_fits(step) : edge_fits(step)) &&
           evaluator_.all_hold(step.conditions);
}

bool DeltaMatcher::node_fits(const DeltaStep& step) {
    const Node node = binding_[step.slot];
    if (!has_labels(step.slot, node) || has_conflict(step)) return false;
    const auto allowed = query_.candidates.find(step.slot);
    if (allowed != query_.candidates.end() && !contains(allowed->second, node)) return false;
    for (const EdgeCheck& check : step.checks) {
        const bool is_known =
            other_ != nullptr && check.edge == plan_->anchor.edge && check.rule.conditions.empty();
        if (is_known || query_.is_bound(check.edge)) continue;
        const Node from = binding_[check.from];
        if (has_edge(check, from, node, sides_for(check))) continue;
        // An edge that the batch has put in the place of another is not new.
        if (sides_for(check) != both_sides || !has_edge(check, from, node, only(side_)) ||
            !other_->has_edge(check, from, node, only(other_->side_))) {
            return false;
        }
    }
    return std::ranges::none_of(step.gaps, [&](const auto& gap) {
        return topology_.any_edge(binding_[gap.first], node, gap.second, only(side_),
                                  [](Node, Record) { return true; });
    });
}

bool DeltaMatcher::edge_fits(const DeltaStep& step) {
    const EdgeCheck& check = step.checks[0];
    const Record record = graph_.edges.at(side_, binding_[step.slot]);
    if (record == none) return false;
    const EdgeRecord& edge = topology_.edges[record];
    const Node from = binding_[check.from], to = binding_[check.to];
    const bool joins =
        (check.rule.direction != Direction::In && edge.source == from && edge.target == to) ||
        (check.rule.direction != Direction::Out && edge.source == to && edge.target == from);
    return joins && edge.is_on(sides_for(check)) && !has_conflict(step) && passes(check, edge);
}

bool DeltaMatcher::has_edge(const EdgeCheck& check, Node from, Node to, Sides sides) {
    return topology_.any_edge(from, to, check.rule.direction, sides, [&](Node, Record record) {
        return passes(check, topology_.edges[record]);
    });
}

bool DeltaMatcher::are_found(const Witnesses& witnesses) {
    const auto list = [&](std::size_t index, const auto& offer) {
        const EdgeCheck& check = witnesses.checks[index];
        const auto collect = [&](Node, Record record) {
            const EdgeRecord& edge = topology_.edges[record];
            const auto has_it = [&](Slot slot) { return binding_[slot] == edge.key; };
            return std::ranges::none_of(witnesses.taken, has_it) && passes(check, edge) &&
                   offer(record);
        };
        topology_.any_edge(binding_[check.from], binding_[check.to], check.rule.direction,
                           sides_for(check), collect);
    };
    return assignment_.exists(witnesses.checks.size(), true, list, evaluator_.poll);
}

} // namespace sieve::live
