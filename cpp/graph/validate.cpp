#include <atomic>
#include <string>

#include "base/team.hpp"
#include "graph/graph.hpp"

namespace sieve {
namespace {

// Large enough that a small graph starts no threads.
constexpr std::size_t nodes_per_check = 1 << 15;
constexpr std::size_t edges_per_check = 1 << 20;

void require(bool holds, const char* what) {
    if (!holds) throw BadInput(std::string(what) + " are damaged");
}

// Rows rise strictly if every place where the flat array fails to rise is the start of a row.
// Counting both kinds of places needs no branch per element.
bool rows_rise(const Adjacency& adjacency, std::size_t begin, std::size_t end) {
    const Nodes flat = adjacency.neighbours;
    const std::uint64_t first = adjacency.offsets[begin], last = adjacency.offsets[end];
    std::size_t falls = 0;
    for (std::uint64_t place = first + 1; place < last; ++place) {
        falls += flat[place - 1] >= flat[place] ? 1 : 0;
    }
    for (std::size_t node = begin; node < end; ++node) {
        const std::uint64_t start = adjacency.offsets[node];
        if (start > first && start < adjacency.offsets[node + 1]) {
            falls -= flat[start - 1] >= flat[start] ? 1 : 0;
        }
    }
    return falls == 0;
}

void validate_rows(const Graph& graph, const Adjacency& adjacency, unsigned threads, Stop& stop) {
    const auto offsets = adjacency.offsets;
    require(offsets.size() == std::size_t{graph.node_count()} + 1 && offsets.front() == 0 &&
                offsets.back() == adjacency.neighbours.size() &&
                offsets.back() == adjacency.edges.size() && std::ranges::is_sorted(offsets),
            "the row offsets");
    for_blocks(graph.node_count(), nodes_per_check, threads, stop, [&](auto begin, auto end) {
        const std::size_t first = offsets[begin], size = offsets[end] - first;
        require(all_below(adjacency.neighbours.subspan(first, size), graph.node_count()) &&
                    rows_rise(adjacency, begin, end),
                "the neighbour lists");
        require(all_below(adjacency.edges.subspan(first, size), graph.edge_count),
                "the edge numbers");
    });
}

void validate_edges(const Graph& graph, unsigned threads, Stop& stop) {
    require(graph.type_count > 0 &&
                (graph.edge_types.empty() || graph.edge_types.size() == graph.edge_count) &&
                all_below(graph.edge_types, graph.type_count),
            "the edge types");
    require(graph.targets.size() == graph.edge_count &&
                all_below(graph.sources, graph.node_count()) &&
                all_below(graph.targets, graph.node_count()),
            "the ends of the edges");
    const auto next = graph.next_parallel;
    require(next.empty() || next.size() == graph.edge_count, "the parallel edges");
    for_blocks(next.size(), edges_per_check, threads, stop, [&](auto begin, auto end) {
        unsigned faults = 0;
        for (auto edge = static_cast<Edge>(begin); edge < end; ++edge) {
            // A chain that only rises must end.
            const bool rises = next[edge] > edge && next[edge] < graph.edge_count;
            faults |= rises || next[edge] == none ? 0U : 1U;
        }
        require(faults == 0, "the parallel edges");
    });
}

} // namespace

void validate(Graph& graph, unsigned threads, Stop& stop) {
    const Nodes labels = graph.label_offsets;
    require(!labels.empty() && labels.front() == 0 && labels.back() < none &&
                std::ranges::is_sorted(labels),
            "the label ranges");
    validate_rows(graph, graph.out, threads, stop);
    if (graph.directed) validate_rows(graph, graph.in, threads, stop);
    validate_edges(graph, threads, stop);

    std::atomic<bool> loops = false;
    for_blocks(graph.node_count(), nodes_per_check, threads, stop, [&](auto begin, auto end) {
        for (auto node = static_cast<Node>(begin); node < end && !loops; ++node) {
            if (contains(graph.out.row(node), node)) loops = true;
        }
    });
    graph.has_loops = loops;
}

} // namespace sieve
