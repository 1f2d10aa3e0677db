#include "search/backtracker.hpp"

#include "sets/sorted.hpp"

namespace sieve {
namespace {

// A unit of work is about a nanosecond: one element of a list that is merged or copied.
constexpr std::size_t work_per_choice = 16;
// Long enough to hide the scheduler's clock reading, short enough that a thief hardly waits.
constexpr std::size_t work_per_quantum = 1 << 14;
// The last step's choices are single matches: fewer than this are not worth a steal. Higher up a
// single choice can hide most of the search, so there any can go.
constexpr std::uint32_t smallest_leaf_group = 1024;

} // namespace

Backtracker::Backtracker(const Plan& plan, Sink& sink, std::atomic<std::uint64_t>& roots_tried,
                         Stop& stop)
    : plan_(plan), sink_(sink), roots_tried_(roots_tried), matcher_(plan.graph, plan.query, stop),
      nodes_differ_(nodes_differ(plan.query.mode)), frames_(plan.steps.size()),
      sets_(plan.sets.size()), set_storage_(plan.sets.size()), used_(plan.graph.node_count()) {
    for (SetId id = 0; id < plan.sets.size(); ++id) {
        const SetOperation& set = plan.sets[id];
        if (set.kind == SetOperation::Kind::Domain) sets_[id] = plan.domain_lists[set.operand];
    }
}

void Backtracker::start() {
    for (SetId id = 0; id < sets_.size(); ++id) {
        const SetOperation& set = plan_.sets[id];
        if (set.kind == SetOperation::Kind::Domain && sets_[id].size() < set.needed) return;
    }
    if (!frames_.empty()) open();
}

void Backtracker::advance() {
    for (work_ = 0; work_ < work_per_quantum && has_work() && sink_.room() > 0;) {
        work_ += work_per_choice;
        Frame& frame = frames_[open_ - 1];
        const Step& step = plan_.steps[open_ - 1];
        if (frame.next == frame.end) {
            close();
        } else if (open_ == frames_.size()) {
            finish(step, frame);
        } else {
            new_roots_ += open_ == 1 ? 1 : 0;
            if (accept(step, frame.choices[frame.next++]) && compute_sets(step)) open();
        }
    }
    if (new_roots_ > 0) roots_tried_ += std::exchange(new_roots_, 0);
}

inline void Backtracker::mark(std::size_t depth, bool used) {
    const Step& step = plan_.steps[depth];
    if (nodes_differ_ && step.binds_node()) used_[matcher_.binding[step.slot]] = used;
}

inline void Backtracker::open() {
    if (open_ > 0) mark(open_ - 1, true);
    const Step& step = plan_.steps[open_];
    Frame& frame = frames_[open_++];
    if (step.binds_node()) {
        frame.choices = sets_[step.source];
    } else {
        list_edges(step, frame.edges);
        frame.choices = frame.edges;
    }
    frame.next = 0;
    frame.end = static_cast<std::uint32_t>(frame.choices.size());
}

inline void Backtracker::close() {
    if (--open_ > 0) mark(open_ - 1, false);
}

void Backtracker::list_edges(const Step& step, std::vector<Edge>& edges) {
    const auto& binding = matcher_.binding;
    Edge lowest = 0;
    for (const Slot lower : step.lower) lowest = std::max(lowest, binding[lower] + 1);
    const auto is_taken = [&](Edge edge) {
        for (auto rival = step.previous_rival; rival != none;
             rival = plan_.steps[rival].previous_rival) {
            if (binding[plan_.steps[rival].slot] == edge) return true;
        }
        return false;
    };
    edges.clear();
    const Graph& graph = plan_.graph;
    graph.any_edge(graph.connection(binding[step.from], binding[step.to], step.rule.direction),
                   [&](Edge edge) {
                       work_ += work_per_choice;
                       if (edge >= lowest && !is_taken(edge) && matcher_.passes(step.rule, edge)) {
                           edges.push_back(edge);
                       }
                       return false;
                   });
}

// All that is tested of a choice but the step's checks.
inline bool Backtracker::admits(const Step& step, std::uint32_t choice) {
    if (step.binds_node() && used_[choice]) return false;
    auto& binding = matcher_.binding;
    binding[step.slot] = choice;
    const auto same = [&](std::pair<Slot, Slot> two) {
        return binding[two.first] == binding[two.second];
    };
    for (const auto& [nodes, when] : step.inequalities) {
        if (same(nodes) && (!when || same(*when))) return false;
    }
    return true;
}

inline bool Backtracker::accept(const Step& step, std::uint32_t choice) {
    return admits(step, choice) && (!step.has_checks() || passes_checks(step));
}

bool Backtracker::passes_checks(const Step& step) {
    const auto& binding = matcher_.binding;
    work_ += work_per_choice * (step.probes.size() + step.conditions.size());
    for (const Probe& probe : step.probes) {
        taken_.clear();
        for (const Slot slot : probe.taken) taken_.push_back(binding[slot]);
        if (!matcher_.joins(probe.rule, binding[probe.from], binding[probe.to], taken_))
            return false;
    }
    if (step.only_neighbours && !touches_only(*step.only_neighbours, binding[step.slot])) {
        return false;
    }
    return matcher_.all_hold(step.conditions);
}

// The node is known to be adjacent to all of `neighbours`, so counting is enough.
bool Backtracker::touches_only(const std::vector<Slot>& neighbours, Node node) {
    std::size_t bound = 0;
    return !plan_.graph.any_neighbour(node, Direction::Either, 0, plan_.graph.node_count(),
                                      [&](Node neighbour, Connection) {
                                          ++work_;
                                          return used_[neighbour] && ++bound > neighbours.size();
                                      });
}

inline bool Backtracker::compute_sets(const Step& step) {
    using Kind = SetOperation::Kind;
    for (const SetId id : step.operations) {
        const SetOperation& set = plan_.sets[id];
        const Node node = matcher_.binding[set.slot];
        if (set.kind == Kind::Above) {
            sets_[id] = sets_[set.input].subspan(lower_position(sets_[set.input], node + 1));
        } else if (set.kind == Kind::Row) {
            sets_[id] = plan_.links[set.operand].row(node, matcher_, rows_);
        } else {
            const Nodes input = sets_[set.input];
            const Nodes row = plan_.links[set.operand].row(node, matcher_, rows_);
            Buffer<Node>& storage = set_storage_[id];
            if (storage.size() < input.size() + output_slack) {
                storage.resize(input.size() + output_slack);
            }
            const auto combine = set.kind == Kind::Intersect ? intersect : subtract;
            sets_[id] = {storage.data(), combine(input, row, storage.data())};
            work_ += input.size();
        }
        work_ += work_per_choice;
        if (sets_[id].size() < set.needed) return false;
    }
    return true;
}

inline void Backtracker::finish(const Step& step, Frame& frame) {
    if (!step.has_checks()) {
        finish_in_bulk(step, frame);
    } else if (const Nodes choice = frame.choices.subspan(frame.next++, 1);
               accept(step, choice[0])) {
        sink_.add(matcher_.binding, step.slot, choice);
        work_ += sink_.width();
    }
}

// Every choice is a match, but for the nodes that are bound already.
void Backtracker::finish_in_bulk(const Step& step, Frame& frame) {
    Nodes choices = frame.choices.subspan(frame.next, frame.end - frame.next);
    if (!sink_.lists()) {
        std::size_t matches = choices.size();
        refused_.clear();
        for (const Slot rival : plan_.last_rivals) {
            const Node node = matcher_.binding[rival];
            if (admits(step, node) || !contains(choices, node)) continue;
            // Where nodes may repeat, two rivals may be one node.
            if (!nodes_differ_ && std::ranges::count(refused_, node) > 0) continue;
            refused_.push_back(node);
            --matches;
        }
        sink_.add_count(matches);
        work_ += plan_.last_rivals.size() * work_per_choice;
        frame.next = frame.end;
        return;
    }
    choices = choices.first(std::min(choices.size(), sink_.room()));
    frame.next += static_cast<std::uint32_t>(choices.size());
    work_ += choices.size() * (sink_.width() + 1);
    while (!choices.empty()) {
        std::size_t run = choices.size();
        if (!plan_.last_rivals.empty()) {
            const auto bound =
                std::ranges::find_if(choices, [&](Node node) { return !admits(step, node); });
            run = static_cast<std::size_t>(bound - choices.begin());
        }
        sink_.add(matcher_.binding, step.slot, choices.first(run));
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
            group.prefix.push_back(matcher_.binding[plan_.steps[before].slot]);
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
    open();
    for (const std::uint32_t choice : group.prefix) {
        const Step& step = plan_.steps[open_ - 1];
        matcher_.binding[step.slot] = choice;
        compute_sets(step);
        open();
    }
    base_ = group.prefix.size();
    frames_[base_].next = group.begin;
    frames_[base_].end = group.end;
}

} // namespace sieve
