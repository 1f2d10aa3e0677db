// Counts matches without visiting each, by component decomposition with caching, as model counters
// do (Sang and others, 2004): independent components are multiplied, leaves are counted by formula,
// and a component that recurs is remembered. The order is adaptive, with failing sets.
#pragma once

#include "base/natural.hpp"
#include "plan/plan.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

// For a plan of at most most_counted_nodes nodes, in which only edges and distinctness join them.
// Once the count is known to reach `enough`, any number that is no smaller may be returned.
std::optional<Natural> count_factorised(const Plan& plan, std::uint64_t enough,
                                        const Effort& effort, Stop& stop);

// The matches for each image of one node.
std::optional<NodeCounts> count_factorised_by(const Plan& plan, Slot node, const Effort& effort,
                                              Stop& stop);

} // namespace sieve
