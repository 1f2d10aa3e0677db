// Counts a component without pattern edges: its nodes only have to differ from each other and from
// the bound ones. One per thread.
#pragma once

#include <map>

#include "base/distinct_choices.hpp"
#include "count/factorised/components.hpp"

namespace sieve {

class LeafCounter {
  public:
    explicit LeafCounter(Node graph_size) : membership_(graph_size) {}

    // `candidates` and `binding` are by slot. Nothing if too many of the sets overlap.
    std::optional<Natural> count(const Component& component, std::span<const Nodes> candidates,
                                 std::span<const std::uint32_t> binding);
    // After a count of zero: the classes that cannot all be served.
    std::vector<std::uint32_t> blocked;
    // Grows with the time spent, in units of about one search step.
    std::size_t work = 0;

  private:
    // The values that are in exactly these sets, as a bit for each class.
    struct Region {
        std::uint64_t sets;
        std::uint64_t size;
    };

    void find_regions(const Component& component, std::span<const Nodes> candidates,
                      std::span<const std::uint32_t> binding);
    std::optional<Natural> count_overlapping(const Component& component, std::uint64_t sets);

    LazyArray<std::uint64_t> membership_; // by graph node; zero between calls
    std::vector<Node> touched_;
    std::vector<Region> regions_;
    std::vector<std::uint32_t> sizes_;
    std::vector<std::uint64_t> common_;
    std::map<std::vector<std::uint32_t>, DistinctChoices> formulas_;
};

} // namespace sieve
