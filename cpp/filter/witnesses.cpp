#include "filter/witnesses.hpp"

#include "filter/matcher.hpp"

namespace sieve {

std::map<Slot, Buffer<Edge>> find_witnesses(const Graph& graph, const Query& query,
                                            const std::map<Slot, Nodes>& bound, Stop& stop) {
    Matcher matcher(graph, query, stop);
    std::map<Slot, Buffer<Edge>> found;
    std::vector<Edge> taken;
    for (const UnnamedEdges& wanted : QueryGraph(graph, query).unnamed_edges()) {
        for (const Slot slot : wanted.slots) found[slot];
        for (std::size_t row = 0; row < bound.at(0).size(); ++row) {
            matcher.poll.after(bound.size());
            for (const auto& [slot, values] : bound) matcher.binding[slot] = values[row];
            taken.clear();
            for (const Slot slot : wanted.named) {
                if (wanted.rule.distinct) taken.push_back(matcher.binding[slot]);
            }
            const bool joined = matcher.joins(wanted.rule, matcher.binding[wanted.from],
                                              matcher.binding[wanted.to], taken);
            for (std::size_t index = 0; index < wanted.slots.size(); ++index) {
                found[wanted.slots[index]].push_back(
                    joined ? matcher.witness(index, wanted.rule.distinct) : none);
            }
        }
    }
    return found;
}

} // namespace sieve
