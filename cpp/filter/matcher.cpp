#include "filter/matcher.hpp"

namespace sieve {

bool Matcher::joins(const PairRule& rule, Node from, Node to, std::span<const Edge> taken) {
    if (rule.forbidden != Direction::Either) {
        const Connection back = graph_.connection(from, to, rule.forbidden);
        if (back.out != none || back.in != none) return false;
    }
    const std::size_t count = rule.edges.size();
    const std::size_t enough = rule.distinct ? count : 1;
    for (std::size_t index = 0; index < count; ++index) {
        const EdgeRule& wanted = rule.edges[index];
        std::vector<Edge>& options = assignment_.cleared(index);
        graph_.any_edge(graph_.connection(from, to, wanted.direction), [&](Edge edge) {
            if (std::ranges::find(taken, edge) == taken.end() && passes(wanted, edge)) {
                options.push_back(edge);
            }
            return options.size() == enough;
        });
        if (options.empty()) return false;
    }
    return !rule.distinct || assignment_.is_possible(count, pace);
}

} // namespace sieve
