// Where one thread puts its matches: a count, and for a listing also the rows.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "base/buffer.hpp"
#include "query/query.hpp"

namespace sieve {

// Matches are found at most a list at a time, so no search lives to overflow this.
using Count = unsigned __int128;

// What a listing holds: a slot's numbers, or with `ids` what that table gives for them.
struct OutputColumn {
    Slot slot = 0;
    std::span<const std::int64_t> ids;
};

// Counts by graph node, or by graph edge.
struct Tally {
    // The slots whose images each get one for a match, and how many images there are.
    std::vector<Slot> slots;
    std::uint32_t size = 0;
    // If there are any, only the latest of these edges gets one, and only if one of `slots` has it.
    std::vector<Slot> compared;
    // By graph edge: its place in time from 1, or 0 if it has none.
    std::span<const std::uint32_t> ranks;
};

// With neither columns nor a tally, matches are only counted.
struct Output {
    std::vector<OutputColumn> columns;
    Tally tally;
    // Of a batch. 4 to 8 MB make the cost of one in Python and of a team's start vanish.
    std::size_t most_cells = 1 << 20;
};

struct Batch {
    // Of the two, the one that the column's OutputColumn calls for.
    struct Values {
        Buffer<std::uint32_t> numbers;
        Buffer<std::int64_t> ids;
    };
    std::size_t rows = 0;
    std::vector<Values> columns;
};

class alignas(128) Sink {
  public:
    explicit Sink(const Output& output)
        : columns_(output.columns), tally_(output.tally), tallies_(tally_.size),
          most_cells_(output.most_cells) {}

    // Whether it needs to see each match.
    [[nodiscard]] bool lists() const { return !columns_.empty() || !tally_.slots.empty(); }
    [[nodiscard]] std::size_t tally_size() const { return tallies_.size(); }
    [[nodiscard]] std::uint64_t tally(std::uint32_t image) const { return tallies_[image]; }
    [[nodiscard]] Count count() const { return count_; }
    [[nodiscard]] std::size_t width() const { return columns_.size(); }
    // The rows that still fit.
    [[nodiscard]] std::size_t room() const { return capacity_ - rows_; }

    // Only if it does not list.
    void add_count(Count matches) { count_ += matches; }
    // The matches that differ from `binding` in one slot. They must fit.
    void add(std::span<const std::uint32_t> binding, Slot varying, Nodes values);
    // Matches by column: `column` gives a slot's values. They must fit.
    void add_rows(std::size_t count, const std::function<const std::uint32_t*(Slot)>& column);
    // Hands over at most `most` of the rows so far and drops the rest. Null if there are none.
    std::shared_ptr<const Batch> take(std::size_t most);

  private:
    // Batches start small and grow, so that a small result holds little memory.
    static constexpr std::size_t first_capacity = 1024;

    void begin_batch();
    void copy(std::size_t column, Nodes values);
    void tally_latest(std::span<const std::uint32_t> binding, Slot varying, Nodes values);

    std::vector<OutputColumn> columns_;
    Tally tally_;
    std::vector<std::uint64_t> tallies_;
    std::size_t most_cells_, capacity_ = first_capacity, rows_ = 0;
    Count count_ = 0;
    std::shared_ptr<Batch> batch_;
    // The last few that were handed over. Fresh pages cost more than the matches in them, so one
    // that its reader has dropped is filled again.
    std::vector<std::shared_ptr<Batch>> lent_;
};

} // namespace sieve
