#include "operators/expand.hpp"

#include <bit>
#include <numeric>

namespace sieve {

namespace {

constexpr std::uint64_t work_between_pauses = 64 * rows_at_once;

// The distances to a large part of the graph rule out too little.
bool are_few(const Graph& graph, const std::optional<Rows>& ends) {
    return ends && ends->size <= std::max<std::size_t>(graph.node_count() / 32, 64);
}

} // namespace

Expand::Expand(Execution& execution, ExpandOptions options, const std::optional<Rows>& ends,
               std::shared_ptr<Expand> then)
    : execution_(execution), options_(std::move(options)), then_(std::move(then)),
      plan_(execution.graph, execution.query, options_.pattern,
            options_.has_end || are_few(execution.graph, ends), execution.stop),
      workers_(execution.threads) {
    for (Expand* each = this; each != nullptr; each = each->then_.get()) {
        for (const PathColumn& column : each->options_.columns) columns_.emplace_back(each, column);
    }
    if (!ends) return;
    end_set_.emplace(0, execution.graph.node_count());
    for (std::size_t row = 0; row < ends->size; ++row)
        end_set_->insert((*ends)[options_.to].ids()[row]);
    ends_ = end_set_->members();
}

std::vector<Rows> Expand::divide(const Rows& rows) const {
    constexpr std::size_t edges_per_share = 2048, classes = 8;
    const paths::StepPlan& step = plan_.only_step();
    const auto degree_at = [&, starts = rows[options_.from].ids()](std::size_t row) -> std::size_t {
        const Node start = starts[row];
        return start == none ? 0
               : step.rows   ? step.rows->whole(start).size()
                             : paths::EdgeCursor(plan_.graph, start, step.direction).size();
    };
    // Each further hop is taken to look at several times as many edges.
    std::uint64_t tests = 0;
    for (std::size_t row = 0; row < rows.size && step.sifting; ++row) tests += degree_at(row);
    plan_.sift_if_worth(tests << 2 * std::min(plan_.most, 3U), execution_.threads, execution_.stop);
    if (!options_.goal.takes_all() || workers_.size() == 1) return {rows};
    const bool is_forced = plan_.query.tuning.forces("tiny batches");
    const std::size_t most_shares = std::min<std::size_t>(std::bit_ceil(8 * workers_.size()), 4096);
    const bool shares_all = rows.size < most_shares && (plan_.most > 2 || is_forced);
    std::array<Buffer<std::uint32_t>, classes> sources, shares;
    for (std::uint32_t row = 0; row < rows.size; ++row) {
        const std::size_t degree = degree_at(row);
        const std::size_t count =
            shares_all ? most_shares
                       : std::min(std::bit_ceil(degree / edges_per_share), most_shares);
        const std::size_t heaviness =
            std::min<std::size_t>(std::bit_width(degree) / 2, classes - 1);
        paths::PathShare share;
        share.mask = count - 1;
        share.depth = count == 1 ? 0 : degree >= 4 * count ? 1 : 2;
        for (std::uint32_t index = 0; index < count; ++index) {
            share.index = index;
            sources[classes - 1 - heaviness].push_back(row);
            shares[classes - 1 - heaviness].push_back(std::bit_cast<std::uint32_t>(share));
        }
    }
    std::vector<Rows> parts;
    for (std::size_t each = 0; each < classes; ++each) {
        if (sources[each].empty()) continue;
        parts.push_back(rows.take(sources[each]));
        parts.back().columns[options_.share] = {Vector::Type::Numbers, std::move(shares[each])};
    }
    return parts;
}

bool Expand::begin(Worker& worker, const Rows& input, std::size_t row) const {
    const Node start = input[options_.from].ids()[row];
    paths::Targets targets;
    if (options_.has_end) targets.list = Nodes(&(worker.end = input[options_.to].ids()[row]), 1);
    if (end_set_) targets = {ends_, &*end_set_};
    if (start == none || (targets.list && (targets.list->empty() || targets.list->front() == none)))
        return false;
    paths::PathSearch& search = *worker.search;
    const auto shares = input.columns.find(options_.share);
    const auto share = std::bit_cast<paths::PathShare>(
        shares == input.columns.end() ? 0 : shares->second.ids()[row]);
    worker.paths = search.run(start, targets, !options_.reads.empty(), share);
    return true;
}

Value Expand::value_of(const PathColumn& column, paths::Visits path, Arena& arena) const {
    std::vector<Value> items;
    items.reserve(path.size() * (column.source == none ? 2 : 1));
    for (const paths::Visit& visit : path) {
        const paths::PathSegment& segment = options_.pattern.segments[visit.segment];
        const Value node = Value::of(Kind::Node, visit.node),
                    edge = Value::of(Kind::Edge, visit.edge);
        if (visit.edge == none) {
            if (column.source != none && column.source == segment.entry) items.push_back(node);
            continue;
        }
        const std::size_t index = (visit.hops - 1) % segment.steps.size();
        const paths::PathStep& step = segment.steps[index];
        const Value before = Value::of(Kind::Node, path[visit.parent].node);
        if (column.source == none && options_.is_reversed) items.push_back(before);
        if (column.source == step.from && index == 0) items.push_back(before);
        if (column.source == none || column.source == step.edge) items.push_back(edge);
        if (column.source == step.to || (column.source == none && !options_.is_reversed))
            items.push_back(node);
    }
    if (column.type != Vector::Type::Values) return items.at(0);
    if (options_.is_reversed) std::ranges::reverse(items);
    return arena.list(std::move(items));
}

paths::PathSearch& Expand::search_of(unsigned thread, Evaluator& evaluator) {
    std::optional<paths::PathSearch>& search = workers_[thread].search;
    if (search) return *search;
    std::function<bool(paths::Visits)> test;
    if (!options_.conditions.empty() || then_)
        test = [this, thread, &evaluator](paths::Visits path) {
            return accepts(path, thread, evaluator);
        };
    return search.emplace(plan_, evaluator, options_.goal,
                          !options_.has_end && options_.reads.empty(), std::move(test));
}

bool Expand::exists(unsigned thread, Evaluator& evaluator) {
    paths::PathSearch& search = search_of(thread, evaluator);
    Worker& worker = workers_[thread];
    worker.end = evaluator.binding[options_.to];
    worker.paths = search.run(evaluator.binding[options_.from], {Nodes(&worker.end, 1)}, true, {});
    for (evaluator.poll.after(1);; execution_.stop.check()) {
        search.stepper.pause_at = search.stepper.work + work_between_pauses;
        if (!worker.paths.next()) return false;
        if (worker.paths.value() == paths::PathEvent::Found) return true;
    }
}

bool Expand::accepts(paths::Visits path, unsigned thread, Evaluator& evaluator) const {
    Arena arena;
    evaluator.forget_lists();
    evaluator.binding[options_.to] = path.back().node;
    for (const PathColumn& column : options_.columns) {
        const Value value = evaluator.values[column.slot] = value_of(column, path, arena);
        if (column.type != Vector::Type::Values)
            evaluator.binding[column.slot] = static_cast<std::uint32_t>(value.integer);
    }
    const bool holds =
        evaluator.all_hold(options_.conditions) && (!then_ || then_->exists(thread, evaluator));
    evaluator.forget_lists();
    return holds;
}

Rows Expand::apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) {
    Worker& worker = workers_[cursor.thread];
    paths::PathSearch& search = search_of(cursor.thread, evaluator);
    paths::Stepper& stepper = search.stepper;
    stepper.pause_at =
        stepper.work + (plan_.query.tuning.forces("tiny batches") ? 3 : work_between_pauses);
    RowBinder binder(input, options_.reads, evaluator);
    Rows stored{.store = input.store};
    Arena& arena = stored.new_arena();
    Buffer<std::uint32_t> sources, ends;
    std::vector<Buffer<Value>> values(columns_.size());
    Buffer<std::uint64_t> counts;
    const std::uint64_t first_row = cursor.row, first_work = stepper.work;
    // The cursor's offset says whether its row has been begun.
    while (cursor.row < input.size && ends.size() < rows_at_once &&
           stepper.work < stepper.pause_at) {
        binder.bind(cursor.row);
        bool goes_on =
            (cursor.offset > 0 || begin(worker, input, cursor.row)) && worker.paths.next();
        if (goes_on && worker.paths.value() == paths::PathEvent::Found) {
            sources.push_back(static_cast<std::uint32_t>(cursor.row));
            ends.push_back(search.end());
            for (std::size_t index = 0; index < values.size(); ++index) {
                const auto& [owner, column] = columns_[index];
                const paths::Visits path = owner->workers_[cursor.thread].search->path();
                values[index].push_back(owner->value_of(column, path, arena));
                stepper.work += path.size();
            }
            goes_on = !options_.stops_at_first;
        }
        if (const std::uint64_t count = search.take_count(); count > 0) {
            sources.push_back(static_cast<std::uint32_t>(cursor.row));
            ends.push_back(worker.end);
            const std::uint64_t* weights = input.weights();
            counts.push_back(multiply_weights(count, weights == nullptr ? 1 : weights[cursor.row]));
        }
        cursor.offset = goes_on ? 1 : 0;
        cursor.row += goes_on ? 0 : 1;
    }
    rows_done += cursor.row - first_row;
    found += counts.empty() ? ends.size() : std::reduce(counts.begin(), counts.end());
    plan_.sift_if_worth(work_ += stepper.work - first_work, 1, execution_.stop);
    Rows output = input.take(sources, options_.kept);
    output.store = stored.store;
    if (!counts.empty()) output.columns[weight_slot] = {Vector::Type::Weights, std::move(counts)};
    output.columns[options_.to] = {Vector::Type::Nodes, std::move(ends)};
    for (std::size_t index = 0; index < values.size(); ++index) {
        const PathColumn& column = columns_[index].second;
        output.columns[column.slot] =
            Vector(Vector::Type::Values, std::move(values[index])).as(column.type, output.size);
    }
    return output;
}

} // namespace sieve
