// Makes a standing pattern's delta plans: one for each place in it where a change can lie.
//
// The orders are those of the batch search, begun at the change. With comparisons that is the
// edge-first join's (plan/join_order.hpp), with its ranges, its hash joins and its choice between
// the two ways round a cycle. Without, it is RI's.
#pragma once

#include "incremental/counted_nodes.hpp"
#include "incremental/delta_plan.hpp"
#include "plan/symmetry.hpp"

namespace sieve::live {

class DeltaPlanner {
  public:
    DeltaPlanner(const LiveQuery& live, bool counts, StopPoll& poll);

    // Anchors for a changed node, for a changed edge, and for an edge that an induced match must
    // not have. Of those that a symmetry maps to each other, each list has one.
    std::vector<Anchor> at_nodes, at_edges, at_gaps;

    // The plan of the empty anchor finds all matches, from each node.
    // One that `owns` its matches is for starts that find none twice: see DeltaChecker.
    const DeltaPlan& from(Anchor anchor, bool owns, StopPoll& poll);

    const PatternTests tests;
    std::optional<CountedNodes> counted; // if matches are only counted, in a mode that allows it
    Lookups lookups;
    // Whether a plan so far reads the rows of neighbours.
    bool reads_neighbours = false;
    // Whether a plan can find one match of each symmetric set. Parallel pattern edges prevent it.
    bool breaks_symmetry = true;
    Natural forms = 1; // of each match
    // Where nodes may repeat, symmetry is not used.
    std::optional<Canonicaliser> symmetry;

  private:
    class Layout;

    [[nodiscard]] std::vector<Anchor> one_of_each_orbit(const std::vector<Anchor>& anchors);

    const LiveQuery& live_;
    const Query& query_;
    std::map<Anchor, std::size_t> orbit_sizes_;
    std::map<std::pair<Anchor, bool>, DeltaPlan> plans_;
};

} // namespace sieve::live
