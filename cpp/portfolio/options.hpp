// What is asked of a search.
#pragma once

#include "approximate/near/near.hpp"
#include "base/tuning.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

struct SearchOptions {
    // The options of schemas/options.py that the engine reads, under the same names.
    Algorithm algorithm = Algorithm::Auto;
    bool unique = false;
    std::optional<std::uint64_t> limit, top;
    std::optional<double> timeout;
    unsigned threads = 0; // 0: all
    std::uint64_t seed = 0;
    // With either, near matches are found too. A listing gets a last column: each row's faults.
    std::optional<std::uint32_t> missing_edges, wrong_labels;
    Tuning tuning;

    template <class Visit> void for_each(const Visit& visit) {
        visit("algorithm", algorithm), visit("unique", unique), visit("limit", limit);
        visit("top", top), visit("timeout", timeout), visit("threads", threads),
            visit("seed", seed);
        visit("missing_edges", missing_edges), visit("wrong_labels", wrong_labels);
        visit("tuning", tuning);
    }

    // With none, matches are only counted.
    std::vector<OutputColumn> columns;
    // A node or edge by whose images they are counted. It allows neither columns nor a limit.
    std::optional<Slot> by;
    // Tally::ranks, to count each match at its latest edge: with `by`, only if that is the one.
    std::optional<std::span<const std::uint32_t>> latest;
    // It allows neither a tally nor `top`.
    Shard shard;
    // How long a search stays on the calling thread before it starts a team.
    std::chrono::microseconds solo{0};

    [[nodiscard]] bool tallies() const { return by || latest; }
    [[nodiscard]] bool is_near() const { return missing_edges || wrong_labels; }
    [[nodiscard]] bool is_cheapest_first() const { return top && !columns.empty(); }
    [[nodiscard]] Team team() const {
        const bool is_vf2 = algorithm == Algorithm::Vf2;
        if (is_vf2 && tuning.forces("tasks")) return {threads, solo, Scheduling::Tasks};
        if (is_vf2 && tuning.forces("taskloop")) return {threads, solo, Scheduling::Taskloop};
        return {threads, solo};
    }
};

} // namespace sieve
