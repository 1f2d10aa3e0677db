// Makes what explores a plan, for each algorithm. A factory holds what its threads share.
#pragma once

#include "portfolio/portfolio.hpp"
#include "portfolio/rules.hpp"

namespace sieve {

// `roots_tried` is as for a Backtracker. It arranges the plan if that is needed.
Traversal::Factory explorers_for(Plan& plan, const Strategy& strategy, const SearchOptions& options,
                                 std::atomic<std::uint64_t>& roots_tried, Stop& stop);

// Constraint search, beside what `explorers_for` gave.
SecondSolver constraint_solver(const Plan& plan, const SearchOptions& options, const Output& output,
                               Stop& stop);

} // namespace sieve
