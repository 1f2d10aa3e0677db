#include "portfolio/portfolio.hpp"

namespace sieve {
namespace {

using namespace std::chrono_literals;

constexpr Clock::duration shortest_turn = 1ms, longest_turn = 64ms;
// A search that takes longer for each match has stalled.
constexpr Clock::duration longest_per_match = 10us;
// Rows are remembered up to here. Then the search that has found more goes on alone.
constexpr std::size_t most_remembered_cells = 1 << 20;

} // namespace

void Portfolio::admit(std::function<SecondSolver()> describe, bool eager) {
    describe_ = std::move(describe);
    is_eager_ = eager;
    left_ = turn_ = eager ? Clock::duration() : shortest_turn;
    found_before_ = solvers_[0]->found();
    if (eager) next_turn();
}

void Portfolio::run(Clock::time_point deadline) {
    while (describe_) {
        Traversal& solver = *solvers_[running_];
        const auto begun = Clock::now(), until = std::min(deadline, begun + left_);
        solver.run(until);
        if (solver.finished() || (limit_ != UINT64_MAX && solver.count().saturated() >= limit_)) {
            return settle(running_);
        }
        const auto ended = Clock::now();
        left_ -= ended - begun;
        if (left_ <= Clock::duration()) next_turn();
        // Early, if a sink is full.
        if (ended < until || ended >= deadline || is_eager_) return;
    }
    solvers_[leader_]->run(deadline);
}

void Portfolio::next_turn() {
    if (std::exchange(running_, 0) == 1) {
        left_ = turn_;
        return;
    }
    spent_ += turn_;
    const std::uint64_t found = solvers_[0]->found();
    const bool stalled = is_eager_ || std::cmp_less(found - std::exchange(found_before_, found),
                                                    turn_ / longest_per_match);
    if (stalled && !second_) second_ = describe_();
    if (!stalled || !second_ || (spent_ < second_->head_start && !is_eager_)) {
        left_ = turn_ = std::min(2 * turn_, longest_turn);
        return;
    }
    if (!solvers_[1]) {
        solvers_[1] = second_->make();
        for (const auto& batch : std::exchange(early_, {}))
            seen_.fresh(batch, true, true, UINT64_MAX);
    }
    running_ = 1;
    left_ = std::chrono::duration_cast<Clock::duration>(turn_ * second_->share);
}

void Portfolio::settle(std::size_t winner) {
    describe_ = nullptr;
    leader_ = winner;
    solvers_[1 - winner].reset();
    early_.clear();
    seen_.forget_lead_of(winner == 0);
}

std::vector<std::shared_ptr<const Batch>> Portfolio::take() {
    std::vector<std::shared_ptr<const Batch>> batches;
    const bool is_shared = solvers_[0] && solvers_[1];
    for (const std::size_t side : {0, 1}) {
        for (const auto& batch : solvers_[side] ? solvers_[side]->take() : decltype(batches)()) {
            if (describe_ && !is_shared) early_.push_back(batch);
            if (auto fresh = seen_.fresh(batch, side == 0, is_shared, limit_ - rows_)) {
                rows_ += fresh->rows;
                batches.push_back(std::move(fresh));
            }
        }
    }
    if (describe_ && !batches.empty() &&
        rows_ * batches[0]->columns.size() > most_remembered_cells) {
        settle(is_shared && solvers_[1]->found() > solvers_[0]->found() ? 1 : 0);
    }
    return batches;
}

Natural Portfolio::count() const {
    Natural most = rows_;
    for (const auto& solver : solvers_) {
        if (solver && solver->count().saturated() >= most.saturated()) most = solver->count();
    }
    return most;
}

} // namespace sieve
