// Colours are hashes. A collision only merges two classes, so it loses no match.
#include "filter/colours.hpp"

#include <unordered_map>

#include "base/hash.hpp"

namespace sieve {
namespace {

// A long path would take a round for each node, and its search needs no help.
constexpr int most_rounds = 16;

using Hashes = std::vector<std::uint64_t>;

Hashes refined(const SimpleGraph& graph, const Hashes& colours, StopPoll& poll) {
    Hashes next(colours.size());
    for (Node node = 0; node < graph.size(); ++node) {
        std::uint64_t sum = mix(colours[node]);
        for (const Node neighbour : graph.row(node)) sum += colours[neighbour];
        next[node] = mix(sum);
        poll.after(graph.degree(node) + 1);
    }
    return next;
}

Hashes sorted(Hashes colours) {
    std::ranges::sort(colours);
    return colours;
}

} // namespace

std::optional<Colours> refine_colours(const Graph& graph, const Query& query,
                                      const QueryGraph& query_graph, Stop& stop) {
    if (!nodes_differ(query.mode) || query.node_count() != graph.node_count()) return {};
    const SimpleGraph pattern = simplified(query_graph), target = simplified(graph, stop);
    if (pattern.neighbours.size() != target.neighbours.size()) return {};
    StopPoll poll(stop);
    Hashes wanted(pattern.size(), 1), found = wanted;
    std::size_t dropped = found.size();
    for (int round = 0; round < most_rounds; ++round) {
        wanted = refined(pattern, wanted, poll);
        found = refined(target, found, poll);
        Hashes listed = sorted(found);
        if (listed != sorted(wanted)) return Colours{{{}}, std::vector(wanted.size(), 0U)};
        const std::size_t repeats = std::ranges::unique(listed).size();
        if (repeats == std::exchange(dropped, repeats)) break;
    }
    Colours colours;
    std::unordered_map<std::uint64_t, std::uint32_t> numbers;
    for (Node node = 0; node < target.size(); ++node) {
        const auto [entry, is_new] = numbers.try_emplace(found[node], numbers.size());
        if (is_new) colours.classes.emplace_back();
        colours.classes[entry->second].push_back(node);
    }
    for (const std::uint64_t colour : wanted) colours.of_pattern.push_back(numbers.at(colour));
    return colours;
}

} // namespace sieve
