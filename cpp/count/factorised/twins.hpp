// Candidates that the pattern cannot tell apart: they are in the same domains and have the same
// neighbours among all candidates. Swapping two free ones maps matches to matches, so a count
// tries only the first free one of a class, and multiplies (BoostIso: Ren and Wang, 2015).
#pragma once

#include "base/lazy_array.hpp"
#include "plan/plan.hpp"

namespace sieve {

struct Twin {
    Node previous_plus_one; // zero for the first of its class
    std::uint32_t later;    // how many come after it
};

// By graph node. Nothing where edges have types or conditions, nodes may repeat, or there are none.
std::optional<LazyArray<Twin>> find_twins(const Plan& plan, StopPoll& poll);

} // namespace sieve
