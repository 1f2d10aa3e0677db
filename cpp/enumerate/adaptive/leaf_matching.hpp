// Pattern nodes whose neighbours are all bound only have to get different candidates. That is a
// bipartite matching, which shows at once what backtracking would find out by permuting them.
#pragma once

#include "base/lazy_array.hpp"
#include "query/query.hpp"

namespace sieve {

// One per thread. `owners` gives for each graph node the slot that has it plus one, or zero.
class LeafMatching {
  public:
    LeafMatching(const Graph& graph, std::span<const Nodes> candidates,
                 const LazyArray<Slot>& owners);

    // Whether the nodes can all be served.
    bool match(std::span<const Slot> nodes);
    // After a failure: some nodes that have too few free candidates between them.
    [[nodiscard]] std::span<const Slot> blocked() const { return visited_; }
    // After a success: whether there are surely `wanted` ways.
    bool has_ways(std::span<const Slot> nodes, std::uint64_t wanted);

  private:
    [[nodiscard]] bool is_free(Node node) const { return (owners_[node] | holders_[node]) == 0; }
    void hold(Node node, Slot holder);
    bool augment(Slot node);

    std::span<const Nodes> candidates_;
    const LazyArray<Slot>& owners_;
    LazyArray<Slot> holders_; // like `owners_`
    std::vector<Node> held_;
    std::vector<Slot> visited_;
    std::vector<bool> is_visited_;
};

} // namespace sieve
