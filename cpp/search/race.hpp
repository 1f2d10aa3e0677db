// A traversal that may get a rival: another search for the same matches, which takes turns with it
// whenever it stalls. The first to finish ends both.
#pragma once

#include "search/rows_seen.hpp"
#include "search/traversal.hpp"

namespace sieve {

struct Rival {
    std::function<std::unique_ptr<Traversal>()> make;
    // What `make` will cost. The first search gets that long before it is called.
    Clock::duration head_start{};
    // The rival's time over the first search's.
    double share = 1;
};

class Race {
  public:
    Race(std::unique_ptr<Traversal> first, std::optional<std::uint64_t> limit)
        : runners_{std::move(first)}, limit_(limit.value_or(UINT64_MAX)) {}

    // Before any rows are taken. `describe` is called at the first stall. With `eager`, turns are
    // as short as can be and every one is a stall.
    void admit(std::function<Rival()> describe, bool eager);

    // As for a Traversal.
    void run(Clock::time_point deadline);
    std::vector<std::shared_ptr<const Batch>> take();
    [[nodiscard]] Natural count() const;
    // The first search, unless the rival has won.
    [[nodiscard]] const Traversal& leader() const { return *runners_[leader_]; }

  private:
    void next_turn();
    void settle(std::size_t winner);

    std::array<std::unique_ptr<Traversal>, 2> runners_;
    std::uint64_t limit_;
    std::function<Rival()> describe_; // null unless the race is on
    std::optional<Rival> rival_;
    bool is_eager_ = false;

    std::size_t leader_ = 0, running_ = 0;
    Clock::duration turn_{}, left_{}, spent_{};
    std::uint64_t found_before_ = 0;

    // The rows that went out before there was a rival. Most searches never have to look at them.
    std::vector<std::shared_ptr<const Batch>> early_;
    RowsSeen seen_;
    std::uint64_t rows_ = 0;
};

} // namespace sieve
