// What is asked of a search.
#pragma once

#include "classic/classic.hpp"
#include "near/near.hpp"
#include "parallel/scheduler.hpp"
#include "plan/plan.hpp"
#include "search/shard.hpp"
#include "search/sink.hpp"

namespace sieve {

// Paths that tests and benchmarks take wherever they are valid, however small the search.
struct Forced {
    bool adaptive = false, factorised = false, refined = false, raced = false, restarts = false;
    Vf2Options vf2;
    Scheduling scheduling = Scheduling::Stealing; // only for VF2
};

struct SearchOptions {
    PlanOptions plan;
    std::optional<std::uint64_t> limit;
    std::optional<double> timeout;
    unsigned threads = 0; // 0: all
    // How long a search stays on the calling thread before it starts a team.
    std::chrono::microseconds solo{0};
    // With none, matches are only counted.
    std::vector<OutputColumn> columns;
    // A node by whose images they are counted. It allows neither columns nor a limit.
    std::optional<Slot> by;
    Forced forced;
    // With one, near matches are found too. A listing gets a last column: each row's faults.
    std::optional<Budget> budget;
    bool cheapest_first = false;
    // It allows neither `by` nor `cheapest_first`.
    Shard shard;
    std::uint64_t seed = 0;

    [[nodiscard]] Team team() const {
        const bool is_vf2 = plan.algorithm == Algorithm::Vf2;
        return {threads, solo, is_vf2 ? forced.scheduling : Scheduling::Stealing};
    }
};

} // namespace sieve
