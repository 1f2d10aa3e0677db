// Two graphs in the form in which they are compared: all that can differ about a node, or about a
// pair of nodes, is one number.
#pragma once

#include <array>

#include "maximum/maximum.hpp"

namespace sieve {

// Nodes are numbered by falling degree.
struct Side {
    // `colour` is never zero, which stands for no edge.
    struct Arc {
        Node to;
        std::uint32_t colour;
    };

    std::vector<Node> nodes;          // by number
    std::vector<std::uint32_t> kinds; // the labels and the loops
    std::vector<std::vector<Arc>> arcs;
};

std::array<Side, 2> sides_of(const Compared& first, const Compared& second, Stop& stop);

} // namespace sieve
