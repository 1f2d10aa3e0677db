// Sorts a batch's edges to the anchors that they can start, by their types and the labels of their
// ends. An edge that fits no place in the pattern costs no search, and no room in the rows.
#pragma once

#include "incremental/delta_planner.hpp"

namespace sieve::live {

class EdgeStarts {
  public:
    EdgeStarts(const LiveQuery& live, DeltaPlanner& planner);

    [[nodiscard]] std::vector<DeltaQuery> delta_queries(Side side, StopPoll& poll);
    // Puts the edges that the pattern can use into the rows of their ends.
    void settle();

  private:
    struct Place {
        Anchor anchor;
        const Filter* types;
        bool owns, takes_loops;
        // Keys in which another edge of the match must be above this one, if there are such.
        const Keys* later = nullptr;
    };
    // An edge, with the pattern's nodes that each of its ends can be.
    struct Usable {
        Record record;
        Slots sources, targets;
    };

    template <class Records> std::vector<Usable> usable(const Records& records, Side side);
    [[nodiscard]] bool fits(const Place& place, const Usable& edge) const;

    LiveGraph& graph_;
    const Query& query_;
    std::vector<Place> places_;
    bool has_labels_ = false;
    std::vector<Slots> nodes_by_label_set_;
    Record settled_ = 0;
};

} // namespace sieve::live
