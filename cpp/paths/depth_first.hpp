// Lists paths depth first, in memory for one path.
//
// Towards targets it takes no hop from which they are too far, and it remembers dead ends until the
// path that led to them has found something (Johnson, 1975; with lengths and times as in Blanuša,
// Atasu and Ienne, 2023).
#pragma once

#include "paths/distances.hpp"
#include "paths/first_edges.hpp"
#include "sets/node_set.hpp"

namespace sieve::paths {

// One of several searches that together list each path once. They part by the edges so far.
struct PathShare {
    std::uint32_t index : 12 = 0, mask : 12 = 0, depth : 8 = 0;
};

// Where a path may end: anywhere, if there is no list.
struct Targets {
    std::optional<Nodes> list;
    const NodeSet* set = nullptr; // unless the list has one

    [[nodiscard]] Node only() const { return list && list->size() == 1 ? list->front() : none; }
    [[nodiscard]] bool contains(Node node) const {
        return !list || (set != nullptr ? set->contains(node) : node == list->front());
    }
};

class DepthFirst {
  public:
    explicit DepthFirst(Stepper& stepper);

    // What is known of the distances is kept for the same targets, unless `is_stale`.
    void aim_at(const Targets& targets, bool is_stale);
    void start(std::uint32_t shortest, std::uint32_t longest, PathShare share = {});
    PathEvent next();
    // From here on `next` finds nothing, and adds to `count` what it would have found. It
    // `remembers` the last hops of a node, if no condition or target differs from start to start.
    void only_count(bool remembers);
    void clear();

    [[nodiscard]] Visits path() const { return visits_; }
    // No path is longer than `longest` and shorter than this.
    [[nodiscard]] std::uint32_t next_length() const { return next_length_; }

    std::uint64_t count = 0;

  private:
    using Entry = OrderedRows::Entry;
    enum class Stage : std::uint8_t { Ending, Leaving, Opening, Stepping };
    struct Frame {
        EdgeCursor edges;
        const StepPlan* step = nullptr;
        std::size_t dead_ends_before = 0;
        std::uint64_t work_before = 0;
        Stage stage = Stage::Ending;
        bool is_fruitful = false;
    };
    // No target lies beyond a node that is reached with at least this length and key.
    struct DeadEnd {
        Node node;
        std::uint32_t length, older;
        double key;
    };

    void push(const Visit& visit);
    void pop();
    void forget_dead_ends(std::size_t kept);
    [[nodiscard]] bool is_dead_end(Node node, std::uint32_t length, double key) const;
    bool ends_here();
    bool open();
    void count_last_hops();
    bool advance();
    bool is_near_enough(std::uint64_t length);
    [[nodiscard]] bool is_own(const Visit& at, Edge edge) const;
    [[nodiscard]] bool has_chord(Node node) const;

    Stepper& stepper_;
    const PathPlan& plan_;
    Distances distances_;
    FirstEdges first_edges_;
    Targets targets_;
    Node only_target_ = none;
    std::vector<Visit> visits_;
    std::vector<Frame> frames_;
    std::vector<DeadEnd> dead_ends_;
    LazyArray<std::uint32_t> dead_end_at_; // by node: one more than its latest
    std::uint32_t shortest_ = 0, longest_ = 0, next_length_ = any_length;
    PathShare share_;
    bool is_aimed_ = false, only_counts_ = false;
    std::optional<LazyArray<std::uint32_t>> last_hops_; // by node: one more than their number
};

} // namespace sieve::paths
