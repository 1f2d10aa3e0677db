// The nodes of a standing pattern that can be counted and need not be visited: those that only
// unnamed edges and distinctness join to the others.
#pragma once

#include "count/factorised/components.hpp"
#include "incremental/slot_tests.hpp"
#include "plan/estimates.hpp"

namespace sieve::live {

struct CountedNodes : ConflictGraph {
    // An edge to such a node. Links with the same `relation` have the same rows.
    struct Link : EdgeCheck {
        std::uint32_t relation = 0;
    };

    static bool suits(Mode mode) { return mode == Mode::Injective || mode == Mode::Homomorphic; }
    CountedNodes(const Query& query, const PatternTests& tests);

    // The unbound nodes, if all that is left can be counted. `known` is by slot.
    [[nodiscard]] Slots rest_after(const std::vector<bool>& known) const;
    [[nodiscard]] const Link& link(Slot from, Slot to) const { return links_[from * size + to]; }

    Components::Steps steps;          // without adjacencies, since the rows are the live graph's
    std::vector<SlotTests> own_tests; // by node
    // Whether a node hangs on one edge, or has a twin. Then a formula saves the most.
    bool has_leaves = false;

  private:
    const Query& query_;
    Slots countable_ = 0;
    std::vector<Link> links_;
};

} // namespace sieve::live
