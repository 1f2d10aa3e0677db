// VF2 and Ullmann's algorithm, as candidate sources for the backtracker. The plan must have been
// arranged for them, and each factory holds what its threads share.
#pragma once

#include "base/tuning.hpp"
#include "enumerate/fixed/candidate_source.hpp"
#include "plan/plan.hpp"

namespace sieve {

using SourceFactory = std::function<std::unique_ptr<CandidateSource>()>;

// Only where nodes differ.
SourceFactory vf2(const Plan& plan, const Tuning& tuning, Stop& stop);
SourceFactory ullmann(const Plan& plan, unsigned threads, Stop& stop);

} // namespace sieve
