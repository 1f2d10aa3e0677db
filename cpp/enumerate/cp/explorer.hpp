// Constraint search, after the Glasgow Subgraph Solver (McCreesh, Prosser and Trimble, 2020). It
// runs any plan, but tests a condition on an edge only once all nodes are placed.
//
// Until a match is known, each thread probes the whole tree in its own random order, restarts
// often, and shares nogoods when it does. Those cover only parts without a match. The first match
// ends the probing: one pass then starts from it, keeps the nogoods, is shared out by work
// stealing, and so meets every match once.
#pragma once

#include "base/random.hpp"
#include "enumerate/cp/store.hpp"
#include "enumerate/fixed/backtracker.hpp"

namespace sieve {

// What all threads share.
struct CpPlan {
    // `failures` end the first probe.
    CpPlan(const Plan& plan, Shard own_shard, std::uint64_t random_seed, std::uint64_t failures,
           unsigned threads, Stop& stop)
        : model(plan, threads, stop), shard(own_shard), seed(random_seed), first_cutoff(failures),
          is_probed(!own_shard.is_whole()) {}

    Model model;
    Shard shard; // shards must choose alike, so they do not probe
    std::uint64_t seed, first_cutoff;
    NogoodPool nogoods;
    std::atomic<std::uint64_t> explorers = 0;
    std::atomic<bool> is_probed;
};

class CpExplorer final : public Explorer {
  public:
    // Unless the plan has only edges, it must have been arranged.
    CpExplorer(CpPlan& shared, Sink& sink, Stop& stop);

    void start() override;
    [[nodiscard]] bool has_work() const override { return !frames_.empty() || is_completing(); }
    void advance() override;
    bool split(TaskGroup& group) override;
    void adopt(const TaskGroup& group) override;

  private:
    // Its values are [begin, end) of `values_`.
    struct Frame {
        Slot node;
        Store::Mark mark;
        std::size_t begin, next, end;
        bool are_matches = false; // each of them, with nothing left to test
    };

    [[nodiscard]] bool is_completing() const { return completion_ && completion_->has_work(); }
    void step();
    void descend();
    void order_at_random(std::span<Node> values);
    void finish_in_bulk(Frame& frame);
    void emit();
    [[nodiscard]] bool in_other_shard() const;
    bool reset();
    void restart();

    CpPlan& shared_;
    const Model& model_;
    Sink& sink_;
    Store store_;
    std::uint64_t probes_; // from a start that differs between threads
    Random random_;
    // Binds the edges of a node mapping, and tests what is left to test.
    std::unique_ptr<Backtracker> completion_;
    std::atomic<std::uint64_t> completions_ = 0;

    std::vector<Frame> frames_;
    std::vector<Node> values_, witness_, scratch_;
    std::vector<std::uint64_t> keys_;
    bool is_probing_ = false;
    std::uint64_t failures_ = 0, restart_cutoff_;
    Branching branching_ = Branching::SmallestDomain;
    std::uint64_t bias_ = 0; // what a degree adds to a key
    std::size_t nogoods_seen_ = 0;
};

} // namespace sieve
