#include "search/backtracker.hpp"

namespace sieve {

Backtracker::Backtracker(const Plan& plan, Shard shard, Sink& sink,
                         std::atomic<std::uint64_t>& roots_tried, Stop& stop,
                         std::unique_ptr<Guide> guide)
    : plan_(plan), shard_(shard), sink_(sink), roots_tried_(roots_tried), stepper_(plan, stop),
      guide_(std::move(guide)), frames_(plan.steps.size()) {
    double partials = 1;
    while (!shard.is_whole() && !shard.is_fine_enough(partials) &&
           shard_frames_ + 1 < frames_.size()) {
        const Step& step = plan.steps[shard_frames_++];
        if (step.binds_node()) partials *= static_cast<double>(plan.domains.of(step.slot).size());
    }
}

bool Backtracker::is_foreign(std::uint32_t choice) {
    std::uint64_t key = 0;
    for (std::size_t depth = 0; depth + 1 < open_; ++depth) {
        key = Shard::key(key, stepper_.binding()[plan_.steps[depth].slot]);
    }
    return !shard_.owns(Shard::key(key, choice));
}

void Backtracker::start() {
    if (stepper_.can_start() && (shard_frames_ > 0 || shard_.index == 0)) open();
}

void Backtracker::advance() {
    for (stepper_.work = 0; stepper_.work < work_per_quantum && has_work() && sink_.room() > 0;) {
        stepper_.work += work_per_choice;
        Frame& frame = frames_[open_ - 1];
        const Step& step = plan_.steps[open_ - 1];
        if (frame.next == frame.end) {
            close();
        } else if (open_ == frames_.size()) {
            finish(step, frame);
        } else {
            new_roots_ += open_ == 1 ? 1 : 0;
            const std::uint32_t choice = frame.choices[frame.next++];
            if (open_ == shard_frames_ && is_foreign(choice)) continue;
            if (stepper_.accept(step, choice) && follow(step)) open();
        }
    }
    if (new_roots_ > 0) roots_tried_ += std::exchange(new_roots_, 0);
}

// Works out what the step's choice leaves for the later ones. False if that is too little.
inline bool Backtracker::follow(const Step& step) {
    if (!stepper_.compute_sets(step)) return false;
    if (!guide_ || !step.binds_node()) return true;
    const bool holds = guide_->bind(step.slot, stepper_.binding()[step.slot]);
    stepper_.work += std::exchange(guide_->work, 0);
    return holds;
}

inline void Backtracker::open() {
    if (open_ > 0) stepper_.mark(plan_.steps[open_ - 1], true);
    const Step& step = plan_.steps[open_];
    Frame& frame = frames_[open_++];
    frame.choices = stepper_.choices(step, frame.edges);
    if (guide_ && step.binds_node()) frame.choices = guide_->choices(step.slot, frame.choices);
    frame.next = 0;
    frame.end = static_cast<std::uint32_t>(frame.choices.size());
}

inline void Backtracker::close() {
    if (--open_ == 0) return;
    const Step& step = plan_.steps[open_ - 1];
    stepper_.mark(step, false);
    if (guide_ && step.binds_node()) guide_->unbind();
}

inline void Backtracker::finish(const Step& step, Frame& frame) {
    if (!step.has_checks()) {
        finish_in_bulk(step, frame);
    } else if (const Nodes choice = frame.choices.subspan(frame.next++, 1);
               stepper_.accept(step, choice[0])) {
        sink_.add(stepper_.binding(), step.slot, choice);
        stepper_.work += sink_.width();
    }
}

// Every choice is a match, but for the nodes that are bound already.
void Backtracker::finish_in_bulk(const Step& step, Frame& frame) {
    Nodes choices = frame.choices.subspan(frame.next, frame.end - frame.next);
    if (!sink_.lists()) {
        std::size_t matches = choices.size();
        refused_.clear();
        for (const Slot rival : plan_.last_rivals) {
            const Node node = stepper_.binding()[rival];
            if (stepper_.admits(step, node) || !contains(choices, node)) continue;
            // Where nodes may repeat, two rivals may be one node.
            if (!nodes_differ(plan_.query.mode) && std::ranges::count(refused_, node) > 0) continue;
            refused_.push_back(node);
            --matches;
        }
        sink_.add_count(matches);
        stepper_.work += plan_.last_rivals.size() * work_per_choice;
        frame.next = frame.end;
        return;
    }
    choices = choices.first(std::min(choices.size(), sink_.room()));
    frame.next += static_cast<std::uint32_t>(choices.size());
    stepper_.work += choices.size() * (sink_.width() + 1);
    while (!choices.empty()) {
        std::size_t run = choices.size();
        if (!plan_.last_rivals.empty()) {
            const auto bound = std::ranges::find_if(
                choices, [&](Node node) { return !stepper_.admits(step, node); });
            run = static_cast<std::size_t>(bound - choices.begin());
        }
        sink_.add(stepper_.binding(), step.slot, choices.first(run));
        choices = choices.subspan(std::min(run + 1, choices.size()));
    }
}

// Gives away the later half of the shallowest choices, which have the most work below them.
bool Backtracker::split(TaskGroup& group) {
    for (std::size_t depth = base_; depth < open_; ++depth) {
        Frame& frame = frames_[depth];
        const std::uint32_t left = frame.end - frame.next;
        // The top frame has no choice under way, and keeps one so that the work cannot bounce.
        const std::uint32_t given = depth + 1 == open_ ? left / 2 : (left + 1) / 2;
        if (given < (depth + 1 == frames_.size() ? smallest_leaf_group : 1)) continue;
        group.prefix.clear();
        for (std::size_t before = 0; before < depth; ++before) {
            group.prefix.push_back(stepper_.binding()[plan_.steps[before].slot]);
        }
        group.end = frame.end;
        group.begin = frame.end -= given;
        return true;
    }
    return false;
}

// Replays the prefix. The sets come out as they did for the giver, so its positions hold.
void Backtracker::adopt(const TaskGroup& group) {
    while (open_ > 0) close();
    // The roots never change, and a guide may take long to list them.
    if (frames_[0].choices.empty()) open();
    open_ = 1;
    for (const std::uint32_t choice : group.prefix) {
        const Step& step = plan_.steps[open_ - 1];
        stepper_.binding()[step.slot] = choice;
        follow(step);
        open();
    }
    base_ = group.prefix.size();
    frames_[base_].next = group.begin;
    frames_[base_].end = group.end;
}

} // namespace sieve
