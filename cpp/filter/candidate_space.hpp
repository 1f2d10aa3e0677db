// The adjacencies along every pattern edge, both ways, for searches that choose their order as they
// go.
#pragma once

#include <deque>
#include <mutex>

#include "filter/candidate_adjacency.hpp"
#include "filter/domains.hpp"

namespace sieve {

class CandidateSpace {
  public:
    struct Step {
        Slot to;
        const CandidateAdjacency* adjacency;
    };

    CandidateSpace(const Graph& graph, const QueryGraph& query_graph, const Domains& domains);

    // All of a node's candidates. Any thread may ask.
    [[nodiscard]] Nodes listed(Slot node) const;

    std::vector<std::vector<Step>> steps; // by node

  private:
    struct List {
        std::once_flag made;
        std::vector<Node> nodes;
    };

    const Domains& domains_;
    std::deque<CandidateAdjacency> adjacencies_;
    mutable std::vector<List> lists_; // by domain
};

} // namespace sieve
