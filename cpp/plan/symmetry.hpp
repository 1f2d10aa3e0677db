// Order constraints that exactly one match of each symmetric set satisfies (Grochow and Kellis).
#pragma once

#include <vector>

#include "query/query.hpp"

namespace sieve {

struct Symmetry {
    // By slot: the slots whose values must be lower. They all come before it in the order.
    std::vector<std::vector<Slot>> lower;
    // The number of symmetries is their product.
    std::vector<std::size_t> orbit_sizes;
};

// `order` holds the bound slots in the order of the search.
Symmetry break_symmetry(const Query& query, std::span<const Slot> order, Pace& pace);

} // namespace sieve
