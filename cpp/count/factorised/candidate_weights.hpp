// What each candidate of an unbound node weighs: the ways to bind its loops, and the edges between
// it and the bound nodes. The weights follow the candidates as a search narrows them.
#pragma once

#include "count/factorised/count_space.hpp"

namespace sieve {

// One per thread. It reads the search's candidates, by slot, and its binding.
class CandidateWeights {
  public:
    // Scratch for one depth of the search, by further row of its branch.
    struct Level {
        std::vector<Buffer<std::uint64_t>> storage;
        std::vector<Weights> before;
    };

    CandidateWeights(const CountSpace& space, const std::vector<Nodes>& candidates,
                     Matcher& matcher, RowStore& rows);

    // By slot, and empty for a pattern without weights.
    [[nodiscard]] std::span<const Weights> all() const { return weights_; }

    // For when the candidates are the domains.
    void reset();
    // For when the node's only candidate is the one in that place of its domain.
    void keep_only(Slot node, std::size_t place);

    // Before and after all choices of a branch.
    void save(const Component::Branch& branch, Level& level) const;
    void restore(const Component::Branch& branch, const Level& level);
    // After a choice has narrowed the candidates of the further rows from `before`.
    void narrow(const Component::Branch& branch, Node choice, std::span<const Nodes> before,
                Level& level);

    // Of the node's candidate in that place, at any size.
    Natural of(Slot node, std::size_t place, std::span<const Slot> bound);
    // The count of a component of one or two leaves, where `owners` is zero for the graph nodes
    // that are free. Zero if it could overflow, or if the two are twins.
    std::uint64_t count_one_or_two(const Component& component,
                                   const LazyArray<std::uint16_t>& owners);

  private:
    const CountSpace& space_;
    const std::vector<Nodes>& candidates_;
    Matcher& matcher_;
    RowStore& rows_;
    Weigher weigher_;
    std::vector<Weights> weights_;
    std::vector<std::vector<std::uint64_t>> of_loops_; // by slot and place in its domain
    Buffer<Node> common_;
};

} // namespace sieve
