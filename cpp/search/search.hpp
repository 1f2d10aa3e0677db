// One search from plan to last match: the options go in, and a count or batches of rows come out.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "count/counting.hpp"
#include "parallel/scheduler.hpp"
#include "plan/plan.hpp"
#include "search/sink.hpp"

namespace sieve {

struct SearchOptions {
    PlanOptions plan;
    std::optional<std::uint64_t> limit;
    std::optional<double> timeout;
    unsigned threads = 0; // 0: all
    // How long a search stays on the calling thread before it starts a team.
    std::chrono::microseconds solo{0};
    // With none, matches are only counted.
    std::vector<OutputColumn> columns;
};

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
    // Null if the time ran out first.
    const Plan* plan();

    // After `plan`.
    [[nodiscard]] CountMethod method() const { return method_; }
    [[nodiscard]] Status status() const { return status_; }
    // At most the limit. Exact between calls to `advance`.
    [[nodiscard]] Natural count() const;
    // For `tick`, while threads run: roughly the matches so far, and the share of roots tried.
    [[nodiscard]] std::pair<std::uint64_t, double> progress() const;
    // How often work has moved between threads.
    [[nodiscard]] std::uint64_t steals() const { return scheduler_ ? scheduler_->steals() : 0; }

  private:
    struct Share {
        Sink sink;
        Count published = 0;
    };

    void prepare(bool always_arrange);
    [[nodiscard]] bool reached_limit() const;
    void take_turns();
    void count_without_visiting(Clock::time_point deadline);
    void run(Clock::time_point deadline);
    bool should_pause(Share& share, Clock::time_point deadline);

    const Graph& graph_;
    const Query& query_;
    SearchOptions options_;
    Stop stop_;
    Status status_ = Status::Running;
    std::unique_ptr<Plan> plan_;
    CountMethod method_ = CountMethod::Backtracking;
    // Of the pattern, where they are known; their product is the number of symmetries.
    std::vector<std::size_t> orbit_sizes_;
    // Whether only one match of each symmetric set is visited, although all are counted.
    bool multiplies_ = false;
    std::optional<Natural> counted_; // by another method than backtracking
    std::vector<Share> shares_;
    std::unique_ptr<Scheduler> scheduler_;
    std::atomic<std::uint64_t> found_ = 0, roots_tried_ = 0;
    std::uint64_t listed_ = 0;
};

} // namespace sieve
