#include "graph/build.hpp"

#include <array>
#include <numeric>
#include <utility>

#include "base/team.hpp"

namespace sieve {
namespace {

// Large enough that a small graph starts no threads.
constexpr std::size_t edges_per_block = 1 << 18;

void check_input(const EdgeList& input) {
    if (input.sources.size() >= none || input.label_sets.size() >= none) {
        throw BadInput("a graph holds at most 4,294,967,294 nodes and as many edges");
    }
    if (input.sources.size() != input.targets.size() ||
        !all_below(input.sources, input.label_sets.size()) ||
        !all_below(input.targets, input.label_sets.size()) ||
        !all_below(input.label_sets, input.label_set_count)) {
        throw BadInput("the edge list does not fit the nodes");
    }
}

// Stable counting sort of `order` by key(node), which is below `key_count`.
template <class Key>
Buffer<Node> sort_by(Buffer<Node>& order, std::size_t key_count, const Key& key) {
    Buffer<Node> offsets(key_count + 1, 0);
    for (const Node node : order) ++offsets[key(node) + 1];
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    Buffer<Node> sorted(order.size()), cursors = offsets;
    for (const Node node : order) sorted[cursors[key(node)]++] = node;
    order = std::move(sorted);
    return offsets;
}

void renumber(const EdgeList& input, GraphBuffers& graph, unsigned threads, Stop& stop) {
    const std::size_t node_count = input.label_sets.size();
    // Only a heuristic order depends on these degrees, so they may wrap and be capped.
    std::array<Table<std::uint32_t>, 2> degrees;
    for_blocks(degrees.size(), 1, threads, stop, [&](std::size_t side, std::size_t) {
        const Nodes ends = side == 0 ? input.sources : input.targets;
        degrees[side].assign(node_count, 0);
        for_blocks(ends.size(), edges_per_block, 1, stop, [&](auto begin, auto end) {
            for (auto edge = begin; edge < end; ++edge) ++degrees[side][ends[edge]];
        });
    });
    graph.order.resize(node_count);
    std::iota(graph.order.begin(), graph.order.end(), 0);
    sort_by(graph.order, node_count + 1, [&](Node node) {
        return std::min<std::size_t>(degrees[0][node] + degrees[1][node], node_count);
    });
    graph.label_offsets = sort_by(graph.order, input.label_set_count,
                                  [&](Node node) { return input.label_sets[node]; });

    Table<Node> number(node_count);
    for (Node node = 0; node < node_count; ++node) number[graph.order[node]] = node;
    graph.sources.resize(input.sources.size());
    graph.targets.resize(input.sources.size());
    for_blocks(input.sources.size(), edges_per_block, threads, stop, [&](auto begin, auto end) {
        for (auto edge = begin; edge < end; ++edge) {
            graph.sources[edge] = number[input.sources[edge]];
            graph.targets[edge] = number[input.targets[edge]];
        }
    });
}

} // namespace

GraphBuffers build_graph(const EdgeList& input, unsigned threads, Stop& stop) {
    check_input(input);
    GraphBuffers graph;
    if (input.sources.size() < edges_per_block / 4) threads = 1;
    renumber(input, graph, threads, stop);
    const std::size_t nodes = graph.order.size();
    graph.out = build_rows({graph.sources, graph.targets, nodes, !input.directed},
                           &graph.next_parallel, threads, stop);
    if (input.directed) {
        graph.in = build_rows({graph.targets, graph.sources, nodes, false}, nullptr, threads, stop);
    }
    return graph;
}

} // namespace sieve
