// The candidates of each pattern node. Every algorithm starts from these.
#pragma once

#include <vector>

#include "filter/matcher.hpp"

namespace sieve {

enum class Filtering : std::uint8_t {
    // For inexact matches: only the node's own conditions and the user's candidates.
    Unlabeled,
    // Those and the labels.
    Labels,
    // For a join, which tests the rest as it goes: those, but beside a small domain the
    // conditions are tested only on its neighbours.
    Anchored,
    // Labels, degree, loops, the node's own conditions and the user's candidates, as in RI.
    Local,
    // Then arc consistency, and forward checking of nodes with one candidate, as in RI-DS.
    Full,
    // Local, the labels of the neighbours, and arc consistency from small domains only.
    // From here on, colour refinement takes the place of all that where it applies.
    Light,
    // The same along all arcs that promise to remove more than they cost.
    Selective,
    // The same, and the triangles and squares at each node.
    Thorough,
};

struct Domains;

struct FilterOptions {
    Filtering filtering = Filtering::Selective;
    unsigned threads = 1;
    // For Thorough: what an earlier filter has left.
    const Domains* earlier = nullptr;
};

using DomainId = std::uint32_t;

struct Domains {
    // Distinct and indexed. Pattern nodes with the same candidates share a set.
    std::vector<NodeSet> sets;
    std::vector<DomainId> ids; // by pattern node
    bool are_coloured = false; // see colours.hpp

    [[nodiscard]] const NodeSet& of(Slot node) const { return sets[ids[node]]; }
    [[nodiscard]] bool any_empty() const { return std::ranges::any_of(sets, &NodeSet::empty); }
};

// Each member satisfies all that concerns its pattern node alone, and no match is lost.
Domains find_domains(const Graph& graph, const Query& query, const QueryGraph& query_graph,
                     FilterOptions options, Stop& stop);

} // namespace sieve
