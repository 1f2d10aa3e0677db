#include "enumerate/join/join.hpp"

#include <numeric>

namespace sieve {
namespace {

using Entry = OrderedRows::Entry;

// A longer range makes it worth finding that of the other step: if it extends a match, and if it
// closes one.
constexpr std::uint32_t longest_extending = 1, longest_closing = 32;
// Less of a top frame is not worth a steal.
constexpr std::uint32_t fewest_stolen_entries = 256;
// So many entries may be passed over for one batch.
constexpr std::uint32_t most_skipped = 1 << 15;

// Writes the rows that one step makes of the tasks that it is given.
class Extender {
  public:
    Extender(const Graph& graph, const JoinStep& step, PartialMatches& matches,
             PartialMatches& extended, std::uint32_t room)
        : graph_(graph), step_(step), room_(room), parents_(extended.parents.data()),
          edges_(step.edge == none ? nullptr : extended.own_ids(step.edge)),
          nodes_(step.closes ? nullptr : extended.own_ids(step.to)),
          starts_(step.edge != none && step.access != Access::Rows && !step.closes
                      ? extended.own_ids(step.from)
                      : nullptr),
          ends_(step.closes ? matches.ids(step.to) : nullptr),
          keys_(step.variable ? extended.own_keys(step.variable) : nullptr),
          entries_(step.is_indexed() ? step.range.rows->entries.data() : nullptr) {}

    [[nodiscard]] bool is_full() const { return size == room_ || skipped >= most_skipped; }

    // Each takes from the range what fits.
    void take_nodes(std::uint32_t row, Range& range, Nodes nodes) {
        const std::uint32_t count = std::min(range.size(), room_ - size);
        std::fill_n(parents_ + size, count, row);
        std::copy_n(&nodes[range.begin], count, nodes_ + size);
        size += count, range.begin += count;
    }
    void take_entries(std::uint32_t row, Range& range) {
        const std::uint32_t end = range.begin + std::min(range.size(), room_ - size);
        std::uint32_t filled = size;
        for (std::uint32_t place = range.begin; place < end; ++place) put(filled++, row, place);
        size = filled, range.begin = end;
    }
    void take_closing(std::uint32_t row, Range& range) {
        const Node wanted = ends_[row];
        const std::uint32_t end = range.begin + std::min(range.size(), most_skipped);
        std::uint32_t place = range.begin;
        for (const Entry* entries = entries_; place < end; ++place) {
            if (entries[place].node != wanted) continue;
            if (size == room_) break;
            put(size++, row, place);
        }
        skipped += place - std::exchange(range.begin, place);
    }
    // An edge that may run either way takes two places.
    void take_edges(std::uint32_t row, Range& range) {
        const std::uint32_t shift = step_.direction == Direction::Either ? 1 : 0,
                            count = std::min(range.size(), room_ - size);
        const std::uint32_t first = std::exchange(range.begin, range.begin + count);
        std::fill_n(parents_ + size, count, row);
        if (shift == 0 && entries_ == nullptr) {
            std::iota(edges_ + size, edges_ + size + count, first);
            std::copy_n(&graph_.sources[first], count, starts_ + size);
            std::copy_n(&graph_.targets[first], count, nodes_ + size);
            size += count;
            return;
        }
        for (std::uint32_t place = first; place < range.begin; ++place) {
            const Edge edge = edges_[size] =
                entries_ != nullptr ? entries_[place >> shift].edge : place >> shift;
            const bool is_turned = (place & shift) != 0;
            starts_[size] = (is_turned ? graph_.targets : graph_.sources)[edge];
            nodes_[size] = (is_turned ? graph_.sources : graph_.targets)[edge];
            if (keys_ != nullptr) keys_[size] = entries_[place >> shift].key;
            size += is_turned && starts_[size] == nodes_[size] ? 0 : 1;
        }
    }
    void take_parallel(std::uint32_t row, Range& range) {
        for (Edge* edge : {&range.begin, &range.end}) {
            for (; *edge != none && size < room_; *edge = graph_.next(*edge))
                parents_[size] = row, edges_[size++] = *edge;
        }
    }

    std::uint32_t size = 0, skipped = 0;

  private:
    void put(std::uint32_t index, std::uint32_t row, std::uint32_t place) const {
        parents_[index] = row;
        if (edges_ != nullptr) edges_[index] = entries_[place].edge;
        if (nodes_ != nullptr) nodes_[index] = entries_[place].node;
        if (keys_ != nullptr) keys_[index] = entries_[place].key;
    }

    const Graph& graph_;
    const JoinStep& step_;
    std::uint32_t room_;
    std::uint32_t *parents_, *edges_, *nodes_, *starts_;
    const Node* ends_;
    double* keys_;
    const Entry* entries_;
};

} // namespace

JoinExplorer::JoinExplorer(const JoinPlan& plan, Shard shard, Sink& sink, JoinProgress& progress,
                           Stop& stop)
    : join_(plan), plan_(plan.plan), sink_(sink), progress_(progress),
      matcher_(plan_.graph, plan_.query, stop), checker_(plan, shard, matcher_) {}

JoinExplorer::Frame& JoinExplorer::frame_at(std::size_t depth) {
    while (frames_.size() <= depth)
        frames_.emplace_back(plan_.query, frames_.empty() ? nullptr : &frames_.back().matches);
    return frames_[depth];
}

RangeCounter& JoinExplorer::counter(const JoinStage& stage) {
    return counters_.try_emplace(&stage, plan_, stage, matcher_).first->second;
}

void JoinExplorer::start() {
    Frame& root = frame_at(0);
    root.matches.size = 1;
    open(root, join_.stage(0));
    if (root.end > 0) progress_.roots = root.tasks[0].range.size();
    open_ = root.end;
}

void JoinExplorer::find(const JoinStep& step, PartialMatches& matches, Nodes rows,
                        RowRanges& found) {
    const bool has_start = step.access == Access::Neighbours || step.access == Access::Rows ||
                           step.access == Access::Parallel;
    if (step.is_indexed()) {
        find_ranges(step.range, has_start ? step.from : none, matches, rows, found);
    } else {
        const Node *from = has_start ? matches.ids(step.from) : nullptr,
                   *to = step.closes ? matches.ids(step.to) : nullptr;
        const auto range_of = [&](std::uint32_t row) {
            if (from == nullptr)
                return Range{0, step.edge != none ? plan_.graph.edge_count
                                                  : static_cast<std::uint32_t>(step.nodes.size())};
            if (to == nullptr)
                return Range{0, static_cast<std::uint32_t>(
                                    step.adjacency->row(from[row], matcher_, store_).size())};
            const auto [out, in] = plan_.graph.connection(from[row], to[row], step.direction);
            return Range{out, in};
        };
        std::ranges::transform(rows, found.ranges.begin(), range_of);
        std::ranges::copy(rows, found.rows.begin());
        found.size = drop_empty(rows.size(), found.ranges.data(), found.rows.data());
    }
    if (has_start || step.edge == none || step.direction != Direction::Either) return;
    for (Range& range : std::span(found.ranges).first(found.size))
        range = {2 * range.begin, 2 * range.end};
}

void JoinExplorer::narrow_to_pair(const JoinStep& step, PartialMatches& matches, Task& task) const {
    Range span{task.range.end, task.range.begin};
    const auto widen = [&](std::uint32_t place) {
        span = {std::min(span.begin, place), std::max(span.end, place + 1)};
    };
    if (for_pair(plan_, step, task.range, matches.ids(step.from)[task.row],
                 matches.ids(step.to)[task.row], widen)) {
        task.range = span.begin < span.end ? span : Range();
    }
}

void JoinExplorer::open(Frame& frame, const JoinStage& stage) {
    frame.stage = &stage;
    frame.next = frame.end = 0;
    PartialMatches& matches = frame.matches;
    if (stage.is_counted) {
        for (const std::uint32_t row : counter(stage).prepare(matches))
            frame.tasks[frame.end++] = {row};
        return;
    }
    const JoinStep& first = stage.steps[0];
    RowRanges found, others;
    find(first, matches, first_rows(matches.size), found);
    const std::uint32_t longest = stage.steps.size() == 1                  ? none
                                  : plan_.query.tuning.forces("both ends") ? 0
                                  : first.closes                           ? longest_closing
                                                                           : longest_extending;
    PerRow<std::uint32_t> long_rows;
    PerRow<Range> by_row;
    std::uint32_t count = 0, long_count = 0;
    for (std::size_t index = 0; index < found.size; ++index) {
        const std::uint32_t row = long_rows[long_count] = found.rows[index];
        frame.tasks[count] = {row, 0, by_row[row] = found.ranges[index]};
        long_count += found.ranges[index].size() > longest ? 1 : 0;
        count = static_cast<std::uint32_t>(index) + 1 - long_count;
    }
    if (long_count > 0) find(stage.steps[1], matches, {long_rows.data(), long_count}, others);
    for (const std::uint32_t step : {0U, 1U}) {
        for (std::size_t index = 0; index < others.size && count < batch_rows; ++index) {
            const Range one = by_row[others.rows[index]], other = others.ranges[index];
            frame.tasks[count] = {others.rows[index], step, step == 0 ? one : other};
            count += (other.size() < one.size()) == (step == 1) ? 1 : 0;
        }
    }
    frame.end = count;
    if (first.access != Access::Rows || !first.closes) return;
    for (Task& task : std::span(frame.tasks).first(count)) {
        if (task.range.size() > longest_closing || plan_.query.tuning.forces("pair lookup"))
            narrow_to_pair(stage.steps[task.step], matches, task);
    }
}

std::size_t JoinExplorer::count(Frame& frame) {
    RangeCounter& ranges = counter(*frame.stage);
    std::size_t work = 0;
    for (; frame.next < frame.end && work < work_per_quantum; work += work_per_choice)
        sink_.add_count(ranges.count(frame.tasks[frame.next++].row, work));
    return work;
}

std::size_t JoinExplorer::extend(Frame& frame, PartialMatches& extended, std::uint32_t room) {
    const std::uint32_t number = frame.tasks[frame.next].step;
    const JoinStep& step = frame.stage->steps[number];
    extended.reset(step.slots() & ~frame.stage->bound);
    Extender extender(plan_.graph, step, frame.matches, extended, room);
    const auto for_tasks = [&](const auto& take) {
        for (; frame.next < frame.end && frame.tasks[frame.next].step == number &&
               !extender.is_full();
             ++frame.next) {
            Task& task = frame.tasks[frame.next];
            take(task.row, task.range);
            if (task.range.size() > 0) return;
        }
    };
    if (step.access == Access::Nodes) {
        for_tasks(
            [&](std::uint32_t row, Range& range) { extender.take_nodes(row, range, step.nodes); });
    } else if (step.access == Access::Neighbours) {
        const Node* from = frame.matches.ids(step.from);
        for_tasks([&](std::uint32_t row, Range& range) {
            extender.take_nodes(row, range, step.adjacency->row(from[row], matcher_, store_));
        });
    } else if (step.access == Access::Parallel) {
        for_tasks([&](std::uint32_t row, Range& range) { extender.take_parallel(row, range); });
    } else if (step.closes) {
        for_tasks([&](std::uint32_t row, Range& range) { extender.take_closing(row, range); });
    } else if (step.access == Access::Rows || step.edge == none) {
        for_tasks([&](std::uint32_t row, Range& range) { extender.take_entries(row, range); });
    } else {
        for_tasks([&](std::uint32_t row, Range& range) { extender.take_edges(row, range); });
    }
    extended.size = extender.size;
    if (frame.stage->bound == 0) progress_.roots_tried += extended.size;
    checker_.run(step.checks, extended);
    return work_per_choice * (extender.size + 1) + extender.skipped;
}

void JoinExplorer::advance() {
    for (std::size_t work = 0; work < work_per_quantum && has_work() && sink_.room() > 0;) {
        Frame& frame = frames_[open_ - 1];
        if (frame.stage->is_counted) {
            work += count(frame);
        } else {
            const JoinStage* next = frame.stage->steps[frame.tasks[frame.next].step].next;
            Frame& child = frame_at(open_);
            work += extend(frame, child.matches,
                           static_cast<std::uint32_t>(
                               next != nullptr ? batch_rows
                                               : std::min<std::size_t>(batch_rows, sink_.room())));
            if (next == nullptr) {
                sink_.add_rows(child.matches.size,
                               [&](Slot slot) { return child.matches.ids(slot); });
            } else if (child.matches.size > 0) {
                open(child, *next);
                ++open_;
            }
        }
        while (has_work() && frames_[open_ - 1].next == frames_[open_ - 1].end) --open_;
    }
}

// The group's prefix holds what is bound, and then for each task its step, its range and its
// bindings.
bool JoinExplorer::split(TaskGroup& group) {
    for (std::size_t depth = 0; depth < open_; ++depth) {
        Frame& frame = frames_[depth];
        const bool is_top = depth + 1 == open_;
        const std::uint32_t left = frame.end - frame.next;
        if (left == 0) continue;
        Task& last = frame.tasks[frame.end - 1];
        const JoinStep& step = frame.stage->steps[last.step];
        const bool has_places = !frame.stage->is_counted && step.access != Access::Parallel;
        Task half = last;
        std::span<const Task> given(&half, 1);
        if (left == 1 && has_places &&
            last.range.size() >= (is_top && step.next == nullptr ? fewest_stolen_entries : 2)) {
            half.range.begin = last.range.end -= last.range.size() / 2;
        } else {
            const std::uint32_t count = given_away(left, is_top);
            given = std::span(frame.tasks).subspan(frame.end -= count, count);
        }
        if (given.empty()) continue;
        const Slots bound = frame.stage->bound;
        group = {{static_cast<std::uint32_t>(bound), static_cast<std::uint32_t>(bound >> 32U)},
                 0,
                 static_cast<std::uint32_t>(given.size())};
        for (const Task& task : given) {
            group.prefix.insert(group.prefix.end(), {task.step, task.range.begin, task.range.end});
            for (Slot slot = 0; slot < plan_.query.variable_count(); ++slot) {
                if (has(bound, slot)) group.prefix.push_back(frame.matches.ids(slot)[task.row]);
            }
        }
        return true;
    }
    return false;
}

void JoinExplorer::adopt(const TaskGroup& group) {
    Frame& frame = frame_at(0);
    frame.stage = &join_.stage(group.prefix[0] | Slots{group.prefix[1]} << 32U);
    frame.matches.reset(frame.stage->bound);
    frame.matches.size = frame.end = group.end;
    frame.next = 0;
    auto read = group.prefix.begin() + 2;
    for (std::uint32_t row = 0; row < group.end; ++row) {
        frame.tasks[row] = {row, read[0], {read[1], read[2]}};
        read += 3;
        for (Slot slot = 0; slot < plan_.query.variable_count(); ++slot) {
            if (has(frame.stage->bound, slot)) frame.matches.own_ids(slot)[row] = *read++;
        }
    }
    if (frame.stage->is_counted) counter(*frame.stage).prepare(frame.matches);
    open_ = 1;
}

} // namespace sieve
