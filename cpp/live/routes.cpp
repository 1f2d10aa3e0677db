#include "live/routes.hpp"

#include <numeric>
#include <set>

namespace sieve::live {
namespace {

bool has(std::span<const Slot> slots, Slot slot) {
    return std::ranges::find(slots, slot) != slots.end();
}

} // namespace

Routes::Routes(const Graph& base, const Query& query, Pace& pace)
    : shape(base, query), base_(base), query_(query), plain_(query.variable_count()),
      alone_(query.variable_count()), ranks_(query.variable_count()) {
    if (nodes_differ(query.mode) && symmetry.emplace(query, pace).is_trivial()) symmetry.reset();
    for (const Bundle& bundle : shape.bundles) {
        for (const Slot edge : bundle.edges) {
            alone_[edge] = bundle.edges.size() == 1;
            plain_[edge] = !query.is_bound(edge) && (alone_[edge] || !edges_differ(query.mode));
        }
    }
    for (const JointCondition& condition : shape.joint_conditions) {
        for (const Slot slot : condition.reads) plain_[slot] = false;
    }

    for (Slot node = 0; node < query.node_count(); ++node) {
        at_nodes.push_back({node});
        for (Slot to = 0; query.mode == Mode::Induced && to < query.node_count(); ++to) {
            if (!covers(node, to)) at_gaps.push_back({node, to});
        }
    }
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        const PatternEdge& edge = query.edge_at(slot);
        at_edges.push_back({edge.source, edge.target, slot});
        if (!edge.directed && edge.source != edge.target) {
            at_edges.push_back({edge.target, edge.source, slot});
        }
    }
    std::iota(ranks_.begin(), ranks_.end(), 0);
    for (auto* anchors : {&at_nodes, &at_edges, &at_gaps}) *anchors = one_of_each_orbit(*anchors);
}

std::vector<Anchor> Routes::one_of_each_orbit(const std::vector<Anchor>& anchors) {
    if (!symmetry) return anchors;
    std::vector<Anchor> kept;
    std::set<Anchor> seen;
    for (const Anchor& anchor : anchors) {
        if (!seen.insert(anchor).second) continue;
        kept.push_back(anchor);
        for (std::vector open{anchor}; !open.empty();) {
            const Anchor next = open.back();
            open.pop_back();
            if (next.edge != none) ranks_[next.edge] = ranks_[anchor.edge];
            for (const auto& generator : symmetry->generators()) {
                const auto moved = [&](Slot slot) { return slot == none ? none : generator[slot]; };
                const Anchor image{moved(next.first), moved(next.second), moved(next.edge)};
                if (seen.insert(image).second) open.push_back(image);
            }
        }
    }
    return kept;
}

bool Routes::covers(Slot source, Slot target) const {
    return std::ranges::any_of(query_.edges, [&](const PatternEdge& edge) {
        return (edge.source == source && edge.target == target) ||
               (!edge.directed && edge.source == target && edge.target == source);
    });
}

// The next node is the one with most edges to those before it. Leaves wait, since they prune
// nothing, and otherwise the one goes first that the fewest nodes can match.
std::vector<Slot> Routes::order_from(Anchor anchor) const {
    std::vector<Slot> order;
    for (const Slot given : {anchor.first, anchor.second}) {
        if (given != none && !has(order, given)) order.push_back(given);
    }
    const auto choices = [&](Slot node) {
        if (const auto given = query_.candidates.find(node); given != query_.candidates.end()) {
            return static_cast<double>(given->second.size());
        }
        double count = 1;
        for (std::uint32_t set = 0; set + 1 < base_.label_offsets.size(); ++set) {
            if (!query_.filters[query_.node_filters[node]].allows(set)) continue;
            count += base_.label_offsets[set + 1] - base_.label_offsets[set];
        }
        return count / static_cast<double>(1 + shape.own_conditions[node].size());
    };
    const auto merit = [&](Slot node) {
        const auto& arcs = shape.arcs[node];
        const auto tied = std::ranges::count_if(arcs, [&](Arc arc) { return has(order, arc.to); });
        return std::tuple(tied, arcs.size() > 1,
                          static_cast<double>(arcs.size()) / (choices(node) + 1));
    };
    std::vector<Slot> waiting;
    for (Slot node = 0; node < query_.node_count(); ++node) {
        if (!has(order, node)) waiting.push_back(node);
    }
    while (!waiting.empty()) {
        const auto best = std::ranges::max_element(waiting, {}, merit);
        order.push_back(*best);
        waiting.erase(best);
    }
    return order;
}

Tie Routes::tie(Slot edge, Slot from, Anchor anchor) const {
    const PatternEdge& ends = query_.edge_at(edge);
    return {edge, from, ends.source == from ? ends.target : ends.source,
            shape.edge_rule(edge, from), anchor.edge != none && ranks_[edge] < ranks_[anchor.edge]};
}

Stage Routes::node_stage(Slot node, std::span<const Slot> earlier, Anchor anchor) const {
    Stage stage{.slot = node,
                .is_given = earlier.empty() || node == anchor.second,
                .conditions = shape.own_conditions[node]};
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const PatternEdge& edge = query_.edge_at(slot);
        const Slot from = edge.source == node ? edge.target : edge.source;
        if ((edge.source == node || edge.target == node) && (from == node || has(earlier, from))) {
            stage.ties.push_back(tie(slot, from, anchor));
        }
    }
    const bool induced = query_.mode == Mode::Induced;
    if (induced && !covers(node, node)) stage.gaps.emplace_back(node, Direction::Out);
    for (const Slot other : earlier) {
        if (nodes_differ(query_.mode) || has(shape.apart[node], other)) {
            stage.rivals.push_back(other);
        }
        if (induced && !covers(other, node)) stage.gaps.emplace_back(other, Direction::Out);
        if (induced && base_.directed && !covers(node, other)) {
            stage.gaps.emplace_back(other, Direction::In);
        }
    }
    return stage;
}

// For the edges that the last stage has bound both ends of.
void Routes::add_edge_stages(Route& route) const {
    std::vector<Tie> ties = route.stages.back().ties;
    std::ranges::stable_partition(ties,
                                  [&](const Tie& each) { return each.edge == route.anchor.edge; });
    for (const Tie& each : ties) {
        if (!query_.is_bound(each.edge)) continue;
        Stage stage{.slot = each.edge, .is_given = each.edge == route.anchor.edge, .ties = {each}};
        for (const Stage& before : route.stages) {
            if (edges_differ(query_.mode) && before.slot >= query_.node_count()) {
                stage.rivals.push_back(before.slot);
            }
        }
        route.stages.push_back(std::move(stage));
    }
}

void Routes::add_witnesses(Route& route) const {
    for (const Bundle& bundle : shape.bundles) {
        Witnesses together;
        for (const Slot edge : bundle.edges) {
            if (query_.is_bound(edge)) together.taken.push_back(edge);
            if (query_.is_bound(edge) || plain_[edge]) continue;
            Tie wanted = tie(edge, bundle.first, route.anchor);
            wanted.rule = shape.whole_rule(edge, bundle.first);
            if (edges_differ(query_.mode)) {
                together.ties.push_back(std::move(wanted));
            } else {
                route.witnesses.push_back({{std::move(wanted)}, {}});
            }
        }
        if (!together.ties.empty()) route.witnesses.push_back(std::move(together));
    }
}

void Routes::place_conditions(Route& route) const {
    for (const JointCondition& condition : shape.joint_conditions) {
        std::size_t unbound = condition.reads.size();
        for (Stage& stage : route.stages) {
            unbound -= has(condition.reads, stage.slot) ? 1 : 0;
            if (unbound > 0) continue;
            stage.conditions.push_back(condition.expression);
            break;
        }
    }
}

// Of the matches that differ by a symmetry which leaves the anchor in place, one is enough.
void Routes::break_stabiliser(Route& route, Pace& pace) const {
    const Anchor anchor = route.anchor;
    if (!symmetry || (anchor.edge != none && !alone_[anchor.edge])) return;
    std::vector<Slot> order;
    order.reserve(route.stages.size());
    for (const Stage& stage : route.stages) order.push_back(stage.slot);
    const Symmetry broken = break_symmetry(query_, order, pace);
    for (Stage& stage : route.stages) {
        if (stage.slot >= query_.node_count()) continue;
        stage.lower = broken.lower[stage.slot];
        std::erase_if(stage.lower,
                      [&](Slot slot) { return slot == anchor.first || slot == anchor.second; });
    }
}

const Route& Routes::from(Anchor anchor, Pace& pace) {
    if (const auto known = routes_.find(anchor); known != routes_.end()) return known->second;
    Route route{.anchor = anchor};
    if (anchor.edge != none) route.anchored = tie(anchor.edge, anchor.first, anchor);
    const std::vector<Slot> order = order_from(anchor);
    for (std::size_t place = 0; place < order.size(); ++place) {
        pace.spend(query_.variable_count());
        route.stages.push_back(node_stage(order[place], std::span(order).first(place), anchor));
        add_edge_stages(route);
    }
    add_witnesses(route);
    place_conditions(route);
    break_stabiliser(route, pace);
    return routes_.emplace(anchor, std::move(route)).first->second;
}

} // namespace sieve::live
