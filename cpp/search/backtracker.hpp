// Runs a plan depth first. The stack is explicit, so that a search can pause, give away its
// shallowest choices, and be ten thousand steps deep.
#pragma once

#include "parallel/scheduler.hpp"
#include "search/guide.hpp"
#include "search/shard.hpp"
#include "search/sink.hpp"
#include "search/stepper.hpp"

namespace sieve {

class Backtracker final : public Explorer {
  public:
    // `roots_tried` counts the choices at the first step, over all threads.
    Backtracker(const Plan& plan, Shard shard, Sink& sink, std::atomic<std::uint64_t>& roots_tried,
                Stop& stop, std::unique_ptr<Guide> guide = nullptr);

    void start() override;
    [[nodiscard]] bool has_work() const override { return open_ > base_; }
    void advance() override;
    bool split(TaskGroup& group) override;
    void adopt(const TaskGroup& group) override;

  private:
    struct Frame {
        Nodes choices;
        std::uint32_t next = 0, end = 0;
        std::vector<Edge> edges; // the choices of an edge's step
    };

    bool follow(const Step& step);
    void open();
    void close();
    [[nodiscard]] bool is_foreign(std::uint32_t choice);
    void finish(const Step& step, Frame& frame);
    void finish_in_bulk(const Step& step, Frame& frame);

    const Plan& plan_;
    Shard shard_;
    std::size_t shard_frames_ = 0; // how many are open where shards part; zero if they never do
    Sink& sink_;
    std::atomic<std::uint64_t>& roots_tried_;
    Stepper stepper_;
    std::unique_ptr<Guide> guide_;

    std::vector<Frame> frames_;
    std::size_t base_ = 0; // the frames before it hold the prefix of a stolen group
    std::size_t open_ = 0;
    std::vector<Node> refused_;
    std::uint64_t new_roots_ = 0;
};

} // namespace sieve
