// An edge-first join as stages: how each extends a partial match, and what it then checks.
#pragma once

#include <variant>

#include "plan/join_order.hpp"

namespace sieve {

namespace check {

struct Differ {
    Slot first, second;
};
// To break symmetry.
struct Below {
    Slot lower, higher;
};
struct InDomain {
    Slot node;
    std::vector<std::uint64_t>
        members; // a bit for each node of the graph, where all edges are tested
};
struct HasType {
    Slot edge;
};
// Whether the partial match is this shard's.
struct Owned {
    Slots slots;
};
// Whether the PairFilter lets an edge that is still to be found be there.
struct MayJoin {
    Slot from, to;
    bool either_way;
};
// On keys. The evaluator decides where those cannot.
struct Compares {
    Comparison comparison; // solved for one variable; without a condition if it is only implied
    std::vector<Slot> reads;
};
// An EXISTS, by the range of its first hop. The evaluator decides where that does not.
struct HasRange {
    ExpressionId condition;
    bool is_negated;
    Hop hop;
    HopRange range;
    std::vector<Slot> reads;
};
// For edges that only have to exist, or must not.
struct Joined {
    Probe probe;
    bool is_negated;
    std::vector<Slot> reads;
};
struct Holds {
    ExpressionId condition;
    std::vector<Slot> reads;
};

} // namespace check

// From cheap to dear, which is the order in which they run.
using Check =
    std::variant<check::Differ, check::Below, check::InDomain, check::HasType, check::Owned,
                 check::MayJoin, check::Compares, check::HasRange, check::Joined, check::Holds>;

struct JoinStage;

struct JoinStep : Extension {
    Direction direction = Direction::Out;                // of the edge, from `from`
    bool closes = false;                                 // whether `to` is bound before it
    KeyRange range;                                      // for Lookup and Rows
    std::vector<Node> nodes;                             // for Nodes
    std::shared_ptr<const CandidateAdjacency> adjacency; // for Neighbours
    std::vector<Check> checks;
    const JoinStage* next = nullptr; // null once all is bound
};

struct JoinStage {
    Slots bound = 0; // before it
    std::vector<JoinStep> steps;
    bool is_counted = false;
};

// Links point into it, so it stays where it is made.
class JoinPlan {
  public:
    // With `unique`, it finds one match of each symmetric set.
    JoinPlan(const Plan& filtered, const JoinOrder& order, bool unique, std::uint32_t shard_count,
             Stop& stop);
    JoinPlan(const JoinPlan&) = delete;
    JoinPlan& operator=(const JoinPlan&) = delete;

    // Makes the indexes that the graph lacks. Only then can it run.
    void fetch_indexes(unsigned threads, Stop& stop);
    [[nodiscard]] const JoinStage& stage(Slots bound) const { return stages_.at(bound); }

    const Plan& plan;
    const PairFilter* pair_filter = nullptr; // if a check needs it

  private:
    std::map<Slots, JoinStage> stages_;
};

} // namespace sieve
