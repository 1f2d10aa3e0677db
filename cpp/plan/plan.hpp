// A search as a list of steps, each of which binds one node or edge of the pattern.
//
// A node's candidates come from a chain of set operations on the rows of nodes bound earlier.
// Chains share their common beginnings, and each operation runs as soon as its operands are bound:
// an intersection is computed once for all that lies below it, and an empty one prunes at once.
#pragma once

#include <vector>

#include "filter/candidate_adjacency.hpp"
#include "filter/domains.hpp"
#include "plan/symmetry.hpp"

namespace sieve {

enum class Algorithm : std::uint8_t { Auto, Ri, RiDs, Cp, Vf2, Ullmann };

// Where a step gets its candidates.
enum class Sourcing : std::uint8_t {
    Intersection, // of the rows of all earlier neighbours
    FirstRow,     // as in RI, with a probe for each other neighbour
    Domain, // a candidate source sees to the pattern's edges, and to those that must not be there
};

using SetId = std::uint32_t;
using AdjacencyId = std::uint32_t;

struct SetOperation {
    enum class Kind : std::uint8_t {
        Domain,    // all of domain `operand`
        Row,       // the row of `slot` in adjacency `operand`
        Intersect, // `input` and that row
        Subtract,  // `input` without that row
        Above,     // the part of `input` that is greater than `slot`
    };
    Kind kind = Kind::Domain;
    SetId input = none;
    std::uint32_t operand = none;
    Slot slot = none;
    std::size_t needed = 0; // a smaller set cannot serve the steps that draw from it
};

// Edges that only have to exist, and that no row has vouched for.
struct Probe {
    Slot from = 0, to = 0;
    PairRule rule;
    std::vector<Slot> taken; // named edges that the rule's edges must differ from
};

// Two nodes that must differ, at least when the two in `when` are the same.
struct Inequality {
    std::pair<Slot, Slot> nodes;
    std::optional<std::pair<Slot, Slot>> when;
};

// Edges that a match binds, but that need no step: see implied_edges.hpp.
struct ImpliedEdges {
    std::vector<bool> implied; // by slot
    // What "the edges differ" comes to for them, and what "the neighbours differ" does.
    std::vector<Inequality> inequalities;
};

struct Step {
    Slot slot = 0;

    // A node's step.
    SetId source = none;
    // Induced, where no set operation ensures it: the only bound nodes it may be adjacent to.
    std::optional<std::vector<Slot>> only_neighbours;

    // An edge's step.
    Slot from = none, to = none;
    EdgeRule rule;
    std::vector<Slot> lower;                // symmetry: edges that it must be greater than
    std::uint32_t previous_conflict = none; // the last earlier step whose edge it must differ from

    // Once the slot is bound.
    std::vector<Inequality> inequalities;
    std::vector<ExpressionId> conditions;
    std::vector<Probe> probes;
    std::vector<SetId> operations;

    [[nodiscard]] bool binds_node() const { return source != none; }
    [[nodiscard]] bool has_checks() const {
        return only_neighbours || !conditions.empty() || !probes.empty();
    }
};

struct PlanOptions {
    Algorithm algorithm = Algorithm::Auto;
    std::vector<Slot> listed;
};

// Links point into the plan, so it stays where it is made.
struct Plan {
    // Only filters. Counting may need no more.
    Plan(const Graph& searched, const Query& wanted, const PlanOptions& options,
         FilterOptions filter, Stop& stop);
    Plan(const Plan&) = delete;
    Plan& operator=(const Plan&) = delete;

    // Whether nothing joins the pattern's nodes but their edges and the mode's rule for nodes.
    [[nodiscard]] bool has_only_edges() const;
    // Lays out the steps. With `unique` they find one match of each symmetric set.
    void arrange(Algorithm algorithm, bool unique, Stop& stop);
    // Lays them out anew, as `auto` would, but starting at that node.
    void arrange_from(Slot first, Stop& stop);

    const Graph& graph;
    const Query& query;
    Filtering filtering;
    QueryGraph query_graph;
    Domains domains;
    ImpliedEdges implied;
    Symmetry symmetry;                           // what the steps break
    std::vector<std::vector<Node>> domain_lists; // by domain, for those that an operation lists
    std::vector<CandidateAdjacency> adjacencies;
    std::vector<SetOperation> sets;
    std::vector<Step> steps; // none if filtering has shown that there is no match
    // The earlier nodes that may turn up among the last step's candidates, and be refused there.
    std::vector<Slot> last_conflicts;

  private:
    void lay_out(std::span<const Slot> order, Sourcing sourcing, bool unique, StopPoll& poll);
};

} // namespace sieve
