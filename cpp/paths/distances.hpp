// How far each node is from the targets, by a breadth-first search backwards from them. It goes on
// only as fast as the search forwards does, so the two meet wherever that is cheapest, as in
// perimeter search (Dillenburg and Nelson, 1994). With a trend it also finds the latest key by
// which each node must be left: the closing times of 2SCENT (Kumar and Calders, 2018).
//
// It lets a path repeat anything, and tests only local conditions, so it never overestimates.
#pragma once

#include "paths/stepper.hpp"

namespace sieve::paths {

class Distances {
  public:
    explicit Distances(Stepper& stepper);

    // The targets must last until the next call.
    void restart(Nodes targets);
    // Goes on for about so much work, and no further out than `most` hops.
    void grow(std::uint64_t work, std::uint32_t most);
    // The fewest hops that can be left after that step has reached the node, or any_length.
    [[nodiscard]] std::uint32_t estimate(std::uint32_t step, Node node, double key) const {
        const std::uint32_t label = heads_[place_of(step, node)];
        return label == 0 || trend_ * key > labels_[label - 1].key ? unlabeled_
                                                                   : labels_[label - 1].fewest;
    }

  private:
    struct Label {
        Node node;
        const StepPlan* step;
        std::uint32_t segment;
        std::uint32_t hops, fewest; // of this label, and of any at its place
        double key;                 // times the trend
    };

    [[nodiscard]] std::size_t place_of(std::uint32_t step, Node node) const {
        return step * node_count_ + node;
    }
    void add(std::uint32_t segment, const StepPlan& step, Node node, std::uint32_t hops,
             double key);
    void add_end_of(std::uint32_t segment, Node node, std::uint32_t hops, double key);
    [[nodiscard]] EdgeCursor edges_into(const Label& label) const;
    void expand(const Label& label);

    Stepper& stepper_;
    const PathPlan& plan_;
    std::size_t node_count_;
    double trend_;
    LazyArray<std::uint32_t> heads_; // by place: one more than its latest label
    std::vector<Label> labels_;
    Nodes targets_;
    KeyWindow span_;
    std::size_t next_ = 0;
    std::optional<EdgeCursor> next_edges_;
    std::uint64_t credit_ = 0;
    std::uint32_t unlabeled_ = 0;
};

} // namespace sieve::paths
