// Draws walks, turns each into a mapping by the first visit to each pattern node, and keeps the
// distinct mappings that have few enough faults. The result depends on the seed alone.
#pragma once

#include "approximate/near/faults.hpp"
#include "approximate/walk/tour.hpp"
#include "base/buffer.hpp"
#include "base/natural.hpp"

namespace sieve {

struct WalkOptions {
    Tour tour;
    std::uint64_t walks = 0, seed = 0;
    std::uint32_t faults = 0;
    bool unique = false;
    // What the query asked for before it was loosened. A failure is noted, and is no fault.
    std::vector<ExpressionId> strict;
    unsigned threads = 1;
};

struct WalkResult {
    Natural total;
    // While they can be ranked, no walk is drawn twice.
    std::uint64_t drawn = 0;
    // Rows are in the order of their nodes. By slot, with none for a missing edge.
    std::vector<Buffer<std::uint32_t>> columns;
    Buffer<std::uint32_t> fault_numbers;
    Buffer<std::uint64_t> walks; // how many led to the row
    std::vector<Faults> fault_lists;
};

WalkResult draw_walks(const Graph& graph, const Query& query, const WalkOptions& options,
                      Stop& stop);

} // namespace sieve
