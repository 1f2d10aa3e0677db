// Where one thread puts its matches: a count, and for a listing also the rows.
#pragma once

#include <span>
#include <vector>

#include "graph/buffer.hpp"
#include "query/query.hpp"

namespace sieve {

// Matches are found at most a list at a time, so no search lives to overflow this.
using Count = unsigned __int128;

struct Batch {
    std::size_t rows = 0;
    std::vector<Buffer<std::uint32_t>> columns;
};

class alignas(128) Sink {
  public:
    // With no slots it only counts.
    explicit Sink(std::vector<Slot> slots)
        : slots_(std::move(slots)),
          capacity_(std::clamp(cells_per_batch / std::max<std::size_t>(slots_.size(), 1),
                               fewest_rows, most_rows)) {}

    [[nodiscard]] bool lists() const { return !slots_.empty(); }
    [[nodiscard]] Count count() const { return count_; }
    [[nodiscard]] std::size_t width() const { return slots_.size(); }
    // The rows that still fit.
    [[nodiscard]] std::size_t room() const { return capacity_ - batch_.rows; }

    // Only if it does not list.
    void add_count(std::size_t matches) { count_ += matches; }

    // The matches that differ from `binding` in one slot. They must fit.
    void add(std::span<const std::uint32_t> binding, Slot varying, Nodes values) {
        count_ += values.size();
        if (!lists() || values.empty()) return;
        if (batch_.rows + values.size() > allocated_) grow(batch_.rows + values.size());
        for (std::size_t index = 0; index < slots_.size(); ++index) {
            std::uint32_t* out = batch_.columns[index].data() + batch_.rows;
            if (slots_[index] == varying) {
                std::ranges::copy(values, out);
            } else {
                std::fill_n(out, values.size(), binding[slots_[index]]);
            }
        }
        batch_.rows += values.size();
    }

    // Hands over at most `most` of the rows so far, and drops the rest.
    Batch take(std::size_t most) {
        Batch taken = std::exchange(batch_, {});
        taken.rows = std::min(taken.rows, most);
        for (auto& column : taken.columns) column.resize(taken.rows);
        allocated_ = 0;
        return taken;
    }

  private:
    // About 4 MB: enough to make the cost of a batch in Python and of a team's start vanish.
    static constexpr std::size_t cells_per_batch = 1 << 20;
    static constexpr std::size_t fewest_rows = 64, most_rows = 1 << 18;

    // A few rows first, so that a small result does not hold a whole batch.
    void grow(std::size_t rows) {
        constexpr std::size_t first_rows = 1024;
        allocated_ = rows <= first_rows ? std::min(first_rows, capacity_) : capacity_;
        batch_.columns.resize(slots_.size());
        for (auto& column : batch_.columns) column.resize(allocated_);
    }

    std::vector<Slot> slots_;
    std::size_t capacity_;
    std::size_t allocated_ = 0;
    Count count_ = 0;
    Batch batch_;
};

} // namespace sieve
