// Every node mapping that lacks at most so many edges and labels, once: approximate matching under
// an edit budget, as in SAPPER (Zhang, Yang and Jin, 2010), but without listing the edited
// patterns.
//
// The next node comes from the neighbours of a bound one. If the edges to the first such neighbour
// are absent, it is among those of the second, and so on as far as the budget goes. If they are all
// absent it is put off, at that cost, until another of its neighbours is bound. These cases do not
// overlap, and they leave only mappings whose present edges hold the pattern together.
#pragma once

#include "approximate/near/mapping_checker.hpp"
#include "runtime/scheduler.hpp"
#include "runtime/shard.hpp"
#include "runtime/sink.hpp"

namespace sieve {

struct Budget {
    std::uint32_t missing_edges = 0, wrong_labels = 0;

    [[nodiscard]] std::uint32_t total() const { return missing_edges + wrong_labels; }
};

// What all threads share. The plan's domains say nothing of structure, nor of labels if any may be
// wrong.
struct NearPlan {
    NearPlan(const Plan& filtered, Budget allowed, bool unique, Shard own_shard, Stop& stop);

    // The pattern edges to one neighbour.
    struct Join {
        Slot other;
        std::vector<Slot> edges;
        std::vector<PairRule> rules; // from there to here
    };

    const Plan& plan;
    Budget budget;
    Shard shard; // of the roots
    Domains labeled;
    std::vector<Slot> order;
    // By node.
    std::vector<std::vector<Join>> joins;
    std::vector<std::vector<Slot>> loops, lower, higher;
    // A listing has a row's number in these after the query's last slot.
    FaultLists faults;
};

struct NearFrame {
    struct Choice {
        Node node;    // none puts the pattern node off
        Budget spent; // with all before it
    };
    Slot node = 0;
    std::uint32_t put_off_before = 0;
    Budget spent;
    std::vector<Choice> choices;
    std::uint32_t next = 0, end = 0, taken = none;
};

class NearExplorer final : public DepthFirst<NearFrame> {
  public:
    // With a `cost`, it finds only the mappings of just that cost.
    NearExplorer(NearPlan& shared, std::optional<std::uint32_t> cost, Sink& sink, Stop& stop);

    void start() override { open(); }
    void advance() override;
    void adopt(const TaskGroup& group) override;

  private:
    using Join = NearPlan::Join;
    using Frame = NearFrame;

    void write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) override;
    [[nodiscard]] bool is_last(std::size_t depth) const override { return depth + 1 == open_; }
    [[nodiscard]] bool is_bound(Slot node) const { return depths_[node] != none; }
    // Bound, and not yet known to be without its edges to the node.
    [[nodiscard]] bool is_live(Slot node, const Join& join) const {
        return is_bound(join.other) && depths_[join.other] >= put_off_[node];
    }
    [[nodiscard]] bool has_live_join(Slot node) const;
    [[nodiscard]] Slot next_node() const;
    [[nodiscard]] bool can_be_reached_later(Slot node);
    [[nodiscard]] bool affords(Budget spent) const;

    void open();
    void list_choices(Frame& frame);
    void consider(Frame& frame, Node choice, std::size_t source);
    [[nodiscard]] bool is_allowed(Slot node, Node choice);
    std::uint32_t count_missing(std::span<const Slot> edges);
    void take(Frame& frame, std::uint32_t index);
    void undo(Frame& frame);
    void emit(const Frame& frame);

    NearPlan& shared_;
    const Query& query_;
    std::optional<std::uint32_t> cost_;
    Sink& sink_;
    Matcher matcher_;
    MappingChecker checker_;
    FaultLists::Cache fault_numbers_;
    Faults faults_;

    // By node: the frame that binds it, and the first frame whose node may be joined to it.
    std::vector<std::uint32_t> depths_, put_off_;
    std::vector<std::vector<const JointCondition*>> conditions_;
    std::vector<Slot> bound_;
    LazyArray<bool> used_;
    std::size_t work_ = 0;
    // Scratch.
    std::vector<const Join*> live_;
    std::vector<Node> around_;
    std::vector<Slot> reached_;
    std::vector<bool> is_reached_;
};

} // namespace sieve
