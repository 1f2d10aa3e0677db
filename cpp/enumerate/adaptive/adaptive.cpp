#include "enumerate/adaptive/adaptive.hpp"

#include <limits>

#include "sets/sorted.hpp"

namespace sieve {
namespace {

// Scores come in three bands: next to a bound node, not yet reached, and without unbound
// neighbours.
constexpr float unreached_factor = 1e15F, leaf_score = 1e30F,
                bound_score = std::numeric_limits<float>::infinity();
// A node on no cycle fails seldom, so it waits for those that may.
constexpr float weight_off_cycles = 0.3F;
// What a failure adds to a node's weight, and how much of that outlives a restart.
constexpr float weight_per_failure = 0.1F, weight_kept = 0.8F;

// By node: its neighbours on cycles or between them, if it is itself. Otherwise zero.
std::vector<std::size_t> core_degrees(const QueryGraph& query_graph) {
    std::vector<std::size_t> degrees;
    std::vector<Slot> peeled;
    for (Slot node = 0; node < query_graph.arcs.size(); ++node) {
        degrees.push_back(query_graph.arcs[node].size());
        if (degrees.back() == 1) peeled.push_back(node);
    }
    for (std::size_t next = 0; next < peeled.size(); ++next) {
        degrees[peeled[next]] = 0;
        for (const Arc& arc : query_graph.arcs[peeled[next]]) {
            if (degrees[arc.to] == 2) peeled.push_back(arc.to);
            if (degrees[arc.to] > 1) --degrees[arc.to];
        }
    }
    return degrees;
}

} // namespace

AdaptivePlan::AdaptivePlan(const Plan& filtered, std::optional<std::uint64_t> most,
                           std::uint64_t failures, Shard own_shard)
    : plan(filtered), space(plan.graph, plan.query_graph, plan.domains), limit(most),
      first_cutoff(most ? failures : UINT64_MAX), shard(own_shard) {
    std::vector<std::size_t> sizes(plan.query.node_count());
    for (Slot node = 0; node < sizes.size(); ++node) sizes[node] = plan.domains.of(node).size();
    std::ranges::sort(sizes);
    shard_frames = shard.parting_depth(sizes);
    for (const std::size_t degree : core_degrees(plan.query_graph)) {
        weights.push_back(degree > 0 ? static_cast<float>(degree) : weight_off_cycles);
    }
}

AdaptiveExplorer::AdaptiveExplorer(const AdaptivePlan& shared, Sink& sink, Stop& stop)
    : DepthFirst(shared.space.steps.size()), shared_(shared), steps_(shared.space.steps),
      sink_(sink), matcher_(shared.plan.graph, shared.plan.query, stop),
      differ_(nodes_differ(shared.plan.query.mode)),
      induced_(shared.plan.query.mode == Mode::Induced), candidates_(steps_.size()),
      bound_neighbours_(steps_.size()), is_bound_(steps_.size()), weights_(shared.weights),
      scores_(steps_.size()), owners_(shared.plan.graph.node_count()),
      leaf_matching_(shared.plan.graph, candidates_, owners_), words_((steps_.size() + 63) / 64),
      failing_sets_((steps_.size() + 1) * words_), restart_cutoff_(shared.first_cutoff) {
    for (Slot node = 0; node < steps_.size(); ++node) {
        if (steps_[node].empty()) candidates_[node] = shared.space.listed(node);
        update_score(node);
    }
}

void AdaptiveExplorer::advance() {
    for (work_ = 0; work_ < work_per_quantum && has_work() && sink_.room() > 0;) {
        work_ += work_per_choice;
        Frame& frame = frames_[open_ - 1];
        if (frame.is_bound) unbind(frame);
        if (frame.next == frame.end) {
            close();
        } else if (failures_ >= restart_cutoff_ && open_ > unfailing_) {
            restart();
        } else if (open_ == frames_.size() && !induced_) {
            finish_in_bulk(frame);
        } else {
            try_next(frame);
        }
    }
}

inline void AdaptiveExplorer::try_next(Frame& frame) {
    const Nodes choice = frame.choices.subspan(frame.choices.size() - ++frame.next, 1);
    const auto chosen = [&](std::size_t depth) {
        return depth + 1 == open_ ? choice[0] : matcher_.binding[frames_[depth].node];
    };
    if (open_ == shared_.shard_frames && !shared_.shard.owns(open_, chosen)) {
        unfailing_ = open_;
        return;
    }
    Slot conflict = owners_[choice[0]] - 1;
    if (conflict == none && induced_) conflict = induced_conflict(frame.node, choice[0]);
    if (conflict != none) return failing_set(open_ - 1).set(conflict);
    if (const Slot emptied = bind(frame, choice[0]); emptied != none) {
        add_bound_neighbours(open_ - 1, emptied);
    } else if (open_ < frames_.size()) {
        open_next();
    } else {
        sink_.add(matcher_.binding, frame.node, choice);
        unfailing_ = open_;
        failures_ = 0;
    }
}

void AdaptiveExplorer::finish_in_bulk(Frame& frame) {
    const std::size_t count = std::min<std::size_t>(frame.end - frame.next, sink_.room());
    frame.next += static_cast<std::uint32_t>(count);
    work_ += count * (sink_.width() + 1);
    for (Nodes rest = frame.choices.subspan(frame.choices.size() - frame.next, count);
         !rest.empty();) {
        const auto owned =
            std::ranges::find_if(rest, [&](Node node) { return owners_[node] != 0; });
        const auto run = static_cast<std::size_t>(owned - rest.begin());
        if (run < rest.size()) failing_set(open_ - 1).set(owners_[*owned] - 1);
        if (run > 0) {
            sink_.add(matcher_.binding, frame.node, rest.first(run));
            unfailing_ = open_;
            failures_ = 0;
        }
        rest = rest.subspan(std::min(run + 1, rest.size()));
    }
}

// A bound node that is adjacent to the choice, though not to its pattern node.
Slot AdaptiveExplorer::induced_conflict(Slot node, Node choice) {
    Slot found = none;
    shared_.plan.graph.any_neighbour(
        choice, Direction::Either, 0, none, [&](Node next, Connection) {
            ++work_;
            const Slot owner = owners_[next] - 1;
            // Steps are sorted by where they lead.
            if (owner != none &&
                !std::ranges::binary_search(steps_[node], owner, {}, &CandidateSpace::Step::to)) {
                found = owner;
            }
            return found != none;
        });
    return found;
}

// Returns a neighbour that is left without candidates, or none. Either way it must be undone.
Slot AdaptiveExplorer::bind(Frame& frame, Node choice) {
    matcher_.binding[frame.node] = choice;
    if (differ_) owners_[choice] = frame.node + 1;
    frame.is_bound = true;
    frame.before.clear();
    if (open_ > leaves_from_) return none;
    for (const auto [to, adjacency] : steps_[frame.node]) {
        if (is_bound_[to] != 0) continue;
        const Nodes before = candidates_[to], row = adjacency->row(choice, matcher_, rows_);
        candidates_[to] = row;
        if (bound_neighbours_[to]++ > 0) {
            frame.storage.resize(std::max(frame.storage.size(), frame.before.size() + 1));
            candidates_[to] = combined(intersect, before, row, frame.storage[frame.before.size()]);
        }
        frame.before.push_back(before);
        work_ += work_per_choice + before.size();
        if (candidates_[to].empty()) return to;
        update_score(to);
    }
    return none;
}

inline void AdaptiveExplorer::unbind(Frame& frame) {
    owners_[matcher_.binding[frame.node]] = 0;
    frame.is_bound = false;
    auto step = steps_[frame.node].begin();
    for (const Nodes before : frame.before) {
        while (is_bound_[step->to] != 0) ++step;
        candidates_[step->to] = before;
        --bound_neighbours_[step->to];
        update_score((step++)->to);
    }
}

inline void AdaptiveExplorer::update_score(Slot node) {
    const bool reached = bound_neighbours_[node] > 0;
    const auto size = static_cast<float>(reached ? candidates_[node].size()
                                                 : shared_.plan.domains.of(node).size());
    if (is_bound_[node] != 0) {
        scores_[node] = bound_score;
    } else if (size == 1) {
        scores_[node] = 0;
    } else if (bound_neighbours_[node] == steps_[node].size()) {
        scores_[node] = leaf_score;
    } else {
        scores_[node] = size / weights_[node] * (reached ? 1 : unreached_factor);
    }
}

void AdaptiveExplorer::open_next() {
    if (leaves_from_ == none) {
        work_ += scores_.size();
        const auto best = std::ranges::min_element(scores_);
        if (*best < leaf_score) return open(static_cast<Slot>(best - scores_.begin()));
        if (settles_leaves()) return;
        leaves_from_ = open_;
    }
    open(leaves_[open_ - leaves_from_]);
}

// Lists the unbound nodes, and returns whether it is already known how they end.
bool AdaptiveExplorer::settles_leaves() {
    leaves_.clear();
    for (Slot node = 0; node < steps_.size(); ++node) {
        if (is_bound_[node] == 0) leaves_.push_back(node);
    }
    std::ranges::sort(leaves_, {},
                      [&](Slot node) { return std::pair(candidates_[node].size(), node); });
    if (!differ_ || leaves_.size() == 1) return false;
    work_ += leaves_.size() * work_per_choice;
    if (!leaf_matching_.match(leaves_)) {
        failing_set(open_).reset();
        for (const Slot node : leaf_matching_.blocked()) {
            add_bound_neighbours(open_, node);
            for (const Node choice : candidates_[node]) {
                if (owners_[choice] != 0) failing_set(open_).set(owners_[choice] - 1);
            }
            for (const auto& step : steps_[node]) note_failure(step.to);
        }
        pass_failure_up();
        return true;
    }
    if (!shared_.limit || sink_.lists() || induced_ || open_ < shared_.shard_frames) return false;
    const Count missing = *shared_.limit - std::min<Count>(sink_.count(), *shared_.limit);
    if (!leaf_matching_.has_ways(leaves_, static_cast<std::uint64_t>(missing))) return false;
    sink_.add_count(static_cast<std::size_t>(missing));
    unfailing_ = open_;
    work_ = work_per_quantum;
    return true;
}

void AdaptiveExplorer::open(Slot node) {
    failing_set(open_).reset();
    Frame& frame = frames_[open_++];
    frame.node = node;
    frame.choices = bound_neighbours_[node] > 0 ? candidates_[node] : shared_.space.listed(node);
    frame.next = 0;
    frame.end = static_cast<std::uint32_t>(frame.choices.size());
    frame.backjumped = false;
    is_bound_[node] = 1;
    scores_[node] = bound_score;
}

void AdaptiveExplorer::pop() {
    Frame& frame = frames_[open_ - 1];
    if (frame.is_bound) unbind(frame);
    is_bound_[frame.node] = 0;
    update_score(frame.node);
    if (--open_ == leaves_from_) leaves_from_ = none;
    unfailing_ = std::min(unfailing_, open_);
}

void AdaptiveExplorer::close() {
    const Frame& frame = frames_[open_ - 1];
    const bool failed = open_ > unfailing_;
    if (failed && !frame.backjumped) {
        add_bound_neighbours(open_ - 1, frame.node);
        note_failure(frame.node);
    }
    pop();
    if (failed) pass_failure_up();
}

void AdaptiveExplorer::add_bound_neighbours(std::size_t depth, Slot node) {
    for (const auto& step : steps_[node]) {
        if (is_bound_[step.to] != 0) failing_set(depth).set(step.to);
    }
}

// Hands the failing set just above the top frame to that frame.
void AdaptiveExplorer::pass_failure_up() {
    if (open_ == 0) return;
    Frame& frame = frames_[open_ - 1];
    FailingSet own = failing_set(open_ - 1);
    frame.backjumped = backjump(own, failing_set(open_), frame.node);
    if (frame.backjumped) frame.next = frame.end;
}

void AdaptiveExplorer::note_failure(Slot node) {
    if (!shared_.limit || !shared_.shard.is_whole()) return;
    ++failures_;
    weights_[node] += weight_per_failure;
}

// Each try is longer than the last, so one of them ends.
void AdaptiveExplorer::restart() {
    while (open_ > unfailing_) pop();
    failures_ = 0;
    restart_cutoff_ += restart_cutoff_ / 4 + 1;
    for (Slot node = 0; node < steps_.size(); ++node) {
        weights_[node] =
            shared_.weights[node] + (weights_[node] - shared_.weights[node]) * weight_kept;
        update_score(node);
    }
    open_next();
}

// The prefix holds each frame's node and choice, and then the node whose choices are given away.
void AdaptiveExplorer::write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) {
    for (const Frame& before : std::span(frames_).first(depth)) {
        prefix.insert(prefix.end(), {before.node, matcher_.binding[before.node]});
    }
    prefix.push_back(frames_[depth].node);
    unfailing_ = std::max(unfailing_, depth + 1);
}

void AdaptiveExplorer::adopt(const TaskGroup& group) {
    while (open_ > 0) pop();
    for (std::size_t depth = 0; depth < group.prefix.size() / 2; ++depth) {
        open(group.prefix[2 * depth]);
        bind(frames_[depth], group.prefix[2 * depth + 1]);
    }
    open(group.prefix.back());
    resume(group);
    unfailing_ = open_;
}

} // namespace sieve
