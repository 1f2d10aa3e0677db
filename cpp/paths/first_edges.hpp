// Within a short window most first edges have no last edge into the target, or no second edge. The
// start's row and the target's are in the same order, so one merge shows the first. Looking for
// many second edges at once overlaps their cache misses.
#pragma once

#include "paths/stepper.hpp"

namespace sieve::paths {

class FirstEdges {
  public:
    using Entries = std::span<const OrderedRows::Entry>;

    explicit FirstEdges(Stepper& stepper) : stepper_(stepper), plan_(stepper.plan) {}

    // For a plan with a trend. They last until the next call.
    Entries promising(Entries edges, Node target);

  private:
    void keep_with_last_edge(Entries edges, Node target);
    void keep_with_second_edge(Node target);

    Stepper& stepper_;
    const PathPlan& plan_;
    Buffer<OrderedRows::Entry> kept_;
};

} // namespace sieve::paths
