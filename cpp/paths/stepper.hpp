// The rules for one hop, which the searches share. One per thread.
#pragma once

#include "base/lazy_array.hpp"
#include "paths/edge_cursor.hpp"
#include "paths/plan.hpp"
#include "query/evaluator.hpp"

namespace sieve::paths {

// The end of a partial path. It has no edge at the start, and where it has entered a segment.
struct Visit {
    Node node = none;
    Edge edge = none;
    double key = 0;
    std::uint32_t parent = none, length = 0;
    std::uint32_t segment = 0, hops = 0; // within that segment
};
using Visits = std::span<const Visit>;

// A search pauses after so much work, so that its caller can see a limit or a timeout.
enum class PathEvent : std::uint8_t { Found, Paused, Done };

struct KeyWindow {
    double low = -INFINITY, high = INFINITY;
};

// The nodes or the edges of a path. A few are quicker scanned than marked.
class UsedElements {
  public:
    explicit UsedElements(std::size_t universe) : universe_(universe) {}

    [[nodiscard]] bool contains(std::uint32_t id) const {
        bool found = ids_.size() > scanned && (*marks_)[id] != 0;
        for (std::size_t index = std::min(ids_.size(), scanned); index-- > 0;)
            found |= ids_[index] == id;
        return found;
    }
    void push(std::uint32_t id) {
        ids_.push_back(id);
        if (ids_.size() <= scanned) return;
        if (!marks_) marks_.emplace(universe_);
        ++(*marks_)[id];
    }
    void pop() {
        if (ids_.size() > scanned) --(*marks_)[ids_.back()];
        ids_.pop_back();
    }
    void clear() {
        while (!ids_.empty()) pop();
    }

  private:
    static constexpr std::size_t scanned = 12;
    std::size_t universe_;
    std::vector<std::uint32_t> ids_;
    std::optional<LazyArray<std::uint32_t>> marks_;
};

class Stepper {
  public:
    using Entry = OrderedRows::Entry;

    Stepper(const PathPlan& planned, Evaluator& used)
        : plan(planned), pattern(planned.pattern), evaluator(used),
          used_nodes(planned.graph.node_count()), used_edges(planned.graph.edge_count) {}

    // Null if the path cannot go on in this segment.
    [[nodiscard]] const StepPlan* step_after(const Visit& at) const {
        const SegmentPlan& segment = plan.segments[at.segment];
        const bool has_closed =
            at.length > 0 && at.node == start &&
            (pattern.nodes_differ || (pattern.never_turns_back && at.length == 2));
        const bool has_arrived = pattern.nodes_differ && at.length > 0 && at.node == target;
        if (at.hops >= segment.most || has_closed || has_arrived) return nullptr;
        return &segment.steps[segment.steps.size() == 1 ? 0 : at.hops % segment.steps.size()];
    }
    [[nodiscard]] bool may_leave(const Visit& at) const {
        const SegmentPlan& segment = plan.segments[at.segment];
        return at.hops >= segment.least &&
               (segment.steps.size() == 1 || at.hops % segment.steps.size() == 0);
    }
    [[nodiscard]] bool is_last_segment(const Visit& at) const {
        return at.segment + 1 == plan.segments.size();
    }
    bool may_enter(std::uint32_t segment, Node node);
    // Whether the path may end so. It has taken an edge if there is anything to test.
    bool closes(Visits visits, const Visit& at);

    // Shows the conditions of the next step what has come before it.
    void bind(Visits visits, const Visit& at);
    void set_first(const Entry& entry) {
        first_key_ = entry.key;
        if (pattern.first != none) evaluator.binding[pattern.first] = entry.edge;
    }
    // These three follow `bind`.
    [[nodiscard]] KeyWindow window(std::span<const Bound> bounds, double previous_key) const;
    [[nodiscard]] EdgeCursor edges(const StepPlan& step, const Visit& at, Node only = none) const;
    bool passes(const StepPlan& step, const Visit& at, const EdgeCursor& source,
                const Entry& entry) {
        const bool is_first = at.length == 0;
        if (is_first) set_first(entry);
        if (step.takes_one && first_fitting(step, at.node, entry.node) != entry.edge) return false;
        if (source.reads_csr() && !has_type(step, entry.edge)) return false;
        if (source.reads_csr() || step.rows)
            return holds(step, is_first ? step.opening.tests : step.later.tests, entry.edge,
                         entry.node);
        return holds(step, is_first ? step.sifting->opening_tests : step.sifting->later_tests,
                     entry.edge, entry.node);
    }
    [[nodiscard]] bool has_type(const StepPlan& step, Edge edge) const {
        const Filter& filter = plan.query.filters[step.filter];
        return filter.everything || filter.allows(plan.graph.type(edge));
    }
    bool holds(const StepPlan& step, std::span<const ExpressionId> tests, Edge edge, Node to) {
        if (tests.empty()) return true;
        evaluator.binding[step.edge] = edge;
        evaluator.binding[step.to] = to;
        return evaluator.all_hold(tests);
    }
    // With a trend: the keys that the edges after the first can have.
    [[nodiscard]] KeyWindow span() const;

    // Whether it takes what is used, or turns back.
    [[nodiscard]] bool repeats(Visits visits, const Visit& at, Node node, Edge edge) const {
        if (used_edges.contains(edge)) return true;
        if (used_nodes.contains(node) && (node != start || !pattern.may_close)) return true;
        return pattern.never_turns_back && at.length > 0 && node == visits[at.parent].node &&
               (at.length > 1 || !pattern.may_close);
    }
    void use(const Visit& visit) {
        if (visit.edge != none && pattern.edges_differ) used_edges.push(visit.edge);
        if (visit.edge != none && pattern.nodes_differ) used_nodes.push(visit.node);
    }
    void release(const Visit& visit) {
        if (visit.edge != none && pattern.edges_differ) used_edges.pop();
        if (visit.edge != none && pattern.nodes_differ) used_nodes.pop();
    }

    const PathPlan& plan;
    const PathPattern& pattern;
    Evaluator& evaluator;
    UsedElements used_nodes, used_edges;
    Node start = none, target = none; // none unless there is just one
    // About one for each edge that was looked at, and when the next pause is due.
    std::uint64_t work = 0, pause_at = 0;

  private:
    Edge first_fitting(const StepPlan& step, Node from, Node to);

    double first_key_ = 0;
};

inline Visit visit_after(const Visit& at, std::size_t index, const OrderedRows::Entry& entry) {
    return {entry.node,    entry.edge, entry.key,  static_cast<std::uint32_t>(index),
            at.length + 1, at.segment, at.hops + 1};
}

inline Visit next_segment(const Visit& at, std::size_t index) {
    return {at.node, none, 0, static_cast<std::uint32_t>(index), at.length, at.segment + 1, 0};
}

} // namespace sieve::paths
