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

#include "count/factorised/weights.hpp"
#include "filter/candidate_space.hpp"
#include "plan/plan.hpp"

namespace sieve {

inline constexpr std::size_t most_counted_nodes = 256;
using SlotSet = std::bitset<most_counted_nodes>;

// What all threads share.
struct CountSpace : CandidateSpace {
    explicit CountSpace(const Plan& searched, StopPoll& poll);

    const Plan& plan;
    Slot size;
    std::vector<SlotSet> neighbours, conflicts;
    // The first node that has the same domain and the same edges to the same neighbours.
    std::vector<Slot> twin;

    [[nodiscard]] bool has_weights() const { return !weights_.empty(); }
    // Of the bundle between two nodes, or of a node's loops. Null if all are 1.
    [[nodiscard]] const RowWeights* weights(Slot from, Slot to) const {
        return has_weights() ? weights_[from * size + to] : nullptr;
    }

  private:
    void find_weights();

    std::deque<RowWeights> row_weights_;
    std::vector<const RowWeights*> weights_;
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
        std::vector<CountSpace::Step> first_rows, further_rows;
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
    explicit Components(const CountSpace& space) : space_(space) {}

    [[nodiscard]] std::size_t size() const { return known_.size(); }
    std::vector<Component*> of_whole_pattern();
    // The whole pattern as one component, whose only branch is at that node.
    [[nodiscard]] Component rooted_at(Slot node) const;
    // The same for what is left once `bound` is.
    [[nodiscard]] Component rooted_at(Slot node, Slot bound) const;
    void prepare(const Component& component, Component::Branch& branch);

  private:
    std::vector<Component*> split(SlotSet nodes);
    Component* find(const SlotSet& nodes);
    void add_branches(Component& component) const;
    [[nodiscard]] SlotSet reach(Slot from, const SlotSet& within) const;

    const CountSpace& space_;
    std::unordered_map<SlotSet, std::unique_ptr<Component>> known_;
};

} // namespace sieve
