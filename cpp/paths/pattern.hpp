// A path of variable length, in the direction in which it is searched: segments one after another,
// each a few steps that repeat. Conditions find the nodes and edges at hand in the slots named
// here.
#pragma once

#include "query/query.hpp"

namespace sieve::paths {

inline constexpr std::uint32_t any_length = none;

struct PathStep {
    Direction direction = Direction::Out;
    std::uint32_t filter = 0;
    Slot from = none, edge = none, to = none;
    // They may also read the earlier steps of the same repetition.
    std::vector<ExpressionId> conditions;
    // Whether the first of the edges between two nodes that fits stands for them all.
    bool takes_one = false;
};

struct PathSegment {
    // The node that it starts at, even if it then takes no step.
    Slot entry = none;
    std::vector<ExpressionId> entry_conditions;
    std::vector<PathStep> steps;
    std::uint32_t least = 1, most = 1;
};

struct PathPattern {
    std::vector<PathSegment> segments;

    // Only for one segment of one step: the slots of the edge before the one at hand and of the
    // path's first, and conditions on each hop but the first, on the first, and on the last.
    Slot previous = none, first = none;
    std::vector<ExpressionId> neighbours, opening, closing;

    bool edges_differ = false, nodes_differ = false;
    // A node is not the one two hops before it.
    bool never_turns_back = false;
    // No edge joins an inner node to a later one other than the next.
    bool is_chordless = false;
    // Despite those, the last node may be the first.
    bool may_close = false;
};

} // namespace sieve::paths
