// Chooses how to search, from the pattern, its candidates and what is asked for.
#pragma once

#include "count/motifs/motifs.hpp"
#include "plan/join_order.hpp"
#include "portfolio/options.hpp"

namespace sieve {

enum class Method : std::uint8_t {
    None,
    // To count without visiting each match.
    Motif,
    Factorised,
    // To visit them.
    Join,
    Near,
    Constraint,
    Adaptive,
    Fixed,
};

struct Strategy {
    // The second solver takes turns with the visiting one if that stalls.
    Method counts = Method::None, visits = Method::None, second = Method::None;
    // The rules that chose them, with their reasons.
    std::vector<std::pair<std::string_view, std::string_view>> rules;
    // Of the pattern, where they are needed. Their product is the number of symmetries.
    std::vector<std::size_t> orbit_sizes;
    // Whether one match of each symmetric set is visited.
    bool breaks_symmetry = false;
    // With `by`: the slots that a symmetry sends it to.
    std::vector<Slot> orbit;
    // If a join was weighed.
    std::optional<JoinOrder> join;
    std::shared_ptr<const MotifPlan> motif;
};

// Whether to filter with Filtering::Anchored first, so that the rules weigh an edge-first join.
bool may_join(const Graph& graph, const Query& query, const SearchOptions& options);
Filtering first_filtering(const Query& query, const SearchOptions& options);
// Whether a search that proves long should start again with Filtering::Thorough.
bool can_refine(const Plan& plan, const Strategy& strategy, const SearchOptions& options);
Strategy choose_strategy(const Plan& plan, const SearchOptions& options, Stop& stop);

} // namespace sieve
