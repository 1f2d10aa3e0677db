#include "paths/sifted_rows.hpp"

#include <array>
#include <numeric>

#include "base/team.hpp"

namespace sieve::paths {

SiftedRows::SiftedRows(const Graph& graph, std::span<const Edge> edges, Grouping grouping)
    : offsets(graph.node_count() + 2) {
    const auto for_entries = [&](const auto& take) {
        for (const Edge edge : edges) {
            const Node source = graph.sources[edge], target = graph.targets[edge];
            if (grouping != Grouping::In) take(source, target, edge);
            if (grouping == Grouping::In || (grouping == Grouping::Either && source != target))
                take(target, source, edge);
        }
    };
    for_entries([&](Node row, Node, Edge) { ++offsets[row + 2]; });
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    entries.resize(offsets.back());
    for_entries(
        [&](Node row, Node far, Edge edge) { entries[offsets[row + 1]++] = {0, far, edge}; });
}

EdgeSieve::EdgeSieve(const Graph& graph, const Query& query, std::uint32_t filter, Slot edge,
                     std::span<const ExpressionId> conditions)
    : graph_(graph), filter_(query.filters[filter]) {
    const Comparisons comparisons(graph, query, conditions);
    for (const Variable variable : comparisons.variables) {
        if (variable.slot != edge) continue;
        const std::vector<Bound> bounds =
            comparisons.bounds_on(variable, [](Slot) { return false; });
        if (bounds.empty()) continue;
        Limits& limits =
            limits_.emplace_back(Limits{&query.columns[variable.column], -INFINITY, INFINITY});
        for (const Bound& bound : bounds) bound.narrow(0, limits.low, limits.high);
        all_bounds_.bounds.insert(all_bounds_.bounds.end(), bounds.begin(), bounds.end());
    }
}

std::vector<ExpressionId> EdgeSieve::undecided(std::vector<ExpressionId> conditions) const {
    std::erase_if(conditions, [&](ExpressionId id) { return all_bounds_.decides(id); });
    return conditions;
}

void EdgeSieve::sift(std::size_t begin, std::size_t end, std::vector<Edge>& passed) const {
    constexpr std::size_t batch = 512;
    std::array<double, batch> keys;
    std::array<std::uint32_t, batch> kept;
    for (; begin < end; begin += batch) {
        std::size_t count = std::min(batch, end - begin);
        const std::size_t size = count;
        std::iota(kept.begin(), kept.end(), 0);
        const auto keep_if = [&](const auto& passes) {
            for (std::size_t index = 0, all = std::exchange(count, 0); index < all; ++index) {
                const std::uint32_t place = kept[count] = kept[index];
                count += passes(place) ? 1 : 0;
            }
        };
        for (const auto [column, low, high] : limits_) {
            column->keys(begin, begin + size, keys.data());
            keep_if([&, low = low, high = high](std::uint32_t place) {
                return (static_cast<int>(keys[place] >= low) &
                        static_cast<int>(keys[place] <= high)) != 0;
            });
        }
        if (!filter_.everything)
            keep_if(
                [&](std::uint32_t place) { return filter_.allows(graph_.type(begin + place)); });
        for (std::size_t index = 0; index < count; ++index) passed.push_back(begin + kept[index]);
    }
}

std::uint64_t EdgeSieve::cost() const {
    constexpr std::size_t samples = 32, sample_size = 32, edges_per_test = 24;
    if (!Indexes::are_possible(graph_) || (limits_.empty() && filter_.everything))
        return UINT64_MAX;
    const std::size_t count = graph_.edge_count;
    std::vector<Edge> passed;
    for (std::size_t sample = 0; sample < samples; ++sample) {
        const std::size_t begin = count * sample / samples;
        sift(begin, std::min(count, begin + sample_size), passed);
    }
    return count / edges_per_test + count * passed.size() / (samples * sample_size);
}

std::vector<Edge> EdgeSieve::passing(unsigned threads, Stop& stop) const {
    constexpr std::size_t block = 1 << 17;
    std::vector<std::vector<Edge>> parts(graph_.edge_count / block + 1);
    for_blocks(graph_.edge_count, block, threads, stop,
               [&](std::size_t begin, std::size_t end) { sift(begin, end, parts[begin / block]); });
    std::vector<Edge> passed;
    for (const std::vector<Edge>& part : parts)
        passed.insert(passed.end(), part.begin(), part.end());
    return passed;
}

} // namespace sieve::paths
