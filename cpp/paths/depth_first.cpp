#include "paths/depth_first.hpp"

namespace sieve::paths {

DepthFirst::DepthFirst(Stepper& stepper)
    : stepper_(stepper), plan_(stepper.plan), distances_(stepper), first_edges_(stepper),
      dead_end_at_(plan_.graph.node_count()) {}

void DepthFirst::aim_at(const Targets& targets, bool is_stale) {
    const bool is_same = targets.only() == only_target_ && targets.set == targets_.set;
    targets_ = targets;
    only_target_ = targets.only();
    if (only_target_ != none) targets_.list = Nodes(&only_target_, 1);
    is_aimed_ = only_target_ != none || (targets_.list && plan_.searches_back);
    if (is_aimed_ && (is_stale || !is_same)) distances_.restart(*targets_.list);
}

void DepthFirst::only_count(bool remembers) {
    only_counts_ = true;
    const StepPlan& step = plan_.only_step();
    const bool is_alike = plan_.step_count == 1 && !step.rows && !step.has_history &&
                          !plan_.depends_on_edge && !plan_.depends_on_first &&
                          !plan_.pattern.nodes_differ;
    if (remembers && is_alike) last_hops_.emplace(plan_.graph.node_count());
}

void DepthFirst::start(std::uint32_t shortest, std::uint32_t longest, PathShare share) {
    clear();
    shortest_ = shortest;
    longest_ = longest;
    next_length_ = any_length;
    share_ = share;
    stepper_.target = only_target_;
    push({.node = stepper_.start});
}

void DepthFirst::clear() {
    for (; !visits_.empty(); visits_.pop_back()) stepper_.release(visits_.back());
    frames_.clear();
    forget_dead_ends(0);
}

inline void DepthFirst::push(const Visit& visit) {
    stepper_.use(visit);
    visits_.push_back(visit);
    frames_.push_back({.dead_ends_before = dead_ends_.size(), .work_before = ++stepper_.work});
}

inline void DepthFirst::pop() {
    // Finding a dead end that is smaller than this costs less than noting it.
    constexpr std::uint64_t least_work = 32;
    const Visit& at = visits_.back();
    const Frame& frame = frames_.back();
    if (frame.is_fruitful || at.length < plan_.dead_ends_from || !targets_.list) {
        forget_dead_ends(frame.dead_ends_before);
    } else if (stepper_.work - frame.work_before > least_work ||
               plan_.query.tuning.forces("dead ends")) {
        // Without a longest length, a shorter way there is no better.
        dead_ends_.push_back({at.node, longest_ == any_length ? 0 : at.length,
                              dead_end_at_[at.node], plan_.trend * at.key});
        dead_end_at_[at.node] = static_cast<std::uint32_t>(dead_ends_.size());
    }
    if (at.parent != none) frames_[at.parent].is_fruitful |= frame.is_fruitful;
    stepper_.release(at);
    visits_.pop_back();
    frames_.pop_back();
}

inline void DepthFirst::forget_dead_ends(std::size_t kept) {
    for (; dead_ends_.size() > kept; dead_ends_.pop_back())
        dead_end_at_[dead_ends_.back().node] = dead_ends_.back().older;
}

inline bool DepthFirst::is_dead_end(Node node, std::uint32_t length, double key) const {
    if (dead_ends_.empty() || length < plan_.dead_ends_from) return false;
    for (std::uint32_t each = dead_end_at_[node]; each != 0; each = dead_ends_[each - 1].older) {
        const DeadEnd& known = dead_ends_[each - 1];
        if (length >= known.length && (plan_.trend == 0 || plan_.trend * key >= known.key))
            return true;
    }
    return false;
}

inline bool DepthFirst::ends_here() {
    const Visit& at = visits_.back();
    if (!stepper_.is_last_segment(at) || !stepper_.may_leave(at) || !targets_.contains(at.node))
        return false;
    frames_.back().is_fruitful = true;
    return at.length >= shortest_ && (at.length >= share_.depth || share_.index == 0) &&
           stepper_.closes(visits_, at);
}

inline bool DepthFirst::is_near_enough(std::uint64_t length) {
    if (length <= longest_) return true;
    next_length_ = static_cast<std::uint32_t>(std::min<std::uint64_t>(next_length_, length));
    return false;
}

inline bool DepthFirst::is_own(const Visit& at, Edge edge) const {
    if (at.length + 1 != share_.depth || (at.length == 0 && frames_.back().step->rows)) return true;
    return ((at.length == 0 ? edge : edge + mix(at.edge)) & share_.mask) == share_.index;
}

bool DepthFirst::has_chord(Node node) const {
    const auto is_adjacent = [&](const Visit& visit) {
        const Connection edges = plan_.graph.connection(visit.node, node, Direction::Either);
        return edges.out != none || edges.in != none;
    };
    return visits_.size() > 2 && node != stepper_.start &&
           std::any_of(visits_.begin() + 1, visits_.end() - 1, is_adjacent);
}

bool DepthFirst::open() {
    constexpr std::uint64_t work_per_row = 8;
    const Visit& at = visits_.back();
    Frame& frame = frames_.back();
    frame.step = stepper_.step_after(at);
    if (frame.step == nullptr || !is_near_enough(at.length + 1ULL)) return false;
    stepper_.bind(visits_, at);
    const bool is_last_hop = at.length + 1 == plan_.most;
    frame.edges = stepper_.edges(*frame.step, at, is_last_hop ? only_target_ : none);
    if (at.length == 0 && share_.depth == 1 && frame.step->rows) {
        const auto all = frame.edges.entries();
        const std::size_t count = share_.mask + 1, begin = all.size() * share_.index / count;
        frame.edges =
            EdgeCursor(all.subspan(begin, all.size() * (share_.index + 1) / count - begin));
    }
    const std::uint64_t work = frame.edges.size() + work_per_row;
    if (only_counts_ && is_last_hop && at.length >= std::max<std::uint32_t>(share_.depth, 1) &&
        plan_.segments.size() == 1 && plan_.most >= plan_.least && plan_.pattern.closing.empty() &&
        !plan_.pattern.is_chordless)
        return count_last_hops(), false;
    stepper_.work += work;
    if (!is_aimed_ || frame.edges.size() == 0) return frame.edges.size() > 0;
    if (plan_.depends_on_first && plan_.backward_rows && at.length == 0) {
        // The distances depend on the first edge, so there are none yet.
        distances_.restart(*targets_.list);
        if (only_target_ != none)
            frame.edges = EdgeCursor(first_edges_.promising(frame.edges.entries(), only_target_));
        return true;
    }
    distances_.grow(work, longest_ - 1);
    // What they have learnt may spare reading a long row.
    return at.edge == none || plan_.step_count > 1 ||
           is_near_enough(std::uint64_t{at.length} + distances_.estimate(0, at.node, at.key));
}

void DepthFirst::count_last_hops() {
    const Visit& at = visits_.back();
    Frame& frame = frames_.back();
    const StepPlan& step = *frame.step;
    const auto is_target = [&](Node node, double = 0) { return targets_.contains(node); };
    const auto counted = [&](bool sees_repeats) {
        std::uint32_t found = 0;
        stepper_.work += frame.edges.size();
        for (Entry entry{}; frame.edges.next(is_target, entry);) {
            found += !(sees_repeats && stepper_.repeats(visits_, at, entry.node, entry.edge)) &&
                     stepper_.passes(step, at, frame.edges, entry);
        }
        return found;
    };
    std::uint32_t found = 0;
    if (!last_hops_) {
        found = counted(true);
    } else {
        std::uint32_t& known = (*last_hops_)[at.node];
        if (known == 0) known = 1 + counted(false);
        found = known - 1;
        const bool is_either = grouping_for(plan_.graph, step.direction) == Grouping::Either;
        for (std::size_t hop = 1; hop < visits_.size() && plan_.pattern.edges_differ && found > 0;
             ++hop) {
            const Node from = visits_[hop - 1].node, to = visits_[hop].node;
            const Node far = from == at.node ? to : is_either && to == at.node ? from : none;
            found -= far != none && is_target(far) &&
                     stepper_.holds(step, step.later.tests, visits_[hop].edge, far);
        }
    }
    count += found;
    frame.is_fruitful |= found > 0;
}

bool DepthFirst::advance() {
    const Visit at = visits_.back();
    Frame& frame = frames_.back();
    const StepPlan& step = *frame.step;
    const SegmentPlan& segment = plan_.segments[at.segment];
    const std::uint32_t length = at.length + 1;
    const std::uint64_t still_needed =
        std::uint64_t{segment.least - std::min(segment.least, at.hops + 1)} + segment.least_after;
    const bool restarts = plan_.depends_on_first && plan_.backward_rows && at.length == 0;
    const bool is_aimed = is_aimed_ && !restarts, is_last_hop = length == plan_.most;
    const auto is_wanted = [&](Node node, double key) {
        if (!is_aimed) return !is_last_hop || targets_.contains(node);
        const std::uint64_t left = distances_.estimate(step.number, node, key);
        return left != any_length && is_near_enough(length + std::max(left, still_needed)) &&
               !is_dead_end(node, length, key);
    };
    stepper_.bind(visits_, at);
    for (Entry entry{}; frame.edges.next(is_wanted, entry);) {
        ++stepper_.work;
        if (!is_own(at, entry.edge)) {
            frame.is_fruitful = true;
        } else if (!stepper_.repeats(visits_, at, entry.node, entry.edge) &&
                   stepper_.passes(step, at, frame.edges, entry) &&
                   !(plan_.pattern.is_chordless && has_chord(entry.node))) {
            if (restarts) distances_.restart(*targets_.list);
            push(visit_after(at, visits_.size() - 1, entry));
            return true;
        }
    }
    return false;
}

PathEvent DepthFirst::next() {
    while (!frames_.empty()) {
        if (stepper_.work >= stepper_.pause_at) return PathEvent::Paused;
        Stage& stage = frames_.back().stage;
        const Visit& at = visits_.back();
        switch (stage) {
        case Stage::Ending:
            stage = Stage::Leaving;
            if (ends_here()) {
                if (!only_counts_) return PathEvent::Found;
                ++count;
            }
            [[fallthrough]];
        case Stage::Leaving:
            stage = Stage::Opening;
            if (!stepper_.is_last_segment(at) && stepper_.may_leave(at) &&
                stepper_.may_enter(at.segment + 1, at.node)) {
                push(next_segment(at, visits_.size() - 1));
                break;
            }
            [[fallthrough]];
        case Stage::Opening:
            stage = Stage::Stepping;
            if (!open()) {
                pop();
                break;
            }
            [[fallthrough]];
        case Stage::Stepping:
            if (!advance()) pop();
        }
    }
    return PathEvent::Done;
}

} // namespace sieve::paths
