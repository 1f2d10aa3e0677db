// Counts a small, connected, undirected pattern without labels. It is searched on a bit matrix
// (matrix.hpp), or its count follows from other patterns' (Curticapean, Dell and Marx, 2017):
//
//   injective(P) = homomorphisms(P), less the sum of injective(Q) over its quotients Q
//   induced(P)   = the sum of injective(S) over its supergraphs S, signed by the edges added
//
// Each pattern that comes up takes the way whose estimated cost is lowest.
#pragma once

#include <map>
#include <variant>

#include "base/tuning.hpp"
#include "count/motifs/elimination_plan.hpp"
#include "count/motifs/matrix_layout.hpp"
#include "runtime/scheduler.hpp"

namespace sieve {

class MotifPlan {
  public:
    // Direction and parallel edges are ignored. With `induced`, the graph must have no loops.
    MotifPlan(const Graph& graph, const SmallGraph& motif, bool induced, const Tuning& tuning,
              Stop& stop);

    // Its counts must fit in 128 bits.
    [[nodiscard]] bool is_possible() const { return graph_.bits(size_) < 127; }
    [[nodiscard]] bool beats_search() const { return beats_search_; }
    [[nodiscard]] Natural count(const Effort& effort, Stop& stop) const;

  private:
    // Injective counts, and how often each is added.
    using Terms = std::map<SmallGraph, std::int64_t>;
    struct ByQuotients {
        EliminationPlan homomorphisms;
        Terms quotients;
    };
    using Way = std::variant<MatrixLayout, ByQuotients>;
    class Counter;

    [[nodiscard]] std::optional<MatrixLayout> best_matrix(const SmallGraph& motif,
                                                          bool induced) const;
    // Plans those that have no way yet, until their cost passes `most`, and returns it.
    double add_ways(const Terms& terms, double most, Stop& stop);

    MotifGraph graph_;
    unsigned size_;
    const Tuning& tuning_;
    std::optional<MatrixLayout> induced_; // if that is searched as it is
    Terms terms_;                         // otherwise
    std::map<SmallGraph, Way> ways_;
    double cost_ = 0;
    bool beats_search_ = true;
};

} // namespace sieve
