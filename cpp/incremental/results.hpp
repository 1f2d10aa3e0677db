// What a search of a live graph keeps of its matches: their rows, their number, or their number at
// each one's latest edge.
#pragma once

#include "base/natural.hpp"
#include "incremental/delta_planner.hpp"
#include "incremental/rows.hpp"

namespace sieve::live {

struct Wanted {
    enum class Form : std::uint8_t { Rows, Count, CountsByEdge };

    Form form = Form::Rows;
    std::vector<Slot> columns;   // of the rows
    std::uint32_t latest = none; // the column by which edges are ordered
    bool unique = false;
};

// One per thread. Each match stands for all its symmetric forms.
class Results {
  public:
    Results(const LiveQuery& live, const DeltaPlanner& planner, const Wanted& wanted, Side side);

    // It stands for `forms`. Unless rows are wanted, only its edges need be bound.
    void add(std::span<const Key> match, const Natural& forms, StopPoll& poll);
    // One that other starts may find too.
    void add_once(std::span<const Key> match, StopPoll& poll);
    void merge(Results& other);
    // After the last match.
    void finish(StopPoll& poll);

    MatchRows rows;
    Natural count;
    Tallies by_edge;

  private:
    void make_canonical(std::span<Key> match);
    [[nodiscard]] Key latest_in(std::span<const Key> match) const;

    const LiveQuery& live_;
    const DeltaPlanner& planner_;
    const Wanted& wanted_;
    Side side_;
    const Keys* times_ = nullptr; // unless the values have no keys
    RowMap<std::uint8_t> repeatable_;
    std::vector<Key> form_, scratch_;
};

} // namespace sieve::live
