// What a path's conditions allow a search to do: which become ranges of ordered rows, and how much
// of the path so far decides how it can go on.
#pragma once

#include <atomic>

#include "paths/pattern.hpp"
#include "paths/sifted_rows.hpp"

namespace sieve::paths {

// How a hop finds its edges.
struct StepAccess {
    std::vector<Bound> bounds;
    std::vector<ExpressionId> tests; // what the bounds leave open
};

// For a step without ordered rows. Threads take the sifted rows up as soon as they are there.
struct Sifting {
    EdgeSieve sieve;
    std::uint64_t cost = sieve.cost();
    std::vector<ExpressionId> opening_tests, later_tests, local_tests;
    std::optional<SiftedRows> forward, backward;
    std::atomic<bool> is_begun = false, is_done = false;
};

struct StepPlan : PathStep {
    std::uint32_t number = 0; // among the steps of all segments
    // The conditions that read nothing else of the path.
    std::vector<ExpressionId> local;
    // Whether this or a later step of the segment reads what came before it.
    bool has_history = false;
    Variable order;
    std::shared_ptr<const OrderedRows> rows;
    StepAccess opening, later; // for the path's first hop, and for the others
    std::shared_ptr<Sifting> sifting;

    [[nodiscard]] const Sifting* sifted() const {
        return sifting && sifting->is_done.load(std::memory_order_acquire) ? sifting.get()
                                                                           : nullptr;
    }
};

struct SegmentPlan {
    std::vector<StepPlan> steps;
    // In hops. `least_after` is for the segments that follow.
    std::uint32_t least = 0, most = 0, least_after = 0;
};

struct PathPlan {
    // It makes the indexes that it needs. Searching from the far end too needs one more.
    PathPlan(const Graph& searched, const Query& expressions, PathPattern given,
             bool has_few_targets, Stop& stop);

    // Sifts the edges of each step for which that costs no more than so many tests. Any thread may.
    void sift_if_worth(std::uint64_t tests, unsigned threads, Stop& stop) const;
    [[nodiscard]] const StepPlan& only_step() const { return segments[0].steps[0]; }

    const Graph& graph;
    const Query& query;
    PathPattern pattern;
    bool searches_back;
    std::vector<SegmentPlan> segments;
    std::uint32_t step_count = 0, least = 0, most = 0;

    // 1 if the keys of the edges never fall along the path, -1 if they never rise, and else 0.
    int trend = 0;
    // With a trend: bounds on each edge after the first, and the rows to go backwards by.
    std::vector<Bound> span;
    // Of those, the tightest on how far a key can be from the first.
    Bound width{.offset = INFINITY};
    std::shared_ptr<const OrderedRows> backward_rows;
    // Whether how the path can go on depends on its first edge, and on more of its last edge than
    // that a key further back in the trend is no worse.
    bool depends_on_first = false, depends_on_edge = false;
    // From this length on, a node that has led to no target will not do so later either.
    std::uint32_t dead_ends_from = any_length;

  private:
    void plan_step(StepPlan& step, bool is_only, Stop& stop);
    void plan_trend(StepPlan& step, const Comparisons& later);
    void plan_dead_ends();
};

} // namespace sieve::paths
