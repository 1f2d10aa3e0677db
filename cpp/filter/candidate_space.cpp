#include "filter/candidate_space.hpp"

#include <map>
#include <tuple>

namespace sieve {

CandidateSpace::CandidateSpace(const Graph& graph, const QueryGraph& query_graph,
                               const Domains& domains)
    : steps(query_graph.arcs.size()), domains_(domains), lists_(domains.sets.size()) {
    // A adjacency from a few candidates is cheaper to make again than to look up.
    constexpr std::size_t fewest_shared = 16;
    std::map<std::tuple<DomainId, RuleId, DomainId>, const CandidateAdjacency*> known;
    for (Slot node = 0; node < steps.size(); ++node) {
        steps[node].reserve(query_graph.arcs[node].size());
        for (const Arc& arc : query_graph.arcs[node]) {
            const CandidateAdjacency* unshared = nullptr;
            const CandidateAdjacency*& adjacency =
                domains.of(node).size() < fewest_shared
                    ? unshared
                    : known[{domains.ids[node], arc.rule, domains.ids[arc.to]}];
            if (adjacency == nullptr) {
                adjacency = &adjacencies_.emplace_back(graph, query_graph.rules[arc.rule],
                                                       domains.of(node), domains.of(arc.to));
            }
            steps[node].push_back({arc.to, adjacency});
        }
    }
}

Nodes CandidateSpace::listed(Slot node) const {
    List& list = lists_[domains_.ids[node]];
    std::call_once(list.made, [&] { list.nodes = domains_.of(node).members(); });
    return list.nodes;
}

} // namespace sieve
