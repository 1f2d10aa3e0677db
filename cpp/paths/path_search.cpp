#include "paths/path_search.hpp"

namespace sieve::paths {

PathSearch::PathSearch(const PathPlan& plan, Evaluator& evaluator, PathGoal goal, bool is_uniform,
                       std::function<bool(Visits)> accepts)
    : stepper(plan, evaluator), plan_(plan), goal_(goal), accepts_(std::move(accepts)),
      depth_(stepper) {
    if (goal.kind == PathGoal::Kind::Count) depth_.only_count(is_uniform);
}

PathEvent PathSearch::next_accepted() {
    is_walk_ = false;
    while (true) {
        const PathEvent event = depth_.next();
        if (event == PathEvent::Found) end_ = depth_.path().back().node;
        if (event != PathEvent::Found || !accepts_ || accepts_(depth_.path())) return event;
    }
}

Generator<PathEvent> PathSearch::run(Node start, Targets targets, bool are_stale, PathShare share) {
    // For more, one search to all ends costs less than one to each.
    constexpr std::size_t few_targets = 16;
    const PathPattern& pattern = plan_.pattern;
    if (!stepper.may_enter(0, start)) co_return;
    depth_.clear();
    stepper.used_nodes.clear();
    stepper.start = start;
    are_stale_ = are_stale;
    if (pattern.nodes_differ) stepper.used_nodes.push(start);
    if (goal_.takes_all()) {
        depth_.aim_at(targets, are_stale);
        depth_.start(0, plan_.most, share);
        for (PathEvent event{}; (event = next_accepted()) != PathEvent::Done;) co_yield event;
        co_return;
    }
    // Without dead ends, deepening could take long to learn that there is no path. A walk that no
    // condition lets end could even go round for ever.
    const bool may_circle = !pattern.edges_differ && !pattern.nodes_differ &&
                            (plan_.trend != 0 || !pattern.closing.empty());
    const bool is_direct = targets.list && targets.list->size() <= few_targets && !may_circle &&
                           plan_.dead_ends_from != any_length;
    const bool is_plain = goal_.kind == PathGoal::Kind::Ends && Reach::suits(plan_);
    if (!is_direct || plan_.query.tuning.forces("breadth first")) {
        for (auto ends = is_plain ? reach(targets) : to_each_end(targets); ends.next();)
            co_yield ends.value();
        co_return;
    }
    for (const Node target : *targets.list) {
        for (auto paths = deepen(target); paths.next();) co_yield paths.value();
    }
}

Generator<PathEvent> PathSearch::to_each_end(Targets targets) {
    if (!breadth_) breadth_.emplace(stepper);
    const bool wants_any = goal_.kind == PathGoal::Kind::Ends || goal_.kind == PathGoal::Kind::Any;
    const bool one_will_do = wants_any || (goal_.kind == PathGoal::Kind::Shortest &&
                                           goal_.count == 1 && !plan_.depends_on_first);
    const bool ends_repeat = plan_.pattern.never_turns_back;
    const Node only = targets.only();
    std::size_t left = targets.list && !ends_repeat ? targets.list->size() : SIZE_MAX;
    stepper.target = only;
    breadth_->start();
    for (PathEvent event{}; left > 0 && (event = breadth_->next()) != PathEvent::Done;) {
        if (event == PathEvent::Paused) {
            co_yield event;
            continue;
        }
        if (!targets.contains(breadth_->end())) continue;
        --left;
        if (one_will_do && breadth_->is_path() && (!accepts_ || accepts_(breadth_->walk()))) {
            is_walk_ = true;
            end_ = breadth_->end();
            co_yield event;
            continue;
        }
        for (auto paths = deepen(breadth_->end()); paths.next();) co_yield paths.value();
        stepper.target = only;
    }
}

// The shortest walk to a node repeats nothing, unless it leads back to the start.
Generator<PathEvent> PathSearch::reach(Targets targets) {
    const PathPattern& pattern = plan_.pattern;
    const bool has_sides =
        grouping_for(plan_.graph, plan_.only_step().direction) != Grouping::Either;
    const bool may_return = !pattern.nodes_differ || pattern.may_close;
    if (!reach_) reach_.emplace(stepper);
    reach_->start();
    for (PathEvent event{}; (event = reach_->next()) != PathEvent::Done;) {
        end_ = event == PathEvent::Found ? reach_->end() : none;
        if (end_ != none && !targets.contains(end_)) continue;
        if (end_ != stepper.start || plan_.least == 0 ||
            (may_return && (has_sides || !pattern.edges_differ))) {
            co_yield event;
        } else if (may_return) {
            for (auto paths = deepen(end_); paths.next();) co_yield paths.value();
        }
    }
}

// Iterative deepening, guided by the distances (Korf, 1985).
Generator<PathEvent> PathSearch::deepen(Node target) {
    constexpr std::uint32_t rounds_before_doubt = 4;
    depth_.aim_at({Nodes(&target, 1)}, std::exchange(are_stale_, false));
    std::uint64_t left = goal_.count;
    std::uint32_t idle_rounds = 0;
    bool has_longer = false;
    for (std::uint32_t length = plan_.least;
         left > 0 && length <= plan_.most && length != any_length;) {
        const std::uint64_t work_before = stepper.work;
        bool has_found = false;
        depth_.start(length, length);
        for (PathEvent event{}; left > 0 && (event = next_accepted()) != PathEvent::Done;) {
            co_yield event;
            has_found = has_found || event == PathEvent::Found;
            left -= event == PathEvent::Found && goal_.kind != PathGoal::Kind::Groups ? 1 : 0;
        }
        left -= has_found && goal_.kind == PathGoal::Kind::Groups ? 1 : 0;
        length = depth_.next_length();
        idle_rounds = has_found ? 0 : idle_rounds + 1;
        has_longer = has_longer && !has_found;
        if (idle_rounds < rounds_before_doubt || has_longer || length > plan_.most) continue;
        // The distances may rest on what the path has used. A search without a bound meets each
        // dead end once, so it gets as much work as the last round took to show that none is left.
        const std::uint64_t given_up_at = 2 * stepper.work - work_before;
        depth_.start(length, plan_.most);
        for (PathEvent event = PathEvent::Paused;
             event == PathEvent::Paused && stepper.work < given_up_at;) {
            const std::uint64_t due =
                std::exchange(stepper.pause_at, std::min(stepper.pause_at, given_up_at));
            event = next_accepted();
            stepper.pause_at = due;
            has_longer = event == PathEvent::Found;
            left = event == PathEvent::Done ? 0 : left;
            if (stepper.work >= due) co_yield PathEvent::Paused;
        }
    }
    depth_.clear();
}

} // namespace sieve::paths
