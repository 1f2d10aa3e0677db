#include "search/adaptive.hpp"

#include <limits>

#include "search/work.hpp"
#include "sets/sorted.hpp"

namespace sieve {
namespace {

// Prices come in three bands: next to a bound node, not yet reached, and without unbound
// neighbours.
constexpr float unreached = 1e15F, leftover = 1e30F, taken = std::numeric_limits<float>::infinity();
// A node on no cycle fails seldom, so it waits for those that may.
constexpr float worth_off_cycles = 0.3F;
// What a failure adds to a node's worth, and how much of that outlives a restart.
constexpr float worth_per_failure = 0.1F, worth_kept = 0.8F;

// By node: its neighbours on cycles or between them, if it is itself. Otherwise zero.
std::vector<std::size_t> core_degrees(const Shape& shape) {
    std::vector<std::size_t> degrees;
    std::vector<Slot> peeled;
    for (Slot node = 0; node < shape.arcs.size(); ++node) {
        degrees.push_back(shape.arcs[node].size());
        if (degrees.back() == 1) peeled.push_back(node);
    }
    for (std::size_t next = 0; next < peeled.size(); ++next) {
        degrees[peeled[next]] = 0;
        for (const Arc& arc : shape.arcs[peeled[next]]) {
            if (degrees[arc.to] == 2) peeled.push_back(arc.to);
            if (degrees[arc.to] > 1) --degrees[arc.to];
        }
    }
    return degrees;
}

} // namespace

AdaptivePlan::AdaptivePlan(const Plan& filtered, std::optional<std::uint64_t> most,
                           std::uint64_t failures, Shard part)
    : plan(filtered), space(plan.graph, plan.shape, plan.domains), limit(most),
      first_patience(most ? failures : UINT64_MAX), shard(part) {
    std::vector<std::size_t> sizes(plan.query.node_count());
    for (Slot node = 0; node < sizes.size(); ++node) sizes[node] = plan.domains.of(node).size();
    std::ranges::sort(sizes);
    for (double partials = 1;
         !shard.is_whole() && !shard.is_fine_enough(partials) && shard_frames + 1 < sizes.size();) {
        partials *= static_cast<double>(sizes[shard_frames++]);
    }
    for (const std::size_t degree : core_degrees(plan.shape)) {
        worth.push_back(degree > 0 ? static_cast<float>(degree) : worth_off_cycles);
    }
}

AdaptiveExplorer::AdaptiveExplorer(const AdaptivePlan& shared, Sink& sink, Stop& stop)
    : shared_(shared), steps_(shared.space.steps), sink_(sink),
      matcher_(shared.plan.graph, shared.plan.query, stop),
      differ_(nodes_differ(shared.plan.query.mode)),
      induced_(shared.plan.query.mode == Mode::Induced), candidates_(steps_.size()),
      bound_neighbours_(steps_.size()), is_bound_(steps_.size()), worth_(shared.worth),
      prices_(steps_.size()), owners_(shared.plan.graph.node_count()),
      leftovers_(shared.plan.graph, candidates_, owners_), frames_(steps_.size()),
      words_((steps_.size() + 63) / 64), culprits_((steps_.size() + 1) * words_),
      patience_(shared.first_patience) {
    for (Slot node = 0; node < steps_.size(); ++node) {
        if (steps_[node].empty()) candidates_[node] = shared.space.listed(node);
        reprice(node);
    }
}

void AdaptiveExplorer::advance() {
    for (work_ = 0; work_ < work_per_quantum && has_work() && sink_.room() > 0;) {
        work_ += work_per_choice;
        Frame& frame = frames_[open_ - 1];
        if (frame.is_bound) unbind(frame);
        if (frame.next == frame.end) {
            close();
        } else if (failures_ >= patience_ && open_ > fruitful_) {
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
    if (open_ == shared_.shard_frames && is_foreign(choice[0])) {
        fruitful_ = open_;
        return;
    }
    Slot rival = owners_[choice[0]] - 1;
    if (rival == none && induced_) rival = stranger_beside(frame.node, choice[0]);
    if (rival != none) return blame(open_ - 1, rival);
    if (const Slot emptied = bind(frame, choice[0]); emptied != none) {
        blame_neighbours(open_ - 1, emptied);
    } else if (open_ < frames_.size()) {
        open_next();
    } else {
        sink_.add(matcher_.binding, frame.node, choice);
        fruitful_ = open_;
        failures_ = 0;
    }
}

bool AdaptiveExplorer::is_foreign(Node choice) const {
    std::uint64_t key = 0;
    for (const Frame& frame : std::span(frames_).first(open_ - 1))
        key = Shard::key(key, matcher_.binding[frame.node]);
    return !shared_.shard.owns(Shard::key(key, choice));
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
        if (run < rest.size()) blame(open_ - 1, owners_[*owned] - 1);
        if (run > 0) {
            sink_.add(matcher_.binding, frame.node, rest.first(run));
            fruitful_ = open_;
            failures_ = 0;
        }
        rest = rest.subspan(std::min(run + 1, rest.size()));
    }
}

// A bound node that is adjacent to the choice, though not to its pattern node.
Slot AdaptiveExplorer::stranger_beside(Slot node, Node choice) {
    Slot stranger = none;
    shared_.plan.graph.any_neighbour(
        choice, Direction::Either, 0, none, [&](Node next, Connection) {
            ++work_;
            const Slot owner = owners_[next] - 1;
            // Steps are sorted by where they lead.
            if (owner != none &&
                !std::ranges::binary_search(steps_[node], owner, {}, &CandidateSpace::Step::to)) {
                stranger = owner;
            }
            return stranger != none;
        });
    return stranger;
}

// Returns a neighbour that is left without candidates, or none. Either way it must be undone.
Slot AdaptiveExplorer::bind(Frame& frame, Node choice) {
    matcher_.binding[frame.node] = choice;
    if (differ_) owners_[choice] = frame.node + 1;
    frame.is_bound = true;
    frame.before.clear();
    if (open_ > last_from_) return none;
    for (const auto [to, link] : steps_[frame.node]) {
        if (is_bound_[to] != 0) continue;
        const Nodes before = candidates_[to], row = link->row(choice, matcher_, rows_);
        candidates_[to] = row;
        if (bound_neighbours_[to]++ > 0) {
            frame.storage.resize(std::max(frame.storage.size(), frame.before.size() + 1));
            Buffer<Node>& storage = frame.storage[frame.before.size()];
            if (storage.size() < before.size() + output_slack)
                storage.resize(before.size() + output_slack);
            candidates_[to] = {storage.data(), intersect(before, row, storage.data())};
        }
        frame.before.push_back(before);
        work_ += work_per_choice + before.size();
        if (candidates_[to].empty()) return to;
        reprice(to);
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
        reprice((step++)->to);
    }
}

inline void AdaptiveExplorer::reprice(Slot node) {
    const bool reached = bound_neighbours_[node] > 0;
    const auto size = static_cast<float>(reached ? candidates_[node].size()
                                                 : shared_.plan.domains.of(node).size());
    if (is_bound_[node] != 0) {
        prices_[node] = taken;
    } else if (size == 1) {
        prices_[node] = 0;
    } else if (bound_neighbours_[node] == steps_[node].size()) {
        prices_[node] = leftover;
    } else {
        prices_[node] = size / worth_[node] * (reached ? 1 : unreached);
    }
}

void AdaptiveExplorer::open_next() {
    if (last_from_ == none) {
        work_ += prices_.size();
        const auto cheapest = std::ranges::min_element(prices_);
        if (*cheapest < leftover) return open(static_cast<Slot>(cheapest - prices_.begin()));
        if (settles_leftovers()) return;
        last_from_ = open_;
    }
    open(last_nodes_[open_ - last_from_]);
}

// Lists the unbound nodes, and returns whether it is already known how they end.
bool AdaptiveExplorer::settles_leftovers() {
    last_nodes_.clear();
    for (Slot node = 0; node < steps_.size(); ++node) {
        if (is_bound_[node] == 0) last_nodes_.push_back(node);
    }
    std::ranges::sort(last_nodes_, {},
                      [&](Slot node) { return std::pair(candidates_[node].size(), node); });
    if (!differ_ || last_nodes_.size() == 1) return false;
    work_ += last_nodes_.size() * work_per_choice;
    if (!leftovers_.match(last_nodes_)) {
        std::ranges::fill(culprits(open_), 0);
        for (const Slot node : leftovers_.blocked()) {
            blame_neighbours(open_, node);
            for (const Node choice : candidates_[node]) {
                if (owners_[choice] != 0) blame(open_, owners_[choice] - 1);
            }
            for (const auto& step : steps_[node]) note_failure(step.to);
        }
        pass_failure_up();
        return true;
    }
    if (!shared_.limit || sink_.lists() || induced_ || open_ < shared_.shard_frames) return false;
    const Count missing = *shared_.limit - std::min<Count>(sink_.count(), *shared_.limit);
    if (!leftovers_.has_ways(last_nodes_, static_cast<std::uint64_t>(missing))) return false;
    sink_.add_count(static_cast<std::size_t>(missing));
    fruitful_ = open_;
    work_ = work_per_quantum;
    return true;
}

void AdaptiveExplorer::open(Slot node) {
    std::ranges::fill(culprits(open_), 0);
    Frame& frame = frames_[open_++];
    frame.node = node;
    frame.choices = bound_neighbours_[node] > 0 ? candidates_[node] : shared_.space.listed(node);
    frame.next = 0;
    frame.end = static_cast<std::uint32_t>(frame.choices.size());
    frame.is_jumped = false;
    is_bound_[node] = 1;
    prices_[node] = taken;
}

void AdaptiveExplorer::pop() {
    Frame& frame = frames_[open_ - 1];
    if (frame.is_bound) unbind(frame);
    is_bound_[frame.node] = 0;
    reprice(frame.node);
    if (--open_ == last_from_) last_from_ = none;
    fruitful_ = std::min(fruitful_, open_);
}

void AdaptiveExplorer::close() {
    const Frame& frame = frames_[open_ - 1];
    const bool failed = open_ > fruitful_;
    if (failed && !frame.is_jumped) {
        blame_neighbours(open_ - 1, frame.node);
        note_failure(frame.node);
    }
    pop();
    if (failed) pass_failure_up();
}

void AdaptiveExplorer::blame_neighbours(std::size_t depth, Slot node) {
    for (const auto& step : steps_[node]) {
        if (is_bound_[step.to] != 0) blame(depth, step.to);
    }
}

// Hands the culprits just above the top frame to that frame.
void AdaptiveExplorer::pass_failure_up() {
    if (open_ == 0) return;
    Frame& frame = frames_[open_ - 1];
    const auto below = culprits(open_), own = culprits(open_ - 1);
    const std::uint64_t bit = std::uint64_t{1} << (frame.node % 64);
    frame.is_jumped = (below[frame.node / 64] & bit) == 0;
    if (frame.is_jumped) frame.next = frame.end;
    for (std::size_t word = 0; word < words_; ++word) {
        own[word] = below[word] | (frame.is_jumped ? 0 : own[word]);
    }
}

void AdaptiveExplorer::note_failure(Slot node) {
    if (!shared_.limit || !shared_.shard.is_whole()) return;
    ++failures_;
    worth_[node] += worth_per_failure;
}

// Each try is longer than the last, so one of them ends.
void AdaptiveExplorer::restart() {
    while (open_ > fruitful_) pop();
    failures_ = 0;
    patience_ += patience_ / 4 + 1;
    for (Slot node = 0; node < steps_.size(); ++node) {
        worth_[node] = shared_.worth[node] + (worth_[node] - shared_.worth[node]) * worth_kept;
        reprice(node);
    }
    open_next();
}

// The prefix holds each frame's node and choice, and then the node whose choices are given away.
bool AdaptiveExplorer::split(TaskGroup& group) {
    for (std::size_t depth = base_; depth < open_; ++depth) {
        Frame& frame = frames_[depth];
        const std::uint32_t left = frame.end - frame.next;
        const std::uint32_t given = depth + 1 == open_ ? left / 2 : (left + 1) / 2;
        if (given < (depth + 1 == frames_.size() ? smallest_leaf_group : 1)) continue;
        group.prefix.clear();
        for (const Frame& before : std::span(frames_).first(depth)) {
            group.prefix.insert(group.prefix.end(), {before.node, matcher_.binding[before.node]});
        }
        group.prefix.push_back(frame.node);
        group.end = frame.end;
        group.begin = frame.end -= given;
        fruitful_ = std::max(fruitful_, depth + 1);
        return true;
    }
    return false;
}

void AdaptiveExplorer::adopt(const TaskGroup& group) {
    while (open_ > 0) pop();
    base_ = group.prefix.size() / 2;
    for (std::size_t depth = 0; depth < base_; ++depth) {
        open(group.prefix[2 * depth]);
        bind(frames_[depth], group.prefix[2 * depth + 1]);
    }
    open(group.prefix.back());
    frames_[base_].next = group.begin;
    frames_[base_].end = group.end;
    fruitful_ = open_;
}

} // namespace sieve
