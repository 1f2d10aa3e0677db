#include "enumerate/fixed/backtracker.hpp"

namespace sieve {

Backtracker::Backtracker(const Plan& plan, Shard shard, Sink& sink,
                         std::atomic<std::uint64_t>& roots_tried, Stop& stop,
                         std::unique_ptr<CandidateSource> source)
    : DepthFirst(plan.steps.size()), plan_(plan), shard_(shard), sink_(sink),
      roots_tried_(roots_tried), match_(plan, stop), source_(std::move(source)) {
    std::vector<std::size_t> sizes;
    for (const Step& step : shard.is_whole() ? std::span<const Step>() : plan.steps)
        sizes.push_back(step.binds_node() ? plan.domains.of(step.slot).size() : 1);
    shard_frames_ = shard.parting_depth(sizes);
}

void Backtracker::start() {
    if (match_.can_start() && (shard_frames_ > 0 || shard_.index == 0)) open();
}

void Backtracker::advance() {
    const auto chosen = [&](std::size_t at) { return frames_[at].choices[frames_[at].next - 1]; };
    for (match_.work = 0; match_.work < work_per_quantum && has_work() && sink_.room() > 0;) {
        match_.work += work_per_choice;
        Frame& frame = frames_[open_ - 1];
        const Step& step = plan_.steps[open_ - 1];
        if (frame.next == frame.end) {
            close();
        } else if (open_ == frames_.size()) {
            finish(step, frame);
        } else {
            new_roots_ += open_ == 1 ? 1 : 0;
            const std::uint32_t choice = frame.choices[frame.next++];
            if (open_ == shard_frames_ && !shard_.owns(open_, chosen)) continue;
            if (match_.accept(step, choice) && follow(step)) open();
        }
    }
    if (new_roots_ > 0) roots_tried_ += std::exchange(new_roots_, 0);
}

// Works out what the step's choice leaves for the later ones. False if that is too little.
inline bool Backtracker::follow(const Step& step) {
    if (!match_.compute_sets(step)) return false;
    if (!source_ || !step.binds_node()) return true;
    const bool holds = source_->bind(step.slot, match_.binding()[step.slot]);
    match_.work += std::exchange(source_->work, 0);
    return holds;
}

inline void Backtracker::open() {
    if (open_ > 0) match_.mark(plan_.steps[open_ - 1], true);
    const Step& step = plan_.steps[open_];
    Frame& frame = frames_[open_++];
    frame.choices = match_.choices(step, frame.edges);
    if (source_ && step.binds_node()) frame.choices = source_->choices(step.slot, frame.choices);
    frame.next = 0;
    frame.end = static_cast<std::uint32_t>(frame.choices.size());
}

inline void Backtracker::close() {
    if (--open_ == 0) return;
    const Step& step = plan_.steps[open_ - 1];
    match_.mark(step, false);
    if (source_ && step.binds_node()) source_->unbind();
}

inline void Backtracker::finish(const Step& step, Frame& frame) {
    if (!step.has_checks()) {
        finish_in_bulk(step, frame);
    } else if (const Nodes choice = frame.choices.subspan(frame.next++, 1);
               match_.accept(step, choice[0])) {
        sink_.add(match_.binding(), step.slot, choice);
        match_.work += sink_.width();
    }
}

// Every choice is a match, but for the nodes that are bound already.
void Backtracker::finish_in_bulk(const Step& step, Frame& frame) {
    Nodes choices = frame.choices.subspan(frame.next, frame.end - frame.next);
    if (!sink_.lists()) {
        std::size_t matches = choices.size();
        refused_.clear();
        for (const Slot conflict : plan_.last_conflicts) {
            const Node node = match_.binding()[conflict];
            if (match_.admits(step, node) || !contains(choices, node)) continue;
            // Where nodes may repeat, two conflicts may be one node.
            if (!nodes_differ(plan_.query.mode) && std::ranges::count(refused_, node) > 0) continue;
            refused_.push_back(node);
            --matches;
        }
        sink_.add_count(matches);
        match_.work += plan_.last_conflicts.size() * work_per_choice;
        frame.next = frame.end;
        return;
    }
    choices = choices.first(std::min(choices.size(), sink_.room()));
    frame.next += static_cast<std::uint32_t>(choices.size());
    match_.work += choices.size() * (sink_.width() + 1);
    while (!choices.empty()) {
        std::size_t run = choices.size();
        if (!plan_.last_conflicts.empty()) {
            const auto bound = std::ranges::find_if(
                choices, [&](Node node) { return !match_.admits(step, node); });
            run = static_cast<std::size_t>(bound - choices.begin());
        }
        sink_.add(match_.binding(), step.slot, choices.first(run));
        choices = choices.subspan(std::min(run + 1, choices.size()));
    }
}

// The positions of the choices. The sets come out for the thief as they did here.
void Backtracker::write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) {
    for (const Frame& frame : std::span(frames_).first(depth)) prefix.push_back(frame.next);
}

void Backtracker::adopt(const TaskGroup& group) {
    while (open_ > 0) close();
    // The roots never change, and a source may take long to list them.
    if (frames_[0].choices.empty()) open();
    open_ = 1;
    for (const std::uint32_t next : group.prefix) {
        const Step& step = plan_.steps[open_ - 1];
        Frame& frame = frames_[open_ - 1];
        frame.next = next;
        match_.binding()[step.slot] = frame.choices[next - 1];
        follow(step);
        open();
    }
    resume(group);
}

} // namespace sieve
