// Joins its input to a block of rows that it holds in a hash table.
#pragma once

#include "operators/pipeline.hpp"

namespace sieve {

class HashJoin final : public Operator {
  public:
    struct Options {
        // The held rows' column, and the input's. Values are only hashed, so a filter must compare
        // them.
        std::vector<std::pair<Slot, Slot>> keys;
        std::vector<Slot> kept;
        // A new column, for the number of each result's held row.
        std::optional<Slot> position;
        bool is_outer = false;
    };

    HashJoin(Rows held, Options options);

    Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) override;
    [[nodiscard]] Cost cost() const override {
        return largest_bucket_ > rows_at_once / 32 ? Cost::FansOut : Cost::Small;
    }
    // If it `is_outer`: the held rows that no input has joined.
    [[nodiscard]] Rows unmatched() const;

  private:
    [[nodiscard]] Buffer<std::uint32_t> buckets_of(const Rows& input, bool is_held) const;
    [[nodiscard]] Rows held_rows(Buffer<std::uint32_t> numbers) const;

    Rows held_;
    Options options_;
    // A single key of small numbers is its own bucket. The last bucket is for rows that join none.
    bool is_direct_ = false;
    std::uint32_t last_bucket_ = 0, largest_bucket_ = 0;
    std::vector<std::uint32_t> starts_;
    Buffer<std::uint32_t> entries_;
    std::vector<std::atomic<bool>> matched_;
};

} // namespace sieve
