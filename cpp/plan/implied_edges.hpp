// Edges that a match binds, but that need no step: nothing reads them, and their ends imply them.
#pragma once

#include "plan/plan.hpp"

namespace sieve {

// `read` tells by slot what conditions or the output need.
ImpliedEdges find_implied_edges(const Plan& plan, const std::vector<bool>& read, StopPoll& poll);

// Whether edges of different bundles must differ and could be the same. In mode cypher they could,
// unless their types, their ends' domains or a graph without loops keeps them apart.
bool bundles_compete(const Plan& plan);

} // namespace sieve
