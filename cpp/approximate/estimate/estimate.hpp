// The number of matches with a 95% interval, as the mean of independent samples.
#pragma once

#include "approximate/estimate/beam.hpp"

namespace sieve {

struct EstimateOptions {
    bool unique = false;
    // Of the interval's half-width over the estimate.
    double relative_error = 0.05;
    double seconds = 0;
    std::uint64_t seed = 0;
    unsigned threads = 1;
    // The first beam's width. A search tree that fits in it is counted exactly.
    std::size_t width = 0;
};

struct Estimate {
    // With no successes, and not exact, these say nothing.
    Weight mean = 0, half_width = 0;
    std::uint64_t samples = 0, successes = 0;
    bool is_exact = false;
};

// It ends when the error is met or the time is up. Unless the time decides, it depends on the seed
// alone.
Estimate estimate(const Graph& graph, const Query& query, const EstimateOptions& options,
                  std::function<void()> tick);

// One rough sample, the same every time, for sharing out work.
Sample rough_sample(const Graph& graph, const Query& query, bool unique, Stop& stop);

} // namespace sieve
