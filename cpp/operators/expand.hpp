// Follows a variable-length relationship from a bound node: depth first, and never along one edge
// twice.
#pragma once

#include "operators/pipeline.hpp"

namespace sieve {

struct ExpandOptions {
    Slot from = 0, to = 0;
    // Whether `to` is in the input, so that only trails that end there count.
    bool has_end = false;
    Direction direction = Direction::Out;
    std::uint64_t least = 1, most = 1;
    // What each edge must pass. The conditions find it in `edge`, and read the input's `reads`.
    std::uint32_t filter = 0;
    Slot edge = 0;
    std::vector<ExpressionId> conditions;
    std::vector<Slot> reads;
    // New columns: the list of the edges, and that of each edge and the node after it. If the trail
    // `is_reversed`, both start at `to`.
    std::optional<Slot> edges, steps;
    bool is_reversed = false;
    std::vector<Slot> kept;
};

std::shared_ptr<Operator> make_expand(const Graph& graph, ExpandOptions options);

} // namespace sieve
