// Chooses the order of an edge-first join by a beam search over sets of bound slots.
//
// In a cycle no one order suits all matches: it should go round the way that avoids the hub. So
// where hubs would dominate, a stage offers two extensions, and each partial match takes the one
// with the shorter range. That closes a ring from both ends, as worst-case optimal joins do with
// their shortest list (Ngo, Ré and Rudra, 2013; Mhedhbi and Salihoglu, 2019).
#pragma once

#include "plan/join_costs.hpp"

namespace sieve {

// A product of more could pass 128 bits.
inline constexpr std::size_t most_counted_ranges = 4;

struct JoinGoal {
    // No match is looked at, so the last ranges can be counted.
    bool only_counts = false;
    std::optional<std::uint64_t> limit;
    // For shards, which must all make the same plan.
    bool is_repeatable = false;
};

struct JoinOrder {
    struct Stage {
        // One, or two to choose from; or if it `is_counted`, all that are left.
        std::vector<Extension> extensions;
        bool is_counted = false;
        double rows = 0, work_before = 0; // as expected before it
    };

    // Whether conditions or parallel edges could make a join the better method.
    static bool is_worth_weighing(const Graph& graph, const Query& query);
    static bool is_possible(const Graph& graph, const Query& query);

    // Without stages if the node-first search is as quick as planning would be.
    JoinOrder(const Plan& plan, const JoinGoal& goal, Stop& stop);
    // For a search that begins with the `given` slots bound, and visits each match.
    JoinOrder(const Graph& graph, const Query& query, Comparisons known, Estimates& estimates,
              Slots given, Stop& stop);

    std::vector<ExpressionId> conditions; // all but those of nodes alone and of unnamed edges
    Comparisons comparisons;
    std::map<Slots, Stage> stages; // by what is bound before
    bool filters_pairs = false;
    double matches = 0, cost = INFINITY, node_first_cost = 0;
};

} // namespace sieve
