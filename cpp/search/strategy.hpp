// Chooses how to search, from the pattern's shape, its candidates and what is asked for.
#pragma once

#include "count/counting.hpp"
#include "search/options.hpp"

namespace sieve {

struct Strategy {
    // How matches are visited: in an order chosen on the way, by constraint search, or else in the
    // plan's fixed order.
    bool adaptive = false, constrains = false;
    // Whether constraint search joins in if that stalls.
    bool races = false;
    CountMethod method = CountMethod::Backtracking;
    // Of the pattern, where they are needed. Their product is the number of symmetries.
    std::vector<std::size_t> orbit_sizes;
    // Whether one match of each symmetric set is visited.
    bool breaks_symmetry = false;
    // With `by`: the nodes that a symmetry sends it to. Their number is left out of orbit_sizes.
    std::vector<Slot> orbit;
};

Filtering first_filtering(const Query& query, const SearchOptions& options);
// Whether a search that proves long should start again with Filtering::Thorough.
bool can_refine(const Plan& plan, const Strategy& strategy, const SearchOptions& options);
Strategy choose_strategy(const Plan& plan, const SearchOptions& options, Stop& stop);

} // namespace sieve
