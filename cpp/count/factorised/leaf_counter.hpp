// Counts a component without pattern edges: its nodes only have to differ from each other and from
// the bound ones. One per thread.
#pragma once

#include <map>

#include "base/distinct_choices.hpp"
#include "count/factorised/components.hpp"
#include "count/factorised/weights.hpp"

namespace sieve {

// All by slot.
struct Candidates {
    std::span<const Nodes> nodes;
    std::span<const Weights> weights; // empty if the pattern has none
    std::span<const std::uint32_t> binding;

    [[nodiscard]] bool is_weighted(const Component& component) const {
        return !weights.empty() && std::ranges::any_of(component.classes, [&](const auto& each) {
            return weights[each.node].values != nullptr;
        });
    }
};

class LeafCounter {
  public:
    explicit LeafCounter(Node graph_size) : membership_(graph_size) {}

    // Nothing if too many of the sets overlap, or their weights do not fit in 64 bits.
    std::optional<Natural> count(const Component& component, const Candidates& given);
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
    // A value that is in several sets.
    struct Shared {
        Node node;
        std::uint64_t sets;
    };
    struct WeightedClass {
        Nodes set;
        Weights weights;
        std::size_t size, stride; // its variables, and what one adds to the number of a block
        std::uint64_t bit;
    };
    template <class Number> struct Sums {
        std::vector<Number> sums;                          // by block
        std::vector<std::pair<std::size_t, Number>> terms; // what one value adds to them
    };

    void find_regions(const Component& component, const Candidates& given, bool notes_shared);
    std::optional<Natural> count_overlapping(const Component& component, std::uint64_t sets,
                                             const Candidates* weighted);
    DistinctChoices& formula_for(const std::vector<std::uint32_t>& sizes);
    std::optional<Natural> count_weighted(const Component& component, std::uint64_t sets,
                                          const Candidates& given);
    template <class Number>
    void sum_products(const Component& component, std::span<const std::uint32_t> binding,
                      std::size_t selections, Sums<Number>& into);

    LazyArray<std::uint64_t> membership_; // by graph node; zero between calls
    std::vector<Node> touched_;
    std::vector<Region> regions_;
    std::vector<std::uint32_t> sizes_;
    std::vector<std::uint64_t> common_;
    std::map<std::vector<std::uint32_t>, DistinctChoices> formulas_;
    std::vector<Shared> shared_;
    std::vector<WeightedClass> chosen_;
    Sums<unsigned __int128> narrow_;
    Sums<Natural> wide_;
};

} // namespace sieve
