// How to find the matches of a pattern around a change: in which order, and what to test where.
#pragma once

#include <map>

#include "base/natural.hpp"
#include "incremental/lookups.hpp"
#include "incremental/slot_tests.hpp"
#include "plan/join_costs.hpp"

namespace sieve::live {

// The nodes, and perhaps the edge between them, that are laid on the change.
struct Anchor {
    Slot first = none, second = none, edge = none;
    // For a changed edge that a condition sees: that Exists, and the slot of its hop.
    ExpressionId exists = none;
    Slot witness = none;

    auto operator<=>(const Anchor&) const = default;
};

// What an anchor is laid on.
struct Start {
    Node first = none, second = none;
    Record edge = none;

    auto operator<=>(const Start&) const = default;
};

// Searches that share a plan.
struct DeltaQuery {
    Anchor anchor;
    std::vector<Start> starts;
    // Whether the starts are changed parts of the match. Otherwise no part of it has changed, but
    // something around it, and it is a result only if the other side lacks it.
    bool owns = false;
    ExpressionId condition = none; // if the anchor binds all that it reads
};

struct DeltaStage;

struct DeltaStep : Extension {
    Direction direction = Direction::Out; // of the edge, from `from`
    const Filter* types = nullptr;        // of the edge
    bool closes = false;                  // whether `to` is bound before it
    std::optional<Lookup> lookup;         // without one, it reads whole rows
    std::vector<EdgeCheck> rows;          // for Neighbours: all edges from bound nodes
    std::vector<SlotTests> tests;         // of the slots that it binds
    const DeltaStage* next = nullptr;     // null once all is bound
};

struct DeltaStage {
    // Of two, each partial match takes the one that has less to read.
    std::vector<DeltaStep> steps;
    // In their place: the nodes that are left, which only have to be counted.
    Slots counted = 0;
};

struct DeltaPlan {
    Anchor anchor;
    EdgeCheck anchored; // the anchor's edge, if it has one
    // It binds the anchor or, if that is empty, the node `to`.
    DeltaStep start;
    std::map<std::vector<bool>, DeltaStage> stages; // by the slots that are bound before
    // How many matches each one that it finds stands for.
    Natural forms = 1;
};

} // namespace sieve::live
