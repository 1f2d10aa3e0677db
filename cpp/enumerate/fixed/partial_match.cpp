#include "enumerate/fixed/partial_match.hpp"

namespace sieve {

PartialMatch::PartialMatch(const Plan& plan, Stop& stop)
    : plan_(plan), matcher_(plan.graph, plan.query, stop),
      nodes_differ_(nodes_differ(plan.query.mode)), sets_(plan.sets.size()),
      set_storage_(plan.sets.size()), used_(plan.graph.node_count()) {
    for (SetId id = 0; id < plan.sets.size(); ++id) {
        const SetOperation& set = plan.sets[id];
        if (set.kind == SetOperation::Kind::Domain) sets_[id] = plan.domain_lists[set.operand];
    }
}

bool PartialMatch::can_start() const {
    for (SetId id = 0; id < sets_.size(); ++id) {
        const SetOperation& set = plan_.sets[id];
        if (set.kind == SetOperation::Kind::Domain && sets_[id].size() < set.needed) return false;
    }
    return !plan_.steps.empty();
}

void PartialMatch::list_edges(const Step& step, std::vector<Edge>& edges) {
    const auto& binding = matcher_.binding;
    Edge lowest = 0;
    for (const Slot lower : step.lower) lowest = std::max(lowest, binding[lower] + 1);
    const auto is_taken = [&](Edge edge) {
        for (auto conflict = step.previous_conflict; conflict != none;
             conflict = plan_.steps[conflict].previous_conflict) {
            if (binding[plan_.steps[conflict].slot] == edge) return true;
        }
        return false;
    };
    edges.clear();
    const Graph& graph = plan_.graph;
    graph.any_edge(graph.connection(binding[step.from], binding[step.to], step.rule.direction),
                   [&](Edge edge) {
                       work += work_per_choice;
                       if (edge >= lowest && !is_taken(edge) && matcher_.passes(step.rule, edge)) {
                           edges.push_back(edge);
                       }
                       return false;
                   });
}

bool PartialMatch::passes_checks(const Step& step) {
    const auto& binding = matcher_.binding;
    work += work_per_choice * (step.probes.size() + step.conditions.size());
    for (const Probe& probe : step.probes) {
        taken_.clear();
        for (const Slot slot : probe.taken) taken_.push_back(binding[slot]);
        if (!matcher_.joins(probe.rule, binding[probe.from], binding[probe.to], taken_))
            return false;
    }
    if (step.only_neighbours && !touches_only(*step.only_neighbours, binding[step.slot])) {
        return false;
    }
    return matcher_.all_hold(step.conditions);
}

// The node is known to be adjacent to all of `neighbours`, so counting is enough.
bool PartialMatch::touches_only(const std::vector<Slot>& neighbours, Node node) {
    std::size_t bound = 0;
    return !plan_.graph.any_neighbour(node, Direction::Either, 0, plan_.graph.node_count(),
                                      [&](Node neighbour, Connection) {
                                          ++work;
                                          return used_[neighbour] && ++bound > neighbours.size();
                                      });
}

} // namespace sieve
