#include "filter/witnesses.hpp"

#include "filter/matcher.hpp"

namespace sieve {
namespace {

// The unnamed edges between two nodes.
struct Wanted {
    Slot from = 0, to = 0;
    PairRule rule;
    std::vector<Slot> slots, named;
};

std::vector<Wanted> unnamed_edges(const QueryGraph& query_graph, const Query& query) {
    std::vector<Wanted> all;
    for (const Bundle& bundle : query_graph.bundles) {
        Wanted wanted{bundle.first, bundle.second, {.distinct = edges_differ(query.mode)}};
        for (const Slot slot : bundle.edges) {
            (query.is_bound(slot) ? wanted.named : wanted.slots).push_back(slot);
            if (!query.is_bound(slot)) {
                wanted.rule.edges.push_back(query_graph.whole_rule(slot, bundle.first));
            }
        }
        if (!wanted.slots.empty()) all.push_back(std::move(wanted));
    }
    return all;
}

} // namespace

std::map<Slot, Buffer<Edge>> find_witnesses(const Graph& graph, const Query& query,
                                            const std::map<Slot, Nodes>& bound, Stop& stop) {
    Matcher matcher(graph, query, stop);
    std::map<Slot, Buffer<Edge>> found;
    std::vector<Edge> taken;
    for (const Wanted& wanted : unnamed_edges(QueryGraph(graph, query), query)) {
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
