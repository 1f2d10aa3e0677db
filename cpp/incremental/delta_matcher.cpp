#include "incremental/delta_matcher.hpp"

#include "sets/sorted.hpp"

namespace sieve::live {
namespace {

// A row that is so many times longer than the candidates is probed, not merged.
constexpr std::size_t probing_ratio = 12;

} // namespace

DeltaMatcher::DeltaMatcher(const LiveQuery& live, const DeltaPlanner& planner, Side side,
                           Nodes altered, Stop& stop)
    : graph_(live.graph), topology_(graph_.topology), query_(live.query), planner_(planner),
      side_(side), view_(live, planner.lookups, side),
      evaluator_(topology_.base, query_, stop, &view_), binding_(evaluator_.binding),
      records_(binding_.size()), is_given_(binding_.size()), altered_(altered),
      lists_(query_.variable_count()) {
    for (const std::uint32_t filter : query_.node_filters) {
        ranges_.push_back(graph_.range_of(query_.filters[filter]));
    }
}

bool DeltaMatcher::may_start(const DeltaPlan& plan, const Start& start, bool owns) {
    const Anchor& anchor = plan.anchor;
    if (anchor.first == none) return true;
    if (anchor.edge != none) {
        const std::uint32_t filter = plan.anchored.rule.filter;
        if (filter != none && !query_.filters[filter].allows(topology_.edges[start.edge].type))
            return false;
        // A loop is the same from both ends.
        if (start.first == start.second && anchor.first != query_.edge_at(anchor.edge).source)
            return false;
        records_[anchor.edge] = start.edge;
    }
    // All other edges of its matches came before it.
    for (const Bound& bound :
         owns&& side_ == After ? std::span(plan.lower_bounds) : std::span<const Bound>()) {
        double low = -INFINITY, high = INFINITY;
        bound.narrow(key_of(bound.other), low, high);
        if (!(low <=
              planner_.lookups.keys_by_column[bound.variable.column]->highest_up_to(start.edge)))
            return false;
    }
    if (anchor.first == anchor.second && start.first != start.second) return false;
    return has_labels(anchor.first, start.first) &&
           (anchor.second == none || has_labels(anchor.second, start.second));
}

void DeltaMatcher::run(const DeltaPlan& plan, const DeltaQuery& delta_query, Start start,
                       DeltaMatcher& other, Results& results) {
    plan_ = &plan, other_ = &other, results_ = &results, owns_ = delta_query.owns;
    evaluator_.poll.after(1);
    const Anchor& anchor = plan.anchor;
    std::ranges::fill(is_given_, 0);
    binding_[plan.steps[0].slot] = start.first, is_given_[plan.steps[0].slot] = 1;
    if (anchor.second != none) binding_[anchor.second] = start.second, is_given_[anchor.second] = 1;
    if (anchor.edge != none) bind_edge(anchor.edge, start.edge), is_given_[anchor.edge] = 1;
    if (anchor.witness != none) records_[anchor.witness] = start.edge;
    if (!owns_) {
        owner_ = {0, none};
        if (!can_differ(start, delta_query.condition)) return;
    } else if (anchor.first == none) {
        owner_ = {any_stamp - 1, none};
    } else if (anchor.edge == none) {
        owner_ = {first_node_stamp + start.first, anchor.first};
    } else {
        owner_ = {stamp_of(start.edge), anchor.edge};
        // One more of many parallel edges changes nothing.
        if (!query_.is_bound(anchor.edge) &&
            stamp_of(plan.anchored, start.first, start.second) != owner_.first)
            return;
    }
    descend(0);
}

bool DeltaMatcher::can_differ(Start start, ExpressionId condition) {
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

// Calls take(node) for each that fits.
template <class Take>
void DeltaMatcher::for_candidates(const DeltaStep& step, std::size_t depth, const Take& take) {
    const auto attempt = [&](Node node) {
        binding_[step.slot] = node;
        evaluator_.poll.after(1);
        if (node_fits(step, true) && all_hold(step.conditions)) take(node);
    };
    const auto is_loop = [](const EdgeCheck& check) { return check.from == check.to; };
    if (std::ranges::all_of(step.checks, is_loop)) {
        for (Node node = 0; node < graph_.nodes.key_count(); ++node) attempt(node);
    } else {
        for (const Node node : candidates(step, depth)) attempt(node);
    }
}

void DeltaMatcher::descend(std::size_t depth) {
    for (; depth < plan_->steps.size() && is_given_[plan_->steps[depth].slot] != 0; ++depth) {
        if (!fits(plan_->steps[depth])) return;
    }
    if (depth == plan_->steps.size()) return emit();
    const DeltaStep& step = plan_->steps[depth];
    if (!step.lookups.empty()) return look_up(step, depth);
    if (step.slot < query_.node_count())
        return for_candidates(step, depth, [&](Node) { descend(depth + 1); });
    const EdgeCheck& check = step.checks[0];
    topology_.any_edge(binding_[check.from], binding_[check.to], check.rule.direction, only(side_),
                       [&](Node, Record record) {
                           bind_edge(step.slot, record);
                           if (fits(step)) descend(depth + 1);
                           return false;
                       });
}

void DeltaMatcher::look_up(const DeltaStep& step, std::size_t depth) {
    Lookup::Reading least;
    for (const Lookup& each : step.lookups) {
        const Lookup::Reading own = each.open(each.from == none ? none : binding_[each.from],
                                              [&](Variable variable) { return key_of(variable); });
        if (own.size == 0) return;
        if (own.size < least.size) least = own;
    }
    const Lookup& lookup = *least.lookup;
    evaluator_.poll.after(least.size / 8);
    const bool has_both_ends = step.slot >= query_.node_count();
    const std::array slots{step.slot, lookup.slot, has_both_ends ? step.slot : lookup.to};
    const auto lay = [&](Node first, Node second) {
        binding_[step.slot] = first, binding_[lookup.to] = second;
        descend(depth);
    };
    const auto offer = [&](Node far, Record record) {
        if (has_both_ends && far != binding_[lookup.to]) return false;
        if (lookup.slot < query_.node_count()) {
            const Node node = graph_.node_of_record[record];
            if (graph_.nodes.at(side_, node) == record) lay(node, node);
            return false;
        }
        const EdgeRecord& edge = topology_.edges[record];
        if (!edge.is_on(only(side_)) || !admits(stamp_of(record), lookup.slot)) return false;
        bind_edge(lookup.slot, record);
        if (has_both_ends) {
            descend(depth);
        } else if (lookup.from != none) {
            lay(far, far);
        } else {
            lay(edge.source, edge.target);
            if (!query_.edge_at(lookup.slot).directed && edge.source != edge.target &&
                step.slot != lookup.to)
                lay(edge.target, edge.source);
        }
        return false;
    };
    for (const Slot slot : slots) is_given_[slot] = 1;
    any_in(least, topology_, offer);
    for (const Slot slot : slots) is_given_[slot] = 0;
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
    if (!owns_ && other_->is_match(*plan_, binding_)) return;
    if (!owns_ || !planner_.breaks_symmetry) return results_->add_once(binding_, evaluator_.poll);
    if (plan_->leaves.empty()) return results_->add(binding_, plan_->forms, evaluator_.poll);
    if (const Natural forms = count_leaves(); !forms.is_zero())
        results_->add(binding_, forms, evaluator_.poll);
}

Natural DeltaMatcher::count_leaves() {
    Natural total = plan_->forms;
    for (const std::vector<DeltaStep>& group : plan_->leaves) {
        total *= count_group(group);
        if (total.is_zero()) break;
    }
    return total;
}

Natural DeltaMatcher::count_group(const std::vector<DeltaStep>& group) {
    const std::size_t subsets = std::size_t{1} << group.size();
    if (choices_.size() < subsets) choices_.resize(subsets);
    common_.resize(subsets);
    for (std::size_t subset = 1; subset < subsets; ++subset) {
        std::vector<Node>& own = choices_[subset];
        const std::size_t lowest = subset & -subset;
        own.clear();
        if (lowest == subset) {
            for_candidates(group[static_cast<std::size_t>(std::countr_zero(subset))],
                           plan_->steps.size(), [&](Node node) { own.push_back(node); });
            if (own.empty()) return 0;
        } else {
            std::ranges::set_intersection(choices_[lowest], choices_[subset - lowest],
                                          std::back_inserter(own));
        }
        common_[subset] = own.size();
    }
    if (group.size() == 1) return common_[1];
    if (!formulas_.contains(group.size()))
        formulas_.emplace(group.size(), std::vector<std::uint32_t>(group.size(), 1));
    return formulas_.at(group.size()).count(common_);
}

bool DeltaMatcher::is_match(const DeltaPlan& plan, std::span<const Key> binding) {
    owner_ = {any_stamp - 1, none};
    plan_ = &plan, owns_ = false;
    std::ranges::copy(binding, binding_.begin());
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        if (!query_.is_bound(slot)) continue;
        records_[slot] = graph_.edges.at(side_, binding[slot]);
        if (records_[slot] == none) return false;
    }
    return std::ranges::all_of(plan.steps, [&](const DeltaStep& each) { return fits(each); }) &&
           std::ranges::all_of(plan.witnesses, [&](const auto& each) { return are_found(each); });
}

// A new node has only new edges, so it needs a stamp only where the pattern asks for none.
DeltaMatcher::Stamp DeltaMatcher::stamp_of(Slot slot, Node node) const {
    const Record other = graph_.nodes.at(opposite(side_), node);
    if (other == graph_.nodes.at(side_, node)) return 0;
    const bool has_changed = other == none ? planner_.is_isolated(slot) : contains(altered_, node);
    return has_changed ? first_node_stamp + node : 0;
}

DeltaMatcher::Stamp DeltaMatcher::stamp_of(const EdgeCheck& check, Node from, Node to) {
    Stamp least = any_stamp;
    bool has_other = false;
    topology_.any_edge(from, to, check.rule.direction, 0, [&](Node, Record record) {
        const EdgeRecord& edge = topology_.edges[record];
        has_other = has_other || edge.is_on(only(opposite(side_)));
        if (edge.is_on(only(side_)) && stamp_of(record) < least && passes(check, record))
            least = stamp_of(record);
        return least == 0 || (least != any_stamp && owner_.first >= any_stamp - 1);
    });
    // An edge that the batch has put in the place of another is not new.
    const bool may_be_old =
        least != 0 && least != any_stamp && has_other && owner_.first < any_stamp - 1;
    return may_be_old && other_->has_edge(check, from, to) ? 0 : least;
}

// Keys decide most comparisons, as in enumerate/join/checker.cpp.
bool DeltaMatcher::holds(ExpressionId id) {
    const std::optional<Comparison>& test = planner_.lookups.tests[id];
    if (!test) return evaluator_.holds(id);
    const Bound& first = test->bounds[0];
    const double own = key_of(first.variable), other = first.other ? key_of(first.other) : 0;
    bool may = true, must = true;
    for (const Bound& bound : test->bounds) {
        const auto [admits, is_sure] = bound.admits(own, other);
        may = may && admits, must = must && is_sure;
    }
    // Negated, a NaN passes and a null does not.
    const bool is_doubtful = may != must || (test->is_negated && std::isunordered(own, other));
    return is_doubtful ? evaluator_.holds(id) : may != test->is_negated;
}

bool DeltaMatcher::passes(const EdgeCheck& check, Record record) {
    const EdgeRule& rule = check.rule;
    if (rule.filter != none && !query_.filters[rule.filter].allows(topology_.edges[record].type))
        return false;
    if (!rule.conditions.empty()) bind_edge(rule.slot, record);
    return all_hold(rule.conditions);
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
    return (step.slot < query_.node_count() ? node_fits(step, false) : edge_fits(step)) &&
           all_hold(step.conditions);
}

bool DeltaMatcher::node_fits(const DeltaStep& step, bool is_in_rows) {
    const Node node = binding_[step.slot];
    const auto is_below = [&](Slot slot) { return binding_[slot] < node; };
    if (!std::ranges::all_of(step.lower, is_below) || !has_labels(step.slot, node) ||
        has_conflict(step) || !admits(stamp_of(step.slot, node), step.slot))
        return false;
    const auto allowed = query_.candidates.find(step.slot);
    if (allowed != query_.candidates.end() && !contains(allowed->second, node)) return false;
    for (const EdgeCheck& check : step.checks) {
        if (query_.is_bound(check.edge) || (owns_ && check.edge == plan_->anchor.edge)) continue;
        const Node from = binding_[check.from];
        if (is_in_rows && check.takes_any && check.from != check.to &&
            graph_.are_unchanged(from, node))
            continue;
        if (planner_.is_plain(check.edge) ? !admits(stamp_of(check, from, node), check.edge)
                                          : !has_edge(check, from, node))
            return false;
    }
    return std::ranges::none_of(step.gaps, [&](const auto& gap) {
        return topology_.any_edge(binding_[gap.first], node, gap.second, only(side_),
                                  [](Node, Record) { return true; });
    });
}

bool DeltaMatcher::edge_fits(const DeltaStep& step) {
    const EdgeCheck& check = step.checks[0];
    const Record record = records_[step.slot];
    const EdgeRecord& edge = topology_.edges[record];
    const Node from = binding_[check.from], to = binding_[check.to];
    const bool joins =
        (check.rule.direction != Direction::In && edge.source == from && edge.target == to) ||
        (check.rule.direction != Direction::Out && edge.source == to && edge.target == from);
    return joins && admits(stamp_of(record), step.slot) && !has_conflict(step) &&
           passes(check, record);
}

bool DeltaMatcher::has_edge(const EdgeCheck& check, Node from, Node to) {
    return topology_.any_edge(from, to, check.rule.direction, only(side_),
                              [&](Node, Record record) { return passes(check, record); });
}

bool DeltaMatcher::are_found(const Witnesses& witnesses) {
    const auto list = [&](std::size_t index, const auto& offer) {
        const EdgeCheck& check = witnesses.checks[index];
        const auto collect = [&](Node, Record record) {
            const EdgeRecord& edge = topology_.edges[record];
            const auto has_it = [&](Slot slot) { return binding_[slot] == edge.key; };
            return std::ranges::none_of(witnesses.taken, has_it) && passes(check, record) &&
                   offer(record);
        };
        topology_.any_edge(binding_[check.from], binding_[check.to], check.rule.direction,
                           only(side_), collect);
    };
    return assignment_.exists(witnesses.checks.size(), true, list, evaluator_.poll);
}

} // namespace sieve::live
