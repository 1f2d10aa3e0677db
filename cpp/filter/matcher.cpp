#include "filter/matcher.hpp"

namespace sieve {

bool Matcher::joins(const PairRule& rule, Node from, Node to, std::span<const Edge> taken) {
    if (rule.forbidden != Direction::Either) {
        const Connection back = graph_.connection(from, to, rule.forbidden);
        if (back.out != none || back.in != none) return false;
    }
    const auto list = [&](std::size_t index, const auto& offer) {
        const EdgeRule& wanted = rule.edges[index];
        graph_.any_edge(graph_.connection(from, to, wanted.direction), [&](Edge edge) {
            return std::ranges::find(taken, edge) == taken.end() && passes(wanted, edge) &&
                   offer(edge);
        });
    };
    return assignment_.exists(rule.edges.size(), rule.distinct, list, poll);
}

} // namespace sieve
