// VF2 and Ullmann's algorithm, as guides for the backtracker. The plan must have been arranged for
// them, and each factory holds what its threads share.
#pragma once

#include "plan/plan.hpp"
#include "search/guide.hpp"

namespace sieve {

using GuideFactory = std::function<std::unique_ptr<Guide>()>;

enum class SetKind : std::uint8_t { Best, Array, Bitmap, Chunked, RobinHood };

struct Vf2Options {
    SetKind sets = SetKind::Best;
    // The core rule compares sizes of intersections, instead of looking up each neighbour.
    bool counts_core = false;
};

// Only where nodes differ.
GuideFactory vf2(const Plan& plan, Vf2Options options, Stop& stop);
GuideFactory ullmann(const Plan& plan, unsigned threads, Stop& stop);

} // namespace sieve
