// The edge-first join: it binds an edge at a time, each from the range that the conditions leave of
// a node's ordered edges, as Mackey and others (2018) do for time.
//
// It goes depth first, but a batch at a time (Boncz, Zukowski and Nes, 2005). Finding a range
// mostly waits for memory, and in a batch those waits overlap. It suits any mode and any condition.
#pragma once

#include <deque>

#include "enumerate/join/checker.hpp"
#include "enumerate/join/range_counter.hpp"
#include "runtime/explorer.hpp"

namespace sieve {

// What the threads of one join share.
struct JoinProgress {
    std::atomic<std::uint64_t> roots_tried = 0, roots = 1;

    [[nodiscard]] double share() const {
        return static_cast<double>(roots_tried) / static_cast<double>(roots);
    }
};

class JoinExplorer final : public Explorer {
  public:
    JoinExplorer(const JoinPlan& plan, Shard shard, Sink& sink, JoinProgress& progress, Stop& stop);

    void start() override;
    [[nodiscard]] bool has_work() const override { return open_ > 0; }
    void advance() override;
    bool split(TaskGroup& group) override;
    void adopt(const TaskGroup& group) override;

  private:
    // What is left to extend a row by. For Access::Parallel, the range holds a Connection,
    // whose two edges are the same only if both are none.
    struct Task {
        std::uint32_t row, step;
        Range range;
    };
    struct Frame {
        Frame(const Query& query, PartialMatches* previous) : matches(query, previous) {}

        PartialMatches matches;
        const JoinStage* stage = nullptr;
        PerRow<Task> tasks; // those of one step stand together
        std::uint32_t next = 0, end = 0;
    };

    Frame& frame_at(std::size_t depth);
    RangeCounter& counter(const JoinStage& stage);
    void open(Frame& frame, const JoinStage& stage);
    void find(const JoinStep& step, PartialMatches& matches, Nodes rows, RowRanges& found);
    void narrow_to_pair(const JoinStep& step, PartialMatches& matches, Task& task) const;
    // Each returns its work.
    std::size_t count(Frame& frame);
    std::size_t extend(Frame& frame, PartialMatches& extended, std::uint32_t room);

    const JoinPlan& join_;
    const Plan& plan_;
    Sink& sink_;
    JoinProgress& progress_;
    Matcher matcher_;
    RowStore store_;
    Checker checker_;
    std::map<const JoinStage*, RangeCounter> counters_;
    std::deque<Frame> frames_;
    std::size_t open_ = 0;
};

} // namespace sieve
