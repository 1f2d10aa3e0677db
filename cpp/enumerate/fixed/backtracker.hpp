// Backtracking in the plan's fixed order: a worst-case optimal join, in which a node's candidates
// are the intersection of its bound neighbours' rows (Mhedhbi and Salihoglu, 2019). The last step
// is counted or copied in bulk. It runs any plan that has been arranged.
#pragma once

#include "enumerate/fixed/candidate_source.hpp"
#include "enumerate/fixed/partial_match.hpp"
#include "runtime/scheduler.hpp"
#include "runtime/shard.hpp"
#include "runtime/sink.hpp"

namespace sieve {

struct StepFrame {
    Nodes choices;
    std::uint32_t next = 0, end = 0;
    std::vector<Edge> edges; // the choices of an edge's step
};

class Backtracker final : public DepthFirst<StepFrame> {
  public:
    // `roots_tried` counts the choices at the first step, over all threads.
    Backtracker(const Plan& plan, Shard shard, Sink& sink, std::atomic<std::uint64_t>& roots_tried,
                Stop& stop, std::unique_ptr<CandidateSource> source = nullptr);

    void start() override;
    void advance() override;
    void adopt(const TaskGroup& group) override;

  private:
    using Frame = StepFrame;

    void write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) override;
    bool follow(const Step& step);
    void open();
    void close();
    void finish(const Step& step, Frame& frame);
    void finish_in_bulk(const Step& step, Frame& frame);

    const Plan& plan_;
    Shard shard_;
    std::size_t shard_frames_ = 0; // how many are open where shards part; zero if they never do
    Sink& sink_;
    std::atomic<std::uint64_t>& roots_tried_;
    PartialMatch match_;
    std::unique_ptr<CandidateSource> source_;
    std::vector<Node> refused_;
    std::uint64_t new_roots_ = 0;
};

} // namespace sieve
