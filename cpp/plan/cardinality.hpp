// Estimates how many partial matches the graph's shape allows, before any comparison.
//
// It takes the graph to be random but for its degrees (Chung and Lu, 2002). Edges that meet at a
// pattern node then multiply by a moment of its candidates' degrees, which hubs dominate. So nodes
// are sampled in proportion to their degrees, and a sample of edges shows how many run in parallel.
#pragma once

#include "plan/selectivity.hpp"

namespace sieve {

class Cardinality {
  public:
    Cardinality(const Plan& plan, const Comparisons& comparisons, Stop& stop);

    // See Estimates for these.
    double of(Slots bound);
    double edges_at(Slots bound, Slot from, Slot edge);
    double neighbours_at(Slots bound, Slot from, Slot edge);
    [[nodiscard]] double type_share(Slot edge) const;

  private:
    struct SampledNode {
        Node node;
        double weight;
        std::array<double, 3> neighbours, edges; // by Direction
    };
    struct EdgeEstimate {
        double count = 0;
        std::array<double, 2> type_shares{1, 1}; // in the rows of its source, and of its target
    };

    const std::vector<SampledNode>& sample(Slot node);
    [[nodiscard]] double edge_degree(Node node, Direction way) const;
    [[nodiscard]] Direction direction(Slot edge, Slot from) const;
    [[nodiscard]] Slots with_unnamed(Slots bound) const;
    // The sum over a node's candidates of the product of their degrees for these edges.
    double moment(Slot node, Slots edges, Slot added = none, bool adds_neighbours = false);
    std::pair<double, double> sample_rows(Slot edge, Slot from, Slot to);
    const EdgeEstimate& estimate(Slot edge);
    // For an edge, the mean number that join its ends that way.
    double parallel_edges(Direction way);

    const Plan& plan_;
    const Graph& graph_;
    const Comparisons& comparisons_;
    Matcher matcher_;
    std::vector<Slots> incident_; // by node, without loops
    std::vector<Edge> edge_sample_;
    std::array<std::vector<Node>, 2> sampled_ends_; // their sources and their targets, sorted
    std::map<DomainId, std::vector<SampledNode>> samples_;
    std::map<Slot, EdgeEstimate> estimates_;
    std::map<std::tuple<Slot, Slots, Slot, bool>, double> moments_;
    std::map<Direction, double> parallel_;
    std::unordered_map<Slots, double> counts_;
};

} // namespace sieve
