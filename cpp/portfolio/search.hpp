// One search from plan to last match: the options go in, and a count or batches of rows come out.
#pragma once

#include "enumerate/join/join.hpp"
#include "portfolio/portfolio.hpp"
#include "portfolio/rules.hpp"

namespace sieve {

enum class Status : std::uint8_t { Running, Complete, LimitReached, TimedOut };

// The graph and the query must outlive it. Nothing runs between calls, so a slow reader holds the
// search back, and dropping it is all it takes to end it. After an exception it is of no more use.
class Search {
  public:
    // `tick` is as for Stop. The timeout counts from here.
    Search(const Graph& graph, const Query& query, SearchOptions options,
           std::function<void()> tick);

    // Counts to the end, or lists until a batch is full or rows have waited long enough.
    std::vector<std::shared_ptr<const Batch>> advance();
    // With its steps laid out. Null if the time ran out first.
    const Plan* plan();

    // After `plan`.
    [[nodiscard]] const Strategy& strategy() const { return strategy_; }
    [[nodiscard]] const JoinPlan* join() const { return join_.get(); }
    [[nodiscard]] bool may_refine() const { return can_refine(*plan_, strategy_, options_); }
    [[nodiscard]] unsigned threads() const { return options_.threads; }
    [[nodiscard]] Status status() const { return status_; }
    // At most the limit. Exact between calls to `advance`.
    [[nodiscard]] Natural count() const;
    // A shard may count symmetric matches too, since they need not fall in one shard. The sum of
    // the counts is then to be divided by this.
    [[nodiscard]] const Natural& divisor() const { return divisor_; }
    // With `by` or `latest`, once complete. With `unique`, a match counts for each node or edge
    // that can stand at `by`.
    [[nodiscard]] Tallies tallies() const;
    // With a budget: what the last column of the rows so far refers to.
    [[nodiscard]] std::span<const Faults> fault_lists() const {
        return near_ ? near_->faults.all() : std::span<const Faults>();
    }
    // For `tick`, while threads run: roughly the matches so far, and the share of roots tried.
    [[nodiscard]] std::pair<std::uint64_t, double> progress() const;
    // How often work has moved between threads.
    [[nodiscard]] std::uint64_t steals() const {
        return portfolio_ ? portfolio_->leader().steals() : 0;
    }

  private:
    void prepare_first();
    void prepare(Filtering filtering);
    void begin();
    void admit_second();
    void run(Clock::time_point deadline);
    Traversal::Factory explorers();
    [[nodiscard]] Output output() const;
    void visit(Clock::time_point deadline);
    void count_without_visiting(Clock::time_point deadline);
    [[nodiscard]] bool is_over() const;
    [[nodiscard]] bool reached_limit() const;
    [[nodiscard]] Natural symmetries_unvisited() const;

    const Graph& graph_;
    const Query& query_;
    SearchOptions options_;
    Stop stop_;
    Status status_ = Status::Running;
    std::unique_ptr<Plan> plan_;
    Strategy strategy_;
    std::unique_ptr<JoinPlan> join_;
    JoinProgress join_progress_;
    std::unique_ptr<NearPlan> near_;
    std::unique_ptr<Portfolio> portfolio_;
    bool is_filtered_ = false; // for good
    // Cheapest first there is a traversal for each cost: this one's, and the matches before it.
    std::uint32_t cost_ = 0;
    std::uint64_t cheaper_ = 0;
    std::atomic<std::uint64_t> roots_tried_ = 0;
    // By another method than visiting.
    std::optional<Natural> counted_;
    Tallies counted_by_;
    Natural divisor_ = 1;
};

} // namespace sieve
