// How a motif is searched on a bit matrix: which nodes are bound, and in which order.
#pragma once

#include <optional>

#include "count/motifs/run.hpp"

namespace sieve {

// Which nodes the matrix is of.
enum class Among : std::uint8_t {
    Neighbours, // of an apex: a node of the motif that is adjacent to all others
    All,
};

struct MatrixLayout {
    Among among = Among::All;
    bool is_induced = false;
    // Renamed, so that the bound nodes come first and in their order. Node 0 is the apex.
    SmallGraph motif;
    unsigned bound = 0;
    // By node: the earlier ones that it must be below, in local numbers.
    std::array<unsigned, most_nodes> below{};
    std::uint64_t symmetries = 1;
    // The nodes that are not bound, one for each class of twins.
    std::vector<unsigned> tail;
    std::vector<std::uint32_t> class_sizes;
    // In a clique every node can be ordered, so the apex is the lightest and sees only heavier
    // ones.
    bool is_clique = false;
    bool has_twin = false; // of the apex, which is not in `motif`
    double cost = 0;       // in nanoseconds
};

// Nothing if the motif has no apex, or the matrix would be too large.
std::optional<MatrixLayout> lay_out_matrix(const SmallGraph& motif, bool induced, Among among,
                                           const MotifGraph& graph);

// What a search on sorted lists would take.
double cost_on_lists(const SmallGraph& motif, bool induced, const MotifGraph& graph);

} // namespace sieve
