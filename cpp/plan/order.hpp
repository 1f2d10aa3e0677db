// The order in which a search binds the pattern's nodes.
#pragma once

#include <vector>

#include "filter/domains.hpp"

namespace sieve {

// RI's "greatest constraint first". With `domains`, RI-DS's: nodes with one candidate go first, and
// the smaller domain wins a tie.
std::vector<Slot> constraint_first_order(const Shape& shape, const Domains* domains, Pace& pace);

// Keeps the expected number of partial matches low, from sampled sizes of the candidate rows.
std::vector<Slot> cheapest_order(const Query& query, const Shape& shape, const Domains& domains,
                                 Matcher& matcher, Slot first = none);

} // namespace sieve
