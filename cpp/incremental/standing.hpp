// A standing pattern: the matches that a batch has made and broken, by delta queries (Graphflow:
// Kankanamge and others, 2017).
//
// On each side, the search starts at every place where the sides differ. It finds the matches with
// a changed part, and those that a change around them has made true. One of the first kind may be
// found on both sides, where it cancels out.
#pragma once

#include <deque>

#include "incremental/delta_matcher.hpp"
#include "incremental/edge_starts.hpp"
#include "incremental/path_conditions.hpp"

namespace sieve::live {

class Standing {
  public:
    Standing(LiveQuery live, Wanted wanted, StopPoll& poll);
    Standing(const Standing&) = delete;
    Standing& operator=(const Standing&) = delete;

    Results changed_on(Side side, unsigned threads, Stop& stop);
    Results all_on(Side side, unsigned threads, Stop& stop);

    // What `unique` takes for one match depends on these.
    [[nodiscard]] std::vector<std::size_t> orbit_sizes() const;

  private:
    void plan(StopPoll& poll);
    void refresh(StopPoll& poll);
    [[nodiscard]] bool looks_different(Node node) const;
    [[nodiscard]] std::vector<DeltaQuery> delta_queries(Side side, StopPoll& poll);
    Results run(std::vector<DeltaQuery> delta_queries, Side side, unsigned threads, Stop& stop);
    void catch_up_rows();
    void expect(std::span<const Start> starts, std::size_t turn) const;

    LiveQuery live_;
    Wanted wanted_;
    std::unique_ptr<DeltaPlanner> planner_;
    std::unique_ptr<PathConditions> path_conditions_;
    std::unique_ptr<EdgeStarts> edge_starts_;
    std::deque<DeltaCounter> counters_; // by thread
    std::vector<Node> altered_;
    Clock::duration work_alone_{}; // no more is left to one thread
};

} // namespace sieve::live
