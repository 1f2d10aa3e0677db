#include "enumerate/cp/supplemental_graphs.hpp"

#include "base/team.hpp"

namespace sieve {

bool can_count_paths(const SimpleGraph& graph) {
    constexpr double most_wedges = 5e8, most_pairs = 2e7;
    const double wedges = graph.wedges();
    return wedges <= most_wedges &&
           std::min(wedges, 1.0 * graph.size() * graph.size()) <= most_pairs;
}

PathGraph count_paths(const SimpleGraph& graph, unsigned threads, Stop& stop) {
    constexpr double fewest_shared_wedges = 1e5;
    PathGraph paths(graph.size());
    std::atomic<Node> taken = 0;
    run_team(graph.wedges() < fewest_shared_wedges ? 1 : threads, stop, [&](unsigned) {
        StopPoll poll(stop);
        std::vector<std::uint32_t> counts(graph.size());
        std::vector<Node> ends(graph.size() + 1);
        for (Node node = taken++; node < graph.size(); node = taken++) {
            std::size_t found = 0;
            counts[node] = 1; // so that it is not listed
            for (const Node middle : graph.row(node)) {
                for (const Node end : graph.row(middle)) {
                    ends[found] = end;
                    found += counts[end]++ == 0 ? 1 : 0;
                }
                poll.after(graph.degree(middle));
            }
            counts[node] = 0;
            paths[node].reserve(found);
            for (const Node end : std::span(ends).first(found)) {
                paths[node].push_back({end, std::exchange(counts[end], 0)});
            }
        }
    });
    return paths;
}

std::uint32_t commonplace_count(const PathGraph& paths) {
    constexpr double nearly_all = 0.98;
    std::vector<double> pairs(paths.size() + 1);
    for (const auto& row : paths) {
        for (const auto [end, count] : row) ++pairs[count];
    }
    const auto size = static_cast<double>(paths.size());
    auto count = static_cast<std::uint32_t>(paths.size());
    for (double reached = 0; count > 0; --count) {
        reached += pairs[count];
        if (reached >= nearly_all * size * (size - 1)) break;
    }
    return count;
}

} // namespace sieve
