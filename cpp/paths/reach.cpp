#include "paths/reach.hpp"

#include "sets/node_set.hpp"

namespace sieve::paths {

bool Reach::suits(const PathPlan& plan) {
    const PathPattern& pattern = plan.pattern;
    return plan.step_count == 1 && plan.least <= 1 && !plan.only_step().rows &&
           !plan.depends_on_first && !plan.depends_on_edge && pattern.neighbours.empty() &&
           pattern.opening.empty() && pattern.closing.empty();
}

Reach::Reach(Stepper& stepper)
    : stepper_(stepper), plan_(stepper.plan), is_reached_(plan_.graph.node_count() / 64) {}

void Reach::start() {
    for (const Node node : queue_) is_reached_[node / 64] = 0;
    queue_ = {stepper_.start};
    expanded_ = length_ = 0;
    given_ = level_end_ = 1;
    if (plan_.least > 0) return;
    is_reached_[stepper_.start / 64] = std::uint64_t{1} << stepper_.start % 64;
    given_ = 0;
}

inline void Reach::expand(Node node) {
    const StepPlan& step = plan_.only_step();
    const Visit at{.node = node, .length = 1};
    stepper_.evaluator.binding[step.from] = node;
    EdgeCursor edges = stepper_.edges(step, at);
    stepper_.work += edges.size() + 1;
    const auto is_new = [bits = &is_reached_[0]](Node far, double) {
        return (bits[far / 64] >> far % 64 & 1U) == 0;
    };
    for (EdgeCursor::Entry entry{}; edges.next(is_new, entry);) {
        if (!stepper_.passes(step, at, edges, entry)) continue;
        is_reached_[entry.node / 64] |= std::uint64_t{1} << entry.node % 64;
        queue_.push_back(entry.node);
    }
}

void Reach::sort_level() {
    if (queue_.size() - expanded_ < plan_.graph.node_count() / 256) return;
    NodeSet level(0, plan_.graph.node_count());
    for (const Node node : Nodes(queue_).subspan(expanded_)) level.insert(node);
    std::ranges::copy(level.members(), queue_.begin() + static_cast<std::ptrdiff_t>(expanded_));
}

PathEvent Reach::next() {
    while (given_ == queue_.size()) {
        if (expanded_ == level_end_) {
            sort_level();
            level_end_ = queue_.size();
            ++length_;
        }
        if (expanded_ == queue_.size() || length_ >= plan_.most) return PathEvent::Done;
        if (stepper_.work >= stepper_.pause_at) return PathEvent::Paused;
        expand(queue_[expanded_++]);
    }
    ++given_;
    return PathEvent::Found;
}

} // namespace sieve::paths
