// The layered graph of a tour's type-isomorphic walks (Berry, 2010): a layer for each visit, with
// the graph nodes that can stand there, and a step wherever an edge fits the tour's.
//
// A forward pass keeps what can be reached. A backward pass counts the ways to the end, exactly,
// and drops the steps that have none. The walks through a step are the ways to its start times the
// ways on from its end. The first factor is the same for all steps from one node, so a die that is
// weighted by the second makes every walk equally likely.
#pragma once

#include "approximate/walk/tour.hpp"
#include "base/buffer.hpp"
#include "base/natural.hpp"
#include "base/random.hpp"
#include "plan/plan.hpp"

namespace sieve {

class Layers {
  public:
    Layers(const Plan& plan, const Tour& tour, unsigned threads, Stop& stop);

    [[nodiscard]] const Natural& total() const { return total_; }
    // Whether there are few enough walks for `walk_of_rank`.
    [[nodiscard]] bool is_ranked() const { return total_.saturated() <= most_ranked; }

    // Both fill in a graph node for each visit. There must be a walk.
    void walk_of_rank(std::uint64_t rank, std::span<Node> walk) const;
    void random_walk(Random& random, std::span<Node> walk) const;

  private:
    // A double holds every whole number up to here.
    static constexpr std::uint64_t most_ranked = std::uint64_t{1} << 53U;

    struct Step {
        // The weight of the row's steps before this one: their walks, or past 2^53 their share.
        double before;
        std::uint32_t place; // in the layer that it leads to
        Node node;
    };
    // The steps into a layer, in a row for each node of the one before. Where the tour has no edge
    // there is one row for all.
    struct Rows {
        std::vector<std::size_t> offsets{0};
        Buffer<Step> steps;
        std::vector<double> weights; // of each whole row
        bool is_shared = false;

        [[nodiscard]] std::span<const Step> row(std::size_t place) const {
            place = is_shared ? 0 : place;
            return std::span(steps).subspan(offsets[place], offsets[place + 1] - offsets[place]);
        }
    };

    std::vector<std::size_t> spread(const Plan& plan, const Tour& tour, unsigned threads,
                                    Stop& stop);
    static std::vector<Natural> gather(Rows& rows, std::span<const Natural> ways, StopPoll& poll);
    static const Step& step_at(std::span<const Step> row, double weight);

    std::vector<Rows> layers_;
    Natural total_;
};

} // namespace sieve
