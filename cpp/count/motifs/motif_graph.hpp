// The graph that motifs are counted in: undirected, without loops, and with the few figures by
// which the kernels' costs are estimated.
#pragma once

#include "base/buffer.hpp"
#include "base/stop.hpp"
#include "count/motifs/small_graph.hpp"
#include "graph/graph.hpp"

namespace sieve {

class MotifGraph {
  public:
    MotifGraph(const Graph& graph, Stop& stop);
    MotifGraph(const MotifGraph&) = delete;
    MotifGraph& operator=(const MotifGraph&) = delete;

    // How many places a motif's node has, when it must be adjacent to so many bound ones.
    // `depth` is the number of all bound ones.
    [[nodiscard]] double choices(unsigned neighbours, unsigned depth) const;
    // An upper bound on the bits of any count of a connected motif of this size.
    [[nodiscard]] double bits(unsigned size) const;

    Adjacency rows;
    Node node_count;
    std::size_t highest_degree = 0;
    // Of a node, and of the node at the end of an edge.
    double mean_degree = 0, degree_at_edge = 0;
    // Of two adjacent nodes that a search meets.
    double common_neighbours = 0;

  private:
    void simplify(const Graph& graph, StopPoll& poll);
    void sample_triangles();

    Buffer<std::uint64_t> offsets_;
    Buffer<Node> neighbours_;
    std::array<double, SmallGraph::most_nodes> degree_moments_{};
};

} // namespace sieve
