// The components that a pattern falls into as its nodes are bound.
//
// Two unbound nodes are in one component if a chain of pattern edges and conflicts joins them.
// Nodes conflict if they must differ and have a candidate in common. Components are counted apart
// and multiplied. They depend only on which nodes are bound, so each is worked out once, when first
// met.
#pragma once

#include <bitset>
#include <memory>
#include <unordered_map>

#include "filter/candidate_space.hpp"

namespace sieve {

inline constexpr std::size_t most_counted_nodes = 256;
using SlotSet = std::bitset<most_counted_nodes>;

// The pattern, as far as it decides how it falls apart. All is by node.
struct ConflictGraph {
    explicit ConflictGraph(Slot nodes)
        : size(nodes), neighbours(size), conflicts(size), twin(size) {}

    Slot size;
    std::vector<SlotSet> neighbours, conflicts;
    // The first node that has the same domain and the same edges to the same neighbours.
    std::vector<Slot> twin;
    SlotSet with_one_candidate, with_weighted_loops;
};

struct Component {
    // What binding one of its nodes does.
    struct Branch {
        Slot node = 0;
        // How much binding it is worth, against the number of its candidates.
        double weight = 1;
        bool touches_bound = false;
        // Filled when it is first taken.
        bool ready = false;
        std::vector<CandidateSpace::Step> first_rows, further_rows;
        std::vector<Component*> components; // the costliest last
    };
    // Twins whose neighbours are all bound.
    struct Class {
        Slot node;
        std::uint32_t size;
    };

    SlotSet nodes;
    std::vector<Slot> members;
    // The bound nodes that its count depends on.
    std::vector<Slot> boundary, bound_conflicts;
    SlotSet boundary_set;
    std::vector<Branch> branches;
    // If no pattern edge is left in it, so that it can be counted by formula.
    std::vector<Class> classes;
    // Whether other bindings can lead to the same count, and how often one has.
    bool may_recur = false;
    std::uint32_t id = 0, lookups = 0, hits = 0;
};

// One per thread.
class Components {
  public:
    using Steps = std::vector<std::vector<CandidateSpace::Step>>;

    Components(const ConflictGraph& pattern, const Steps& steps)
        : pattern_(pattern), steps_(steps) {}

    [[nodiscard]] std::size_t size() const { return known_.size(); }
    std::vector<Component*> split(SlotSet nodes);
    std::vector<Component*> of_whole_pattern();
    // The whole pattern as one component, whose only branch is at that node.
    [[nodiscard]] Component rooted_at(Slot node) const;
    // The same for what is left once `bound` is.
    [[nodiscard]] Component rooted_at(Slot node, Slot bound) const;
    void prepare(const Component& component, Component::Branch& branch);

  private:
    Component* find(const SlotSet& nodes);
    void add_branches(Component& component) const;
    [[nodiscard]] SlotSet reach(Slot from, const SlotSet& within) const;

    const ConflictGraph& pattern_;
    const Steps& steps_;
    std::unordered_map<SlotSet, std::unique_ptr<Component>> known_;
};

} // namespace sieve
