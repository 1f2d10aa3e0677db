// An algorithm portfolio (Gomes and Selman, 2001): when a search stalls, a second solver for the
// same matches takes turns with it. The first to finish ends both.
#pragma once

#include "portfolio/rows_seen.hpp"
#include "runtime/traversal.hpp"

namespace sieve {

struct SecondSolver {
    std::function<std::unique_ptr<Traversal>()> make;
    // What `make` will cost. The first search gets that long before it is called.
    Clock::duration head_start{};
    // Its time over the first search's.
    double share = 1;
};

class Portfolio {
  public:
    Portfolio(std::unique_ptr<Traversal> first, std::optional<std::uint64_t> limit)
        : solvers_{std::move(first)}, limit_(limit.value_or(UINT64_MAX)) {}

    // Before any rows are taken. `describe` is called at the first stall. With `eager`, turns are
    // as short as can be and every one is a stall.
    void admit(std::function<SecondSolver()> describe, bool eager);

    // As for a Traversal.
    void run(Clock::time_point deadline);
    std::vector<std::shared_ptr<const Batch>> take();
    [[nodiscard]] Natural count() const;
    // The first search, unless the second has won.
    [[nodiscard]] const Traversal& leader() const { return *solvers_[leader_]; }

  private:
    void next_turn();
    void settle(std::size_t winner);

    std::array<std::unique_ptr<Traversal>, 2> solvers_;
    std::uint64_t limit_;
    std::function<SecondSolver()> describe_; // null unless both may still run
    std::optional<SecondSolver> second_;
    bool is_eager_ = false;

    std::size_t leader_ = 0, running_ = 0;
    Clock::duration turn_{}, left_{}, spent_{};
    std::uint64_t found_before_ = 0;

    // The rows that went out before there was a second solver. Most searches never have to look at
    // them.
    std::vector<std::shared_ptr<const Batch>> early_;
    RowsSeen seen_;
    std::uint64_t rows_ = 0;
};

} // namespace sieve
