// Conditions with paths look beyond the match, so a change out there can make or break one. This
// walks back from a change, along the condition's hops, to the matched nodes that can see it.
#pragma once

#include "live/walker.hpp"

namespace sieve::live {

// Walks that share a route.
struct Errand {
    Anchor anchor;
    std::vector<Start> starts;
    ExpressionId condition = none; // if the anchor binds all that it reads
};

class Probes {
  public:
    explicit Probes(const Subject& subject);

    // `nodes` are those whose labels or properties have changed.
    [[nodiscard]] std::vector<Errand> errands(Nodes nodes, Pace& pace) const;

  private:
    // From an end that is bound already.
    struct Hop {
        ExpressionId condition;
        Slot from, to;
        Direction direction;
        std::uint32_t filter;
    };

    void collect(ExpressionId condition, const Expression& expression);
    [[nodiscard]] bool can_take(const Hop& hop, const EdgeRecord& edge) const;
    [[nodiscard]] std::vector<Start> changed_pairs(const Hop& hop) const;
    [[nodiscard]] Errand traced(ExpressionId condition, Slot slot, std::vector<Start> starts,
                                Pace& pace) const;
    [[nodiscard]] Errand errand(ExpressionId condition, Anchor anchor,
                                std::vector<Start> starts) const;

    const LiveGraph& graph_;
    const Query& query_;
    std::vector<Hop> hops_;
    std::map<Slot, Hop> finders_; // of each node that is not the pattern's
};

} // namespace sieve::live
