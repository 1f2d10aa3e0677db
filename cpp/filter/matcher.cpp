#include "filter/matcher.hpp"

namespace sieve {

bool Matcher::joins(const PairRule& rule, Node from, Node to, std::span<const Edge> taken) {
    if (rule.forbidden != Direction::Either) {
        const Connection back = graph_.connection(from, to, rule.forbidden);
        if (back.out != none || back.in != none) return false;
    }
    const std::size_t count = rule.edges.size();
    // A pattern edge with as many options as there are pattern edges can always be served last.
    const std::size_t enough = rule.distinct ? count : 1;
    if (options_.size() < count) options_.resize(count);
    for (std::size_t index = 0; index < count; ++index) {
        const EdgeRule& wanted = rule.edges[index];
        std::vector<Edge>& options = options_[index];
        options.clear();
        graph_.any_edge(graph_.connection(from, to, wanted.direction), [&](Edge edge) {
            if (std::ranges::find(taken, edge) == taken.end() && passes(wanted, edge)) {
                options.push_back(edge);
            }
            return options.size() == enough;
        });
        if (options.empty()) return false;
    }
    if (!rule.distinct) return true;
    assigned_.assign(count, none);
    for (std::size_t index = 0; index < count; ++index) {
        visited_.assign(count, false);
        if (!reassign(index)) return false;
    }
    return true;
}

// Finds the pattern edge a graph edge along an augmenting path.
bool Matcher::reassign(std::size_t pattern_edge) {
    visited_[pattern_edge] = true;
    for (const Edge edge : options_[pattern_edge]) {
        pace.spend(assigned_.size());
        const auto holder =
            static_cast<std::size_t>(std::ranges::find(assigned_, edge) - assigned_.begin());
        if (holder == assigned_.size() || (!visited_[holder] && reassign(holder))) {
            assigned_[pattern_edge] = edge;
            return true;
        }
    }
    return false;
}

} // namespace sieve
