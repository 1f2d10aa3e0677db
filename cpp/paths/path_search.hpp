// The paths from one node, all of them or the shortest to each end. One per thread.
#pragma once

#include "base/generator.hpp"
#include "paths/breadth_first.hpp"
#include "paths/depth_first.hpp"
#include "paths/reach.hpp"

namespace sieve::paths {

struct PathGoal {
    enum class Kind : std::uint8_t {
        All,
        Count,    // of all
        Ends,     // without their paths
        Any,      // one path to each end
        Shortest, // the `count` shortest to each end
        Groups,   // those of the `count` shortest lengths to each end
    };
    Kind kind = Kind::All;
    std::uint64_t count = 1;

    [[nodiscard]] bool takes_all() const { return kind == Kind::All || kind == Kind::Count; }
};

class PathSearch {
  public:
    // `accepts` tests a whole path, before the shortest are chosen. It may be empty.
    // It `is_uniform` if no condition or target differs from start to start.
    PathSearch(const PathPlan& plan, Evaluator& evaluator, PathGoal goal, bool is_uniform,
               std::function<bool(Visits)> accepts);

    // The distances `are_stale` if the conditions read values that may have changed.
    Generator<PathEvent> run(Node start, Targets targets, bool are_stale, PathShare share);
    std::uint64_t take_count() { return std::exchange(depth_.count, 0); }
    // Of what was found.
    [[nodiscard]] Node end() const { return end_; }
    Visits path() { return is_walk_ ? breadth_->walk() : depth_.path(); }

    Stepper stepper;

  private:
    Generator<PathEvent> to_each_end(Targets targets);
    Generator<PathEvent> reach(Targets targets);
    Generator<PathEvent> deepen(Node target);
    PathEvent next_accepted();

    const PathPlan& plan_;
    PathGoal goal_;
    std::function<bool(Visits)> accepts_;
    DepthFirst depth_;
    // Made when they are first needed.
    std::optional<BreadthFirst> breadth_;
    std::optional<Reach> reach_;
    Node end_ = none;
    bool is_walk_ = false, are_stale_ = false;
};

} // namespace sieve::paths
