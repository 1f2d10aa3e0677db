#include "count/motifs/motif_graph.hpp"

#include <cmath>

#include "sets/sorted.hpp"

namespace sieve {
namespace {

constexpr std::size_t sampled_edges = 96;
// Of the common neighbours of some adjacent nodes, about so many are adjacent to one more.
constexpr double closing_share = 0.5;

} // namespace

MotifGraph::MotifGraph(const Graph& graph, Stop& stop)
    : rows(graph.out), node_count(graph.node_count()) {
    StopPoll poll(stop);
    if (graph.directed || graph.has_loops) simplify(graph, poll);
    for (Node node = 0; node < node_count; ++node) {
        highest_degree = std::max(highest_degree, rows.degree(node));
        double power = 1;
        for (double& moment : degree_moments_)
            moment += std::exchange(power, power * static_cast<double>(rows.degree(node)));
    }
    mean_degree = degree_moments_[1] / std::max(degree_moments_[0], 1.0);
    degree_at_edge = degree_moments_[2] / std::max(degree_moments_[1], 1.0);
    sample_triangles();
}

void MotifGraph::simplify(const Graph& graph, StopPoll& poll) {
    offsets_.assign(1, 0);
    neighbours_.reserve(graph.out.neighbours.size() * (graph.directed ? 2 : 1));
    for (Node node = 0; node < graph.node_count(); ++node) {
        graph.any_neighbour(node, Direction::Either, 0, graph.node_count(),
                            [&](Node next, Connection) {
                                if (next != node) neighbours_.push_back(next);
                                return false;
                            });
        poll.after(neighbours_.size() - offsets_.back() + 1);
        offsets_.push_back(neighbours_.size());
    }
    rows = {offsets_, neighbours_, {}};
}

// A search meets an edge with more triangles more often, but not at its first one. So this lies
// between the plain mean and the mean by triangles.
void MotifGraph::sample_triangles() {
    const std::size_t entries = rows.neighbours.size(), samples = std::min(sampled_edges, entries);
    double squares = 0;
    Buffer<Node> storage;
    for (std::size_t sample = 0; sample < samples; ++sample) {
        const std::uint64_t place = (2 * sample + 1) * entries / (2 * samples);
        const auto source = static_cast<Node>(lower_position(rows.offsets, place + 1) - 1);
        const Nodes shared =
            combined(intersect, rows.row(source), rows.row(rows.neighbours[place]), storage);
        squares += std::pow(shared.size(), 2);
    }
    common_neighbours = std::sqrt((squares + 1) / static_cast<double>(samples + 1));
}

double MotifGraph::choices(unsigned neighbours, unsigned depth) const {
    if (neighbours == 0) return node_count;
    if (neighbours == 1) return depth == 1 ? mean_degree : degree_at_edge;
    return common_neighbours * std::pow(closing_share, neighbours - 2);
}

// No connected motif has more homomorphisms than the star (Sidorenko, 1994).
double MotifGraph::bits(unsigned size) const { return std::log2(degree_moments_[size - 1] + 1); }

} // namespace sieve
