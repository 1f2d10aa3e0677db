#include "live/walker.hpp"

#include "sets/sorted.hpp"

namespace sieve::live {
namespace {

// A row that is so many times longer than the candidates is probed, not merged.
constexpr std::size_t probing_ratio = 12;

} // namespace

Walker::Walker(const Subject& subject, const Routes& routes, Side side, Stop& stop)
    : graph_(subject.graph), topology_(graph_.topology), query_(subject.query), routes_(routes),
      side_(side), view_(subject, side), evaluator_(topology_.base, query_, stop, &view_),
      binding_(evaluator_.binding), lists_(query_.variable_count()) {
    for (const std::uint32_t filter : query_.node_filters) {
        ranges_.push_back(graph_.range_of(query_.filters[filter]));
    }
}

void Walker::walk(const Route& route, Start start, ExpressionId condition, Walker* other,
                  std::vector<Key>& found) {
    route_ = &route;
    other_ = other;
    found_ = &found;
    evaluator_.pace.spend(1);
    const Anchor anchor = route.anchor;
    if (anchor.first == anchor.second && anchor.first != none && start.first != start.second) {
        return;
    }
    binding_[route.stages[0].slot] = start.first;
    if (anchor.second != none) binding_[anchor.second] = start.second;
    if (other == nullptr || is_worth_starting(start, condition)) descend(0);
}

bool Walker::is_worth_starting(Start start, ExpressionId condition) {
    const Anchor anchor = route_->anchor;
    if (!has_labels(anchor.first, start.first) ||
        (anchor.second != none && !has_labels(anchor.second, start.second))) {
        return false;
    }
    if (anchor.edge != none) {
        binding_[anchor.edge] = topology_.edges[start.edge].key;
        const Tie& tie = route_->anchored;
        // One more of many parallel edges changes nothing.
        return (tie.rule.filter == none ||
                query_.filters[tie.rule.filter].allows(topology_.edges[start.edge].type)) &&
               !(routes_.is_plain(anchor.edge) &&
                 other_->serves(tie, start.first, start.second, only(other_->side_)));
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

void Walker::descend(std::size_t depth) {
    if (depth == route_->stages.size()) return emit();
    const Stage& stage = route_->stages[depth];
    const auto attempt = [&](Key key) {
        binding_[stage.slot] = key;
        const auto is_below = [&](Slot slot) { return binding_[slot] < key; };
        if (std::ranges::all_of(stage.lower, is_below) && fits(stage)) descend(depth + 1);
    };
    const auto is_loop = [](const Tie& tie) { return tie.from == tie.to; };
    if (stage.is_given) {
        attempt(binding_[stage.slot]);
    } else if (stage.slot >= query_.node_count()) {
        const Tie& tie = stage.ties[0];
        topology_.any_edge(binding_[tie.from], binding_[tie.to], tie.rule.direction, only(side_),
                           [&](Node, Record record) {
                               attempt(topology_.edges[record].key);
                               return false;
                           });
    } else if (std::ranges::all_of(stage.ties, is_loop)) {
        for (Node node = 0; node < graph_.nodes.key_count(); ++node) attempt(node);
    } else {
        for (const Node node : candidates(stage, depth)) attempt(node);
    }
}

// The nodes that lie in the rows of all earlier neighbours, beginning with the shortest.
Nodes Walker::candidates(const Stage& stage, std::size_t depth) {
    const auto reach = [&](const Tie& tie) {
        return tie.from == tie.to ? SIZE_MAX
                                  : topology_.reach(binding_[tie.from], tie.rule.direction);
    };
    const Tie& shortest = *std::ranges::min_element(stage.ties, {}, reach);
    const NodeRange range = ranges_[stage.slot];
    auto& [held, spare] = lists_[depth];
    Nodes nodes =
        topology_.neighbours(binding_[shortest.from], shortest.rule.direction, range, held);
    evaluator_.pace.spend(nodes.size() / 8);
    for (const Tie& tie : stage.ties) {
        if (&tie == &shortest || tie.from == tie.to || nodes.empty()) continue;
        const Node from = binding_[tie.from];
        if (spare.size() < nodes.size() + output_slack) spare.resize(nodes.size() + output_slack);
        std::size_t size = 0;
        if (reach(tie) > probing_ratio * nodes.size()) {
            for (const Node node : nodes) {
                spare[size] = node;
                size += topology_.may_join(from, node, tie.rule.direction) ? 1 : 0;
            }
        } else {
            const Nodes row = topology_.neighbours(from, tie.rule.direction, range, scratch_);
            size = intersect(nodes, row, spare.data());
        }
        held.swap(spare);
        nodes = {held.data(), size};
    }
    return nodes;
}

void Walker::emit() {
    const auto found = [&](const Witnesses& each) { return are_found(each); };
    if (!std::ranges::all_of(route_->witnesses, found)) return;
    // A plain edge that the other side lacks leaves no doubt.
    const bool is_new = route_->anchor.edge != none && routes_.is_plain(route_->anchor.edge);
    if (other_ != nullptr && !is_new && other_->is_match(*route_, binding_)) return;

    for (Slot slot = 0; slot < query_.variable_count(); ++slot) {
        found_->push_back(query_.is_bound(slot) ? binding_[slot] : none);
    }
    if (!routes_.symmetry) return;
    // By ids, since keys change when the graph is compacted.
    const auto precedes = [&](Slot slot, Key one, Key other) {
        return (slot < query_.node_count() ? graph_.nodes : graph_.edges).precedes(one, other);
    };
    routes_.symmetry->apply(std::span(*found_).last(query_.variable_count()), scratch_, precedes);
}

bool Walker::is_match(const Route& route, std::span<const Key> binding) {
    other_ = nullptr;
    std::ranges::copy(binding, binding_.begin());
    return std::ranges::all_of(route.stages, [&](const Stage& each) { return fits(each); }) &&
           std::ranges::all_of(route.witnesses, [&](const auto& each) { return are_found(each); });
}

bool Walker::has_labels(Slot slot, Node node) const {
    if (node < ranges_[slot].low || node >= ranges_[slot].high) return false;
    const Record record = graph_.nodes.at(side_, node);
    const Filter& filter = query_.filters[query_.node_filters[slot]];
    return record != none && (filter.everything || filter.allows(graph_.label_sets[record]));
}

bool Walker::has_rival(const Stage& stage) const {
    return std::ranges::any_of(stage.rivals,
                               [&](Slot slot) { return binding_[slot] == binding_[stage.slot]; });
}

bool Walker::fits(const Stage& stage) {
    evaluator_.pace.spend(1);
    return (stage.slot < query_.node_count() ? node_fits(stage) : edge_fits(stage)) &&
           evaluator_.all_hold(stage.conditions);
}

bool Walker::node_fits(const Stage& stage) {
    const Node node = binding_[stage.slot];
    if (!has_labels(stage.slot, node) || has_rival(stage)) return false;
    const auto allowed = query_.candidates.find(stage.slot);
    if (allowed != query_.candidates.end() && !contains(allowed->second, node)) return false;
    for (const Tie& tie : stage.ties) {
        const bool is_known =
            other_ != nullptr && tie.edge == route_->anchor.edge && tie.rule.conditions.empty();
        if (is_known || query_.is_bound(tie.edge)) continue;
        const Node from = binding_[tie.from];
        if (serves(tie, from, node, sides_for(tie))) continue;
        // An edge that the batch has put in the place of another is not new.
        if (sides_for(tie) != both_sides || !serves(tie, from, node, only(side_)) ||
            !other_->serves(tie, from, node, only(other_->side_))) {
            return false;
        }
    }
    return std::ranges::none_of(stage.gaps, [&](const auto& gap) {
        return topology_.any_edge(binding_[gap.first], node, gap.second, only(side_),
                                  [](Node, Record) { return true; });
    });
}

bool Walker::edge_fits(const Stage& stage) {
    const Tie& tie = stage.ties[0];
    const Record record = graph_.edges.at(side_, binding_[stage.slot]);
    if (record == none) return false;
    const EdgeRecord& edge = topology_.edges[record];
    const Node from = binding_[tie.from], to = binding_[tie.to];
    const bool joins =
        (tie.rule.direction != Direction::In && edge.source == from && edge.target == to) ||
        (tie.rule.direction != Direction::Out && edge.source == to && edge.target == from);
    return joins && edge.is_on(sides_for(tie)) && !has_rival(stage) && passes(tie, edge);
}

bool Walker::passes(const Tie& tie, const EdgeRecord& edge) {
    if (tie.rule.filter != none && !query_.filters[tie.rule.filter].allows(edge.type)) return false;
    binding_[tie.edge] = edge.key;
    return evaluator_.all_hold(tie.rule.conditions);
}

bool Walker::serves(const Tie& tie, Node from, Node to, Sides sides) {
    return topology_.any_edge(from, to, tie.rule.direction, sides, [&](Node, Record record) {
        return passes(tie, topology_.edges[record]);
    });
}

bool Walker::are_found(const Witnesses& witnesses) {
    const std::size_t count = witnesses.ties.size();
    for (std::size_t index = 0; index < count; ++index) {
        const Tie& tie = witnesses.ties[index];
        std::vector<Edge>& options = assignment_.cleared(index);
        const auto collect = [&](Node, Record record) {
            const EdgeRecord& edge = topology_.edges[record];
            const auto has_it = [&](Slot slot) { return binding_[slot] == edge.key; };
            if (std::ranges::none_of(witnesses.taken, has_it) && passes(tie, edge)) {
                options.push_back(record);
            }
            return options.size() == count;
        };
        topology_.any_edge(binding_[tie.from], binding_[tie.to], tie.rule.direction, sides_for(tie),
                           collect);
        if (options.empty()) return false;
    }
    return assignment_.is_possible(count, evaluator_.pace);
}

} // namespace sieve::live
