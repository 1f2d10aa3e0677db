// Counts matches without visiting each, by component decomposition with caching, as model counters
// do (Sang and others, 2004): independent components are multiplied, leaves are counted by formula,
// and a component that recurs is remembered. The order is adaptive, with failing sets.
#pragma once

#include "base/natural.hpp"
#include "plan/plan.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

// Whether only edges and distinctness join the nodes, and named edges come down to weights.
bool can_factorise(const Plan& plan);
// Whether it can also count by that node or edge.
bool can_factorise_by(const Plan& plan, Slot slot);

// Once the count is known to reach `enough`, any number that is no smaller may be returned.
std::optional<Natural> count_factorised(const Plan& plan, std::uint64_t enough,
                                        const Effort& effort, Stop& stop);

// The matches for each image of one node or edge.
std::optional<Tallies> count_factorised_by(const Plan& plan, Slot slot, const Effort& effort,
                                           Stop& stop);

} // namespace sieve
