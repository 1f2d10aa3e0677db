// Runs a step's checks on a batch, a column at a time. One per thread.
#pragma once

#include "enumerate/join/partial_matches.hpp"
#include "runtime/shard.hpp"

namespace sieve {

class Checker {
  public:
    Checker(const JoinPlan& join, Shard shard, Matcher& matcher)
        : plan_(join.plan), pair_filter_(join.pair_filter), shard_(shard), matcher_(matcher) {}

    // Drops the rows that fail.
    void run(std::span<const Check> checks, PartialMatches& matches);

  private:
    // Each clears the marks of the rows that fail.
    void mark(const check::Differ& check, PartialMatches& matches);
    void mark(const check::Below& check, PartialMatches& matches);
    void mark(const check::InDomain& check, PartialMatches& matches);
    void mark(const check::HasType& check, PartialMatches& matches);
    void mark(const check::Owned& check, PartialMatches& matches);
    void mark(const check::MayJoin& check, PartialMatches& matches);
    void mark(const check::Compares& check, PartialMatches& matches);
    void mark(const check::HasRange& check, PartialMatches& matches);
    void mark(const check::Joined& check, PartialMatches& matches);
    void mark(const check::Holds& check, PartialMatches& matches);

    template <class Passes> void mark_each(const PartialMatches& matches, const Passes& passes) {
        // Bytes may alias anything, which would have all else read again for each row.
        std::uint8_t* __restrict marks = marks_.data();
        for (std::size_t row = 0, size = matches.size; row < size; ++row)
            marks[row] &= passes(row) ? 1U : 0U;
    }
    void bind(std::span<const Slot> slots, PartialMatches& matches, std::size_t row);

    const Plan& plan_;
    const PairFilter* pair_filter_;
    Shard shard_;
    Matcher& matcher_;
    PerRow<std::uint8_t> marks_{};
};

} // namespace sieve
