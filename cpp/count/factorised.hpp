// Counts matches without visiting each: independent parts are multiplied, nodes without unbound
// neighbours are counted by formula, and a part that recurs is remembered. The next node is chosen
// by its candidates, and a failure jumps back to the latest node that had a part in it.
#pragma once

#include "count/counting.hpp"

namespace sieve {

// For a plan of at most most_counted_nodes nodes, in which only edges and distinctness join them.
// Once the count is known to reach `enough`, any number that is no smaller may be returned.
std::optional<Natural> count_factorised(const Plan& plan, std::uint64_t enough,
                                        const Effort& effort, Stop& stop);

// The matches for each image of one node.
std::optional<NodeCounts> count_factorised_by(const Plan& plan, Slot node, const Effort& effort,
                                              Stop& stop);

} // namespace sieve
