#include "approximate/near/mapping_checker.hpp"

#include <numeric>

namespace sieve {

MappingChecker::MappingChecker(const Plan& plan, Matcher& matcher)
    : preferred(plan.query.variable_count()), graph_(plan.graph), query_(plan.query),
      matcher_(matcher), rules_(query_.variable_count()), covered_(query_.node_count()),
      components_(count_components(true)) {
    std::vector<bool> is_read(query_.variable_count());
    for (const JointCondition& condition : plan.query_graph.joint_conditions) {
        for (const Slot slot : condition.reads) is_read[slot] = true;
    }
    std::vector<std::size_t> places(query_.variable_count());
    for (const Bundle& bundle : plan.query_graph.bundles) {
        const bool compete = bundle.edges.size() > 1 && edges_differ(query_.mode);
        std::vector<Slot> conflicts;
        for (const Slot slot : bundle.edges) {
            const PatternEdge& edge = query_.edge_at(slot);
            rules_[slot] = plan.query_graph.edge_rule(slot, edge.source);
            covered_[edge.source].push_back(edge.target);
            if (!edge.directed) covered_[edge.target].push_back(edge.source);
            places[slot] = coupled_.size();
            compete || is_read[slot] ? coupled_.push_back({slot, conflicts})
                                     : lone_.push_back(slot);
            if (compete) conflicts.push_back(slot);
        }
    }
    for (auto& nodes : covered_) std::ranges::sort(nodes);
    for (const JointCondition& condition : plan.query_graph.joint_conditions) {
        std::optional<std::size_t> last;
        for (const Slot slot : condition.reads) {
            if (slot >= query_.node_count()) last = std::max(last.value_or(0), places[slot]);
        }
        last ? coupled_[*last].conditions.push_back(&condition)
             : node_conditions_.push_back(condition);
    }
}

bool MappingChecker::has_extra_edge(Slot from, Slot to) const {
    return !contains(covered_[from], to) &&
           graph_.first_edge(matcher_.binding[from], matcher_.binding[to]) != none;
}

// `accept` finds the edge bound.
template <class Accept> bool MappingChecker::any_edge(Slot edge, const Accept& accept) {
    auto& binding = matcher_.binding;
    const PatternEdge& ends = query_.edge_at(edge);
    const EdgeRule& rule = rules_[edge];
    matcher_.poll.after(1);
    return graph_.any_edge(
        graph_.connection(binding[ends.source], binding[ends.target], rule.direction),
        [&](Edge each) {
            binding[edge] = each;
            return matcher_.passes(rule, each) && accept(each);
        });
}

Edge MappingChecker::witness(Slot edge, std::span<const ExpressionId> also) {
    const bool found = any_edge(edge, [&](Edge) { return matcher_.all_hold(also); });
    return found ? matcher_.binding[edge] : none;
}

std::uint32_t MappingChecker::bind_edges(std::uint32_t budget, bool connected) {
    std::uint32_t missing = 0;
    for (Slot& edge : lone_) {
        Edge found = witness(edge, preferred[edge]);
        if (found == none && !preferred[edge].empty()) found = witness(edge, {});
        matcher_.binding[edge] = found;
        if (found == none && ++missing > budget) {
            std::swap(edge, lone_.front()); // the next mapping is likely to lack it too
            return none;
        }
    }
    for (std::uint32_t more = 0; more <= std::min<std::size_t>(budget - missing, coupled_.size());
         ++more) {
        if (bind_coupled(0, more, connected)) return missing + more;
    }
    return none;
}

bool MappingChecker::bind_coupled(std::size_t index, std::uint32_t budget, bool connected) {
    if (index == coupled_.size()) {
        return !connected || coupled_.empty() || count_components(false) == components_;
    }
    auto& binding = matcher_.binding;
    const Coupled& next = coupled_[index];
    const auto allows = [&](const JointCondition* condition) {
        return std::ranges::any_of(condition->reads,
                                   [&](Slot slot) { return binding[slot] == none; }) ||
               matcher_.holds(condition->expression);
    };
    const auto completes = [&](Edge each) {
        return std::ranges::none_of(next.conflicts,
                                    [&](Slot conflict) { return binding[conflict] == each; }) &&
               std::ranges::all_of(next.conditions, allows) &&
               bind_coupled(index + 1, budget, connected);
    };
    if (any_edge(next.edge, completes)) return true;
    binding[next.edge] = none;
    return budget > 0 && bind_coupled(index + 1, budget - 1, connected);
}

std::size_t MappingChecker::count_components(bool all_edges) const {
    std::vector<Slot> parents(query_.node_count());
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](Slot node) {
        while (parents[node] != node) node = parents[node] = parents[parents[node]];
        return node;
    };
    std::size_t components = parents.size();
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        const Slot one = root(query_.edge_at(slot).source),
                   other = root(query_.edge_at(slot).target);
        if (one == other || (!all_edges && matcher_.binding[slot] == none)) continue;
        parents[one] = other;
        --components;
    }
    return components;
}

void MappingChecker::add_missing_edges(Faults& faults) const {
    for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
        if (matcher_.binding[slot] == none) faults.push_back({Fault::Kind::MissingEdge, slot});
    }
}

} // namespace sieve
