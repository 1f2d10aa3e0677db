// Edges that a match binds, but that need no step: nothing reads them, and their ends imply them.
#pragma once

#include "plan/plan.hpp"

namespace sieve {

// `read` tells by slot what conditions or the output need.
ImpliedEdges find_implied_edges(const Plan& plan, const std::vector<bool>& read, StopPoll& poll);

} // namespace sieve
