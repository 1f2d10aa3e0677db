#include "filter/cycles.hpp"

#include "base/lazy_array.hpp"
#include "base/team.hpp"
#include "filter/simple_graph.hpp"

namespace sieve {
namespace {

// All can only grow from a pattern node to its image.
struct Cycles {
    std::uint32_t edges_in_triangles = 0, most_triangles_on_an_edge = 0;
    std::uint32_t opposite_corners = 0, most_common_neighbours = 0;

    [[nodiscard]] bool any() const { return edges_in_triangles + opposite_corners > 0; }
    [[nodiscard]] bool covers(const Cycles& other) const {
        return edges_in_triangles >= other.edges_in_triangles &&
               most_triangles_on_an_edge >= other.most_triangles_on_an_edge &&
               opposite_corners >= other.opposite_corners &&
               most_common_neighbours >= other.most_common_neighbours;
    }
};

// `paths` counts up from `base`, which is above all that earlier calls left there.
Cycles cycles_at(const SimpleGraph& rows, Node node, std::uint64_t* paths, std::uint64_t base) {
    Cycles cycles;
    std::uint64_t most = base;
    for (const Node middle : rows.row(node)) {
        paths[node] = 0;
        for (const Node end : rows.row(middle)) {
            const std::uint64_t count = std::max(paths[end], base) + 1;
            paths[end] = count;
            most = std::max(most, count);
            cycles.opposite_corners += count == base + 2 ? 1 : 0;
        }
    }
    cycles.most_common_neighbours = static_cast<std::uint32_t>(most - base);
    for (const Node next : rows.row(node)) {
        const auto triangles = static_cast<std::uint32_t>(std::max(paths[next], base) - base);
        cycles.edges_in_triangles += triangles > 0 ? 1 : 0;
        cycles.most_triangles_on_an_edge = std::max(cycles.most_triangles_on_an_edge, triangles);
    }
    return cycles;
}

std::vector<Cycles> all_cycles(const SimpleGraph& rows, unsigned threads, Stop& stop) {
    constexpr std::size_t block = 256;
    std::vector<Cycles> found(rows.size());
    std::atomic<std::size_t> taken = 0;
    run_team(rows.size() > block ? threads : 1, stop, [&](unsigned) {
        const LazyArray<std::uint64_t> paths(rows.size());
        std::uint64_t base = 0;
        for (auto first = taken.fetch_add(block); first < found.size();
             first = taken.fetch_add(block)) {
            for (auto node = static_cast<Node>(first); node < std::min(first + block, found.size());
                 ++node) {
                if (rows.row(node).size() > block || node == first) stop.check();
                if (rows.row(node).size() > 1) found[node] = cycles_at(rows, node, &paths[0], base);
                base += rows.row(node).size();
            }
        }
    });
    return found;
}

} // namespace

void keep_on_cycles(const Graph& graph, const QueryGraph& query_graph, std::span<NodeSet> domains,
                    unsigned threads, Stop& stop) {
    const SimpleGraph pattern = simplified(query_graph);
    std::vector<Cycles> wanted = all_cycles(pattern, 1, stop);
    std::vector<Slot> cyclic;
    for (Slot node = 0; node < pattern.size(); ++node) {
        if (wanted[node].any()) cyclic.push_back(node);
    }
    // A short cycle has only such nodes on it, so only their candidates matter.
    NodeSet candidates(0, graph.node_count());
    for (const Slot node : cyclic) candidates.unite(domains[node]);
    candidates.index();
    const std::vector<Cycles> found =
        all_cycles(simplified(graph, candidates, stop), threads, stop);
    for (const Slot node : cyclic) {
        stop.check();
        domains[node].retain(
            [&](Node candidate) { return found[candidates.rank(candidate)].covers(wanted[node]); });
    }
}

double count_wedges(const Graph& graph, std::span<const NodeSet> domains) {
    double ends = 0, wedges = 0;
    union_of(graph, domains).for_each([&](Node node) {
        const auto degree = static_cast<double>(graph.out.degree(node) +
                                                (graph.directed ? graph.in.degree(node) : 0));
        ends += degree;
        wedges += degree * degree;
    });
    // What it costs to copy an edge, and to filter a candidate again.
    constexpr double wedges_per_edge = 10, wedges_per_candidate = 60;
    double candidates = 0;
    for (const NodeSet& domain : domains) candidates += static_cast<double>(domain.size());
    const double share = ends / (2.0 * graph.edge_count + 1);
    return wedges * share * share + ends * wedges_per_edge + candidates * wedges_per_candidate;
}

} // namespace sieve
