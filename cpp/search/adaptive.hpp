// Depth-first search for large patterns, in which one order does not suit the whole graph.
//
// The next node is the one with the fewest candidates left for its worth. Nodes without unbound
// neighbours wait to the end, where a matching tests them together. A failure jumps back to the
// latest node that had a part in it. With a limit, a search that finds nothing for long starts its
// current subtree again, with the nodes that failed most put first.
#pragma once

#include "filter/space.hpp"
#include "parallel/scheduler.hpp"
#include "plan/plan.hpp"
#include "search/leftovers.hpp"
#include "search/shard.hpp"
#include "search/sink.hpp"

namespace sieve {

// What all threads share. Only edges and the mode may join the plan's nodes.
struct AdaptivePlan {
    // `failures` is how many end the first try, and matters only with a limit.
    AdaptivePlan(const Plan& filtered, std::optional<std::uint64_t> most, std::uint64_t failures,
                 Shard part);

    const Plan& plan;
    CandidateSpace space;
    std::vector<float> worth; // by node
    std::optional<std::uint64_t> limit;
    std::uint64_t first_patience;
    // Shards must choose alike, so they learn nothing from failures.
    Shard shard;
    std::size_t shard_frames = 0; // as in the backtracker
};

class AdaptiveExplorer final : public Explorer {
  public:
    AdaptiveExplorer(const AdaptivePlan& shared, Sink& sink, Stop& stop);

    void start() override {
        if (shared_.shard_frames > 0 || shared_.shard.index == 0) open_next();
    }
    [[nodiscard]] bool has_work() const override { return open_ > base_; }
    void advance() override;
    bool split(TaskGroup& group) override;
    void adopt(const TaskGroup& group) override;

  private:
    struct Frame {
        Slot node = 0;
        Nodes choices; // tried from the back, where the hubs are
        std::uint32_t next = 0, end = 0;
        bool is_bound = false;
        bool is_jumped = false; // its own choice has no part in the failure below it
        std::vector<Nodes> before;
        std::vector<Buffer<Node>> storage;
    };

    void try_next(Frame& frame);
    [[nodiscard]] bool is_foreign(Node choice) const;
    void finish_in_bulk(Frame& frame);
    [[nodiscard]] Slot stranger_beside(Slot node, Node choice);
    Slot bind(Frame& frame, Node choice);
    void unbind(Frame& frame);
    void reprice(Slot node);

    void open_next();
    bool settles_leftovers();
    void open(Slot node);
    void close();
    void pop();
    void restart();

    [[nodiscard]] std::span<std::uint64_t> culprits(std::size_t depth) const {
        return {&culprits_[depth * words_], words_};
    }
    void blame(std::size_t depth, Slot node) {
        culprits(depth)[node / 64] |= std::uint64_t{1} << (node % 64);
    }
    void blame_neighbours(std::size_t depth, Slot node);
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
    std::vector<float> worth_, prices_;

    LazyArray<Slot> owners_; // by graph node: its slot plus one, or zero
    Leftovers leftovers_;
    std::vector<Slot> last_nodes_;
    std::size_t last_from_ = none; // the depth from which frames follow `last_nodes_`

    std::vector<Frame> frames_;
    std::size_t base_ = 0, open_ = 0;
    // Below the frames before this one a match was found or work given away, so they cannot fail.
    std::size_t fruitful_ = 0;
    std::size_t words_;
    LazyArray<std::uint64_t> culprits_; // by depth: the nodes that its failures so far rest on
    std::uint64_t failures_ = 0, patience_;
    std::size_t work_ = 0;
};

} // namespace sieve
