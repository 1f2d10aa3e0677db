// The two halves of laying out a plan's steps.
#pragma once

#include "plan/implied_edges.hpp"

namespace sieve {

// Makes a step for each node in `order` and each edge that needs one, and puts every condition and
// every test of unnamed edges at the first step that has what it reads. Returns each slot's step.
std::vector<std::uint32_t> lay_out_steps(Plan& plan, std::span<const Slot> order,
                                         const ImpliedEdges& implied,
                                         bool subtracts_forbidden_edges);

// Gives each node's step its candidates, above those that the plan's symmetry puts lower.
void chain_sets(Plan& plan, std::span<const std::uint32_t> depths, Sourcing sourcing,
                StopPoll& poll);

} // namespace sieve
