// Counting sort into rows, then a sort and a merge of parallel edges within each row.
#include "graph/build.hpp"

#include <numeric>
#include <utility>

#include "parallel/team.hpp"

namespace sieve {
namespace {

// Large enough that a small graph starts no threads.
constexpr std::size_t edges_per_block = 1 << 18;
constexpr std::size_t nodes_per_block = 1 << 10;

// Sorts by neighbour, then by edge.
using Entry = std::uint64_t;
Entry entry(Node neighbour, Edge edge) { return Entry{neighbour} << 32U | edge; }
Node neighbour_of(Entry entry) { return static_cast<Node>(entry >> 32U); }
Edge edge_of(Entry entry) { return static_cast<Edge>(entry); }

void check_input(const EdgeList& input) {
    if (input.sources.size() >= none || input.label_sets.size() >= none) {
        throw BadInput("a graph holds at most 4,294,967,294 nodes and as many edges");
    }
    const auto within = [](Nodes values, std::size_t bound) {
        return std::ranges::all_of(values, [&](Node value) { return value < bound; });
    };
    if (input.sources.size() != input.targets.size() ||
        !within(input.sources, input.label_sets.size()) ||
        !within(input.targets, input.label_sets.size()) ||
        !within(input.label_sets, input.label_set_count)) {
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
    Buffer<std::uint32_t> degrees(node_count, 0);
    for (const Nodes ends : {input.sources, input.targets}) {
        for_blocks(ends.size(), edges_per_block, 1, stop, [&](auto begin, auto end) {
            for (auto edge = begin; edge < end; ++edge) ++degrees[ends[edge]];
        });
    }
    graph.order.resize(node_count);
    std::iota(graph.order.begin(), graph.order.end(), 0);
    sort_by(graph.order, node_count + 1,
            [&](Node node) { return std::min<std::size_t>(degrees[node], node_count); });
    graph.label_offsets = sort_by(graph.order, input.label_set_count,
                                  [&](Node node) { return input.label_sets[node]; });

    Buffer<Node> number(node_count);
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

class RowBuilder {
  public:
    // With `mirror`, each edge but a loop also stands in the row of its other end.
    RowBuilder(Nodes from, Nodes to, bool mirror, std::size_t node_count, unsigned threads,
               Stop& stop)
        : from_(from), to_(to), mirror_(mirror), node_count_(node_count),
          threads_(from.size() < edges_per_block / 4 ? 1 : threads), stop_(stop) {}

    // Chains the parallel edges too, if `next_parallel` is given.
    AdjacencyBuffers build(Buffer<Edge>* next_parallel) {
        scatter();
        AdjacencyBuffers rows;
        rows.offsets = sort_rows();
        if (next_parallel != nullptr && rows.offsets.back() < entries_.size()) {
            chain(*next_parallel);
        }
        rows.neighbours.resize(rows.offsets.back());
        rows.edges.resize(rows.offsets.back());
        for_rows([&](std::size_t node, std::span<Entry> row) {
            std::uint64_t place = rows.offsets[node];
            for (std::size_t index = 0; index < row.size(); ++index) {
                if (repeats(row, index)) continue;
                rows.neighbours[place] = neighbour_of(row[index]);
                rows.edges[place++] = edge_of(row[index]);
            }
        });
        return rows;
    }

  private:
    static bool repeats(std::span<const Entry> row, std::size_t index) {
        return index > 0 && neighbour_of(row[index]) == neighbour_of(row[index - 1]);
    }

    template <class Visit> void for_entries(const Visit& visit) {
        for_blocks(from_.size(), edges_per_block, 1, stop_, [&](auto begin, auto end) {
            for (auto edge = static_cast<Edge>(begin); edge < end; ++edge) {
                const Node from = from_[edge], to = to_[edge];
                visit(from, entry(to, edge));
                if (mirror_ && from != to) visit(to, entry(from, edge));
            }
        });
    }

    template <class Visit> void for_rows(const Visit& visit) {
        for_blocks(node_count_, nodes_per_block, threads_, stop_, [&](auto begin, auto end) {
            for (auto node = begin; node < end; ++node) {
                visit(node, std::span(entries_).subspan(starts_[node],
                                                        starts_[node + 1] - starts_[node]));
            }
        });
    }

    void scatter() {
        starts_.assign(node_count_ + 1, 0);
        for_entries([&](Node row, Entry) { ++starts_[row + 1]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        entries_.resize(starts_.back());
        Buffer<std::uint64_t> cursors = starts_;
        for_entries([&](Node row, Entry value) { entries_[cursors[row]++] = value; });
    }

    // Returns the offsets that the rows have with each neighbour once.
    Buffer<std::uint64_t> sort_rows() {
        Buffer<std::uint64_t> offsets(node_count_ + 1, 0);
        for_rows([&](std::size_t node, std::span<Entry> row) {
            std::ranges::sort(row);
            for (std::size_t index = 0; index < row.size(); ++index) {
                offsets[node + 1] += repeats(row, index) ? 0 : 1;
            }
        });
        std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
        return offsets;
    }

    void chain(Buffer<Edge>& next_parallel) {
        next_parallel.assign(from_.size(), none);
        for_rows([&](std::size_t node, std::span<Entry> row) {
            for (std::size_t index = 1; index < row.size(); ++index) {
                // A mirrored pair stands in two rows, and only one of them may write.
                if (repeats(row, index) && (!mirror_ || node <= neighbour_of(row[index]))) {
                    next_parallel[edge_of(row[index - 1])] = edge_of(row[index]);
                }
            }
        });
    }

    Nodes from_, to_;
    bool mirror_;
    std::size_t node_count_;
    unsigned threads_;
    Stop& stop_;
    Buffer<std::uint64_t> starts_;
    Buffer<Entry> entries_;
};

} // namespace

GraphBuffers build_graph(const EdgeList& input, unsigned threads, Stop& stop) {
    check_input(input);
    GraphBuffers graph;
    renumber(input, graph, threads, stop);
    const std::size_t nodes = graph.order.size();
    graph.out = RowBuilder(graph.sources, graph.targets, !input.directed, nodes, threads, stop)
                    .build(&graph.next_parallel);
    if (input.directed) {
        graph.in =
            RowBuilder(graph.targets, graph.sources, false, nodes, threads, stop).build(nullptr);
    }
    return graph;
}

} // namespace sieve
