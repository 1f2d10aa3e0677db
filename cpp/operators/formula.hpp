// Expressions over rows. Properties, functions and comparisons are computed a column at a time, so
// that their reads overlap and nothing is decided again for each row. The evaluator does all else.
#pragma once

#include "operators/rows.hpp"

namespace sieve {

struct Formula {
    ExpressionId expression = 0;
    std::vector<Slot> reads; // its columns

    // A column of values, or of nodes or edges if it is a variable of those. `arena` takes what it
    // makes.
    [[nodiscard]] Vector compute(const Rows& rows, Evaluator& evaluator, Arena& arena) const;
    // Writes its values, if it is a property that holds an integer in each of these rows.
    bool compute_integers(const Rows& rows, const Query& query, std::int64_t* out) const;
    // The rows in which it is true.
    [[nodiscard]] Buffer<std::uint32_t> select(const Rows& rows, Evaluator& evaluator) const;
};

// Shows an evaluator one row after another.
class RowBinder {
  public:
    RowBinder(const Rows& rows, std::span<const Slot> slots, Evaluator& evaluator);

    void bind(std::size_t row) {
        for (const auto& [place, column] : ids_) *place = column[row];
        for (const auto& [place, column] : values_) *place = column[row];
    }

  private:
    std::vector<std::pair<std::uint32_t*, const std::uint32_t*>> ids_;
    std::vector<std::pair<Value*, const Value*>> values_;
};

} // namespace sieve
