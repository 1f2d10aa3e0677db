// The paths from one node, all of them or the shortest to each end. One per thread.
#pragma once

#include "base/generator.hpp"
#include "paths/breadth_first.hpp"
#include "paths/depth_first.hpp"

namespace sieve::paths {

struct PathGoal {
    enum class Kind : std::uint8_t {
        All,
        Ends,     // any one path to each end
        Shortest, // the `count` shortest to each end
        Groups,   // those of the `count` shortest lengths to each end
    };
    Kind kind = Kind::All;
    std::uint64_t count = 1;
};

class PathSearch {
  public:
    // `accepts` tests a whole path, before the shortest are chosen. It may be empty.
    PathSearch(const PathPlan& plan, Evaluator& evaluator, PathGoal goal,
               std::function<bool(Visits)> accepts);

    // The distances `are_stale` if the conditions read values that may have changed.
    Generator<PathEvent> run(Node start, Targets targets, bool are_stale, PathShare share);
    // Of what was found.
    [[nodiscard]] Node end() const { return is_walk_ ? breadth_.end() : depth_.path().back().node; }
    Visits path() { return is_walk_ ? breadth_.walk() : depth_.path(); }

    Stepper stepper;

  private:
    Generator<PathEvent> to_each_end(Targets targets);
    Generator<PathEvent> deepen(Node target);
    PathEvent next_accepted();

    const PathPlan& plan_;
    PathGoal goal_;
    std::function<bool(Visits)> accepts_;
    DepthFirst depth_;
    BreadthFirst breadth_;
    bool is_walk_ = false, are_stale_ = false;
};

} // namespace sieve::paths
