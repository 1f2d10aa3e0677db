// The stabiliser chain of a coloured digraph's automorphism group, by colour refinement and
// individualisation (McKay, 1981). The group itself is never listed: a star with 30 leaves has 30!
// elements.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/stop.hpp"

namespace sieve {

using Vertex = std::uint32_t;
using Permutation = std::vector<Vertex>;

class ColouredGraph {
  public:
    struct Arc {
        Vertex to;
        std::uint32_t colour;
        auto operator<=>(const Arc&) const = default;
    };

    Vertex add_vertex(std::uint32_t colour) {
        colours.push_back(colour);
        arcs.emplace_back();
        return static_cast<Vertex>(colours.size() - 1);
    }
    // Each arc is kept at both ends, with the direction in its colour's last bit.
    void add_arc(Vertex from, Vertex to, std::uint32_t colour) {
        arcs[from].push_back({to, colour * 2});
        arcs[to].push_back({from, colour * 2 + 1});
    }

    std::vector<std::uint32_t> colours;
    std::vector<std::vector<Arc>> arcs;
};

// For each vertex of `base`, the other vertices that an automorphism can send it to while it fixes
// all the earlier ones. The product of the orbits' sizes is the order of the group on the base.
// Of the `generators`, those that fix the earlier vertices generate each of these orbits.
std::vector<std::vector<Vertex>> stabiliser_orbits(ColouredGraph graph,
                                                   std::span<const Vertex> base, StopPoll& poll,
                                                   std::vector<Permutation>* generators = nullptr);

} // namespace sieve
