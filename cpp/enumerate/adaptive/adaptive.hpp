// Backtracking in an adaptive order with failing sets (DAF: Han and others, 2019), for large
// patterns, in which one order does not suit the whole graph. Only edges and the mode may join the
// plan's nodes.
//
// The next node is the one with the fewest candidates left for its weight. Leaves wait to the end
// (CFL-Match: Bi and others, 2016), where a matching tests them together. With a limit, a search
// that finds nothing for long restarts its subtree, and failures add to the weights (dom/wdeg:
// Boussemart and others, 2004).
#pragma once

#include "enumerate/adaptive/leaf_matching.hpp"
#include "filter/candidate_space.hpp"
#include "plan/plan.hpp"
#include "runtime/explorer.hpp"
#include "runtime/failing_set.hpp"
#include "runtime/shard.hpp"
#include "runtime/sink.hpp"

namespace sieve {

// What all threads share.
struct AdaptivePlan {
    // `failures` is how many end the first try, and matters only with a limit.
    AdaptivePlan(const Plan& filtered, std::optional<std::uint64_t> most, std::uint64_t failures,
                 Shard own_shard);

    const Plan& plan;
    CandidateSpace space;
    std::vector<float> weights; // by node
    std::optional<std::uint64_t> limit;
    std::uint64_t first_cutoff;
    // Shards must choose alike, so they learn nothing from failures.
    Shard shard;
    std::size_t shard_frames = 0; // as in the backtracker
};

struct AdaptiveFrame {
    Slot node = 0;
    Nodes choices; // tried from the back, where the hubs are
    std::uint32_t next = 0, end = 0;
    bool is_bound = false;
    bool backjumped = false; // its own choice has no own_shard in the failure below it
    std::vector<Nodes> before;
    std::vector<Buffer<Node>> storage;
};

class AdaptiveExplorer final : public DepthFirst<AdaptiveFrame> {
  public:
    AdaptiveExplorer(const AdaptivePlan& shared, Sink& sink, Stop& stop);

    void start() override {
        if (shared_.shard_frames > 0 || shared_.shard.index == 0) open_next();
    }
    void advance() override;
    void adopt(const TaskGroup& group) override;

  private:
    using Frame = AdaptiveFrame;

    void write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) override;
    void try_next(Frame& frame);
    void finish_in_bulk(Frame& frame);
    [[nodiscard]] Slot induced_conflict(Slot node, Node choice);
    Slot bind(Frame& frame, Node choice);
    void unbind(Frame& frame);
    void update_score(Slot node);

    void open_next();
    bool settles_leaves();
    void open(Slot node);
    void close();
    void pop();
    void restart();

    [[nodiscard]] FailingSet failing_set(std::size_t depth) const {
        return {{&failing_sets_[depth * words_], words_}};
    }
    void add_bound_neighbours(std::size_t depth, Slot node);
    void pass_failure_up();
    void note_failure(Slot node);

    const AdaptivePlan& shared_;
    const std::vector<std::vector<CandidateSpace::Step>>& steps_;
    Sink& sink_;
    Matcher matcher_;
    RowStore rows_;
    bool differ_, induced_;

    // By pattern node.
    std::vector<Nodes> candidates_; // once a neighbour is bound
    std::vector<std::uint32_t> bound_neighbours_;
    std::vector<std::uint8_t> is_bound_;
    std::vector<float> weights_, scores_;

    LazyArray<Slot> owners_; // by graph node: its slot plus one, or zero
    LeafMatching leaf_matching_;
    std::vector<Slot> leaves_;
    std::size_t leaves_from_ = none; // the depth from which frames follow `leaves_`

    // Below the frames before this one a match was found or work given away, so they cannot fail.
    std::size_t unfailing_ = 0;
    std::size_t words_;
    LazyArray<std::uint64_t> failing_sets_; // by depth
    std::uint64_t failures_ = 0, restart_cutoff_;
    std::size_t work_ = 0;
};

} // namespace sieve
