#include "filter/space.hpp"

#include <map>
#include <tuple>

namespace sieve {

CandidateSpace::CandidateSpace(const Graph& graph, const Shape& shape, const Domains& domains)
    : steps(shape.arcs.size()), domains_(domains), lists_(domains.sets.size()) {
    // A link from a few candidates is cheaper to make again than to look up.
    constexpr std::size_t fewest_shared = 16;
    std::map<std::tuple<DomainId, RuleId, DomainId>, const Link*> known;
    for (Slot node = 0; node < steps.size(); ++node) {
        steps[node].reserve(shape.arcs[node].size());
        for (const Arc& arc : shape.arcs[node]) {
            const Link* unshared = nullptr;
            const Link*& link = domains.of(node).size() < fewest_shared
                                    ? unshared
                                    : known[{domains.ids[node], arc.rule, domains.ids[arc.to]}];
            if (link == nullptr) {
                link = &links_.emplace_back(graph, shape.rules[arc.rule], domains.of(node),
                                            domains.of(arc.to));
            }
            steps[node].push_back({arc.to, link});
        }
    }
}

Nodes CandidateSpace::listed(Slot node) const {
    List& list = lists_[domains_.ids[node]];
    std::call_once(list.made, [&] { list.nodes = domains_.of(node).members(); });
    return list.nodes;
}

} // namespace sieve
