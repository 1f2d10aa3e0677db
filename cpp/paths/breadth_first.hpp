// Finds where paths can end, breadth first and without listing them: a search of the product of the
// graph and the path's automaton (Mendelzon and Wood, 1995). With a trend, a node is searched again
// only if it is reached with an earlier key (Wu and others, 2014).
//
// It follows walks. The one that it gives for an end may repeat what the path must not, and then
// only a search for that end can tell.
#pragma once

#include "paths/stepper.hpp"

namespace sieve::paths {

class BreadthFirst {
  public:
    explicit BreadthFirst(Stepper& stepper);

    void start();
    // Each end once, the nearest first unless the plan depends on the first edge. For a path that
    // never turns back it is once for each first and last hop, which its neighbours must differ
    // from.
    PathEvent next();

    [[nodiscard]] Node end() const { return visits_[found_].node; }
    Visits walk();
    // Whether the walk repeats nothing that it must not.
    bool is_path();

  private:
    using Entry = OrderedRows::Entry;
    struct Mark {
        std::uint32_t state, older;
        bool is_open;  // whether it is to be searched on from
        bool is_plain; // whether its walk is known to repeat no node
    };
    // The latest visit of a place, counted from one.
    struct Head {
        std::uint32_t visit, state;
    };

    [[nodiscard]] std::uint32_t state_of(std::uint32_t segment, std::uint32_t hops) const;
    [[nodiscard]] std::size_t place_of(const Visit& visit) const;
    [[nodiscard]] bool is_covered(std::size_t place, std::uint32_t state, double key) const;
    void arrive(const Visit& visit);
    bool take_next(std::uint32_t index, EdgeCursor& edges, bool takes_all);
    void prefetch_rows(std::size_t index, Direction direction) const;
    void forget_visits();

    Stepper& stepper_;
    const PathPlan& plan_;
    bool gives_all_hops_, goes_by_first_edge_;
    std::vector<Visit> visits_, walk_;
    std::vector<Mark> marks_; // by visit
    LazyArray<Head> heads_;
    LazyArray<bool> is_reached_;
    std::vector<Node> reached_;
    std::vector<std::uint32_t> ends_; // visits
    std::size_t next_visit_ = 0, next_end_ = 0;
    std::uint32_t found_ = 0;
    EdgeCursor first_edges_;
};

} // namespace sieve::paths
