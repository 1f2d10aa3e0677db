#include "count/factorised/count_space.hpp"

#include <map>
#include <set>

namespace sieve {

CountSpace::CountSpace(const Plan& searched, StopPoll& poll)
    : CandidateSpace(searched.graph, searched.query_graph, searched.domains),
      ConflictGraph(searched.query.node_count()), plan(searched) {
    const Domains& domains = plan.domains;
    find_weights();
    // Alike bundles have alike weights if as many of their edges are named, in the same places.
    using Joint = std::tuple<Slot, RuleId, std::optional<WeightRule>>;
    std::map<std::pair<DomainId, std::set<Joint>>, Slot> first_alike;
    for (Slot node = 0; node < size; ++node) {
        std::set<Joint> edges;
        if (const RowWeights* loops = weights(node, node)) edges.emplace(none, 0, loops->rule);
        with_weighted_loops[node] = !edges.empty();
        with_one_candidate[node] = domains.of(node).size() <= 1;
        for (const Arc& arc : plan.query_graph.arcs[node]) {
            neighbours[node].set(arc.to);
            const RowWeights* weighted = weights(arc.to, node);
            edges.emplace(arc.to, arc.rule,
                          weighted ? std::optional(weighted->rule) : std::nullopt);
        }
        twin[node] = first_alike.try_emplace({domains.ids[node], edges}, node).first->second;
        for (Slot other = 0; other < node && nodes_differ(plan.query.mode); ++other) {
            poll.after(1);
            if (domains.of(node).intersects(domains.of(other))) {
                conflicts[node].set(other);
                conflicts[other].set(node);
            }
        }
    }
}

void CountSpace::find_weights() {
    // Twins have a common neighbour, so no class of them is larger than this.
    std::size_t powers = 1;
    for (const auto& each : steps) powers = std::max(powers, each.size());
    std::map<std::pair<const CandidateAdjacency*, WeightRule>, const RowWeights*> known;
    for (const Bundle& bundle : plan.query_graph.bundles) {
        if (!is_weighted(plan, bundle)) continue;
        weights_.resize(std::size_t{size} * size);
        for (const auto& [from, to] :
             {std::pair(bundle.first, bundle.second), std::pair(bundle.second, bundle.first)}) {
            const WeightRule rule(plan, bundle, from);
            const auto step = std::ranges::find(steps[from], to, &Step::to);
            // Of a loop's entry only the rule is used.
            const RowWeights*& entry = known[{from == to ? nullptr : step->adjacency, rule}];
            if (entry == nullptr)
                entry = &row_weights_.emplace_back(rule, plan.domains.of(from), powers);
            weights_[from * size + to] = entry;
        }
    }
}

} // namespace sieve
