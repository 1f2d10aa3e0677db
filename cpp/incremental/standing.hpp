// A standing pattern: the matches that a batch has made and broken, by delta queries (Graphflow:
// Kankanamge and others, 2017).
//
// On each side, the search starts at every place where the sides differ, and keeps what is no match
// on the other. So more starts than needed cost time, but never give a wrong answer.
#pragma once

#include "incremental/path_conditions.hpp"
#include "incremental/rows.hpp"

namespace sieve::live {

class Standing {
  public:
    // Rows have a value for each slot in `columns`.
    Standing(LiveQuery live, std::vector<Slot> columns, bool unique, StopPoll& poll);
    Standing(const Standing&) = delete;
    Standing& operator=(const Standing&) = delete;

    // The matches on this side that the other does not have.
    MatchRows only_on(Side side, unsigned threads, Stop& stop);
    MatchRows all_on(Side side, unsigned threads, Stop& stop);

    // What `unique` takes for one match depends on these.
    [[nodiscard]] std::vector<std::size_t> orbit_sizes() const;

  private:
    [[nodiscard]] bool looks_different(Node node) const;
    [[nodiscard]] std::vector<DeltaQuery> delta_queries(Side side, StopPoll& poll) const;
    MatchRows run(const std::vector<DeltaQuery>& delta_queries, Side side, bool compares,
                  unsigned threads, Stop& stop);
    [[nodiscard]] MatchRows projected(const MatchRows& matches, StopPoll& poll) const;

    LiveQuery live_;
    std::vector<Slot> columns_;
    bool unique_;
    DeltaPlanner planner_;
    PathConditions path_conditions_;
};

} // namespace sieve::live
