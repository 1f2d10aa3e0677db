// A read-only view of a labeled multigraph in CSR form. The buffers belong to Arrow.
//
// Nodes are numbered by label set, then by rising degree. So the nodes of one label set are a
// range, every sorted row is grouped by label, and "greater than" in symmetry breaking points from
// light nodes to hubs. Edges keep the numbers of their rows in the source.
#pragma once

#include "base/nodes.hpp"
#include "base/stop.hpp"

namespace sieve {

enum class Direction : std::uint8_t { Out, In, Either };

constexpr Direction reversed(Direction direction) {
    if (direction == Direction::Either) return direction;
    return direction == Direction::Out ? Direction::In : Direction::Out;
}

// Each neighbour stands once in a row, with the first of the edges that lead to it.
struct Adjacency {
    std::span<const std::uint64_t> offsets;
    Nodes neighbours;
    std::span<const Edge> edges;

    [[nodiscard]] std::size_t degree(Node node) const { return offsets[node + 1] - offsets[node]; }
    [[nodiscard]] Nodes row(Node node) const {
        return neighbours.subspan(offsets[node], degree(node));
    }
    [[nodiscard]] Edge first_edge(Node from, Node to) const {
        const std::size_t place = offsets[from] + lower_position(row(from), to);
        return place < offsets[from + 1] && neighbours[place] == to ? edges[place] : none;
    }
};

// The first edge each way between two nodes. A loop or an undirected edge is in `out` alone.
struct Connection {
    Edge out = none;
    Edge in = none;
};

class Indexes;
class NeighbourLabels;
class Repeats;

struct Graph {
    bool directed = true;
    std::uint32_t edge_count = 0;
    std::uint32_t type_count = 1;
    Adjacency out;
    Adjacency in;                              // the same as `out` in an undirected graph
    Nodes sources, targets;                    // by edge
    std::span<const Edge> next_parallel;       // by edge; empty if there are no parallel edges
    std::span<const std::uint32_t> edge_types; // by edge; empty if all are of type 0
    Nodes label_offsets;                       // where each label set starts, then the node count
    bool has_loops = false;                    // set by validate
    Repeats* repeats = nullptr;
    Indexes* indexes = nullptr;
    const NeighbourLabels* neighbour_labels = nullptr;

    [[nodiscard]] Node node_count() const { return label_offsets.back(); }
    [[nodiscard]] Edge next(Edge edge) const {
        return next_parallel.empty() ? none : next_parallel[edge];
    }
    [[nodiscard]] std::uint32_t type(Edge edge) const {
        return edge_types.empty() ? 0 : edge_types[edge];
    }
    [[nodiscard]] std::uint32_t label_set(Node node) const {
        return static_cast<std::uint32_t>(lower_position(label_offsets, node + 1)) - 1;
    }

    // From the end with the shorter row.
    [[nodiscard]] Edge first_edge(Node source, Node target) const {
        const bool forward = out.degree(source) <= in.degree(target);
        return (forward ? out : in)
            .first_edge(forward ? source : target, forward ? target : source);
    }

    [[nodiscard]] Connection connection(Node from, Node to, Direction direction) const {
        if (!directed || from == to) return {.out = first_edge(from, to)};
        return {.out = direction == Direction::In ? none : first_edge(from, to),
                .in = direction == Direction::Out ? none : first_edge(to, from)};
    }

    // Whether `accept` says yes to one of the edges. It sees each at most once.
    template <class Accept> bool any_edge(Connection connection, const Accept& accept) const {
        for (Edge edge = connection.out; edge != none; edge = next(edge)) {
            if (accept(edge)) return true;
        }
        for (Edge edge = connection.in; edge != none; edge = next(edge)) {
            if (accept(edge)) return true;
        }
        return false;
    }

    // Whether accept(neighbour, connection) says yes to a neighbour in [low, high). It sees each
    // at most once, in rising order.
    template <class Accept>
    bool any_neighbour(Node from, Direction direction, Node low, Node high,
                       const Accept& accept) const {
        std::size_t forward = 0, forward_end = 0, backward = 0, backward_end = 0;
        if (!directed || direction != Direction::In) {
            forward = out.offsets[from] + (low > 0 ? lower_position(out.row(from), low) : 0);
            forward_end = out.offsets[from + 1];
        }
        if (directed && direction != Direction::Out) {
            backward = in.offsets[from] + (low > 0 ? lower_position(in.row(from), low) : 0);
            backward_end = in.offsets[from + 1];
        }
        while (true) {
            const Node ahead = forward < forward_end ? out.neighbours[forward] : none;
            const Node behind = backward < backward_end ? in.neighbours[backward] : none;
            const Node to = std::min(ahead, behind);
            if (to >= high) return false;
            Connection found{.out = ahead == to ? out.edges[forward++] : none,
                             .in = behind == to ? in.edges[backward++] : none};
            if (to == from) found = {.out = std::min(found.out, found.in)};
            if (accept(to, found)) return true;
        }
    }
};

// Checks all that memory safety and termination rest on, so that no later code has to.
void validate(Graph& graph, unsigned threads, Stop& stop);

} // namespace sieve
