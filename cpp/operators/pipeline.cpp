#include "operators/pipeline.hpp"

#include "base/team.hpp"

namespace sieve {

Execution::Execution(const Graph& searched, const Query& expressions, std::optional<double> timeout,
                     std::function<void()> tick)
    : graph(searched), query(expressions), stop(timeout, std::move(tick)),
      threads(usable_threads(query.threads)), evaluators_(threads) {}

Evaluator& Execution::evaluator(unsigned thread) {
    if (!evaluators_[thread]) {
        evaluators_[thread] = std::make_unique<Evaluator>(graph, query, stop);
        evaluators_[thread]->values.resize(query.slot_count);
        evaluators_[thread]->prepare_conditions();
    }
    return *evaluators_[thread];
}

void Collector::add(unsigned thread, const Rows& input) {
    parts_[thread].push_back(input);
    // Long lists, such as paths, count for more than their rows.
    constexpr std::size_t items_per_row = 16;
    std::size_t items = 0;
    for (const auto& [slot, column] : input.columns) {
        if (column.type != Vector::Type::Values) continue;
        for (const Value& value : std::span(column.values(), input.size))
            items += value.has_items() ? value.size : 0;
    }
    held_ += std::max(input.size, items / items_per_row);
}

std::vector<Rows> Collector::take_parts() {
    std::vector<Rows> all;
    for (std::vector<Rows>& parts : parts_)
        std::ranges::move(std::exchange(parts, {}), std::back_inserter(all));
    held_ = 0;
    return all;
}

Pipeline::Pipeline(Execution& execution, std::vector<std::shared_ptr<Operator>> operators,
                   std::shared_ptr<Consumer> consumer, bool keeps_order)
    : execution_(execution), operators_(std::move(operators)), consumer_(std::move(consumer)),
      keeps_order_(keeps_order) {}

void Pipeline::start(const std::vector<Rows>& inputs) {
    constexpr std::size_t slices_per_thread = 64, fewest_shared_rows = 64;
    inputs_ = inputs;
    next_rows_ = std::vector<std::atomic<std::size_t>>(inputs.size());
    std::size_t total = 0;
    for (const Rows& input : inputs) total += input.size;
    const bool fans_out = !keeps_order_ && std::ranges::any_of(operators_, [&](const auto& each) {
        return each->cost() >=
               (total < fewest_shared_rows ? Operator::Cost::Search : Operator::Cost::FansOut);
    });
    slices_.clear();
    for (const Rows& input : inputs) {
        const std::size_t even = input.size / (slices_per_thread * execution_.threads);
        slices_.push_back(execution_.query.tuning.forces("tiny batches") ? 1
                          : fans_out ? std::clamp<std::size_t>(even, 1, rows_at_once)
                                     : rows_at_once);
    }
    const std::size_t slice_count = inputs.empty() ? 0 : total / std::ranges::min(slices_);
    levels_.assign(keeps_order_ ? 1 : std::clamp<std::size_t>(slice_count, 1, execution_.threads),
                   {});
}

bool Pipeline::run() {
    std::atomic<bool> is_paused = false;
    run_team(static_cast<unsigned>(levels_.size()), execution_.stop, [&](unsigned thread) {
        if (!work(thread)) is_paused = true;
    });
    if (!is_paused) inputs_.clear();
    return !is_paused;
}

bool Pipeline::work(unsigned thread) {
    std::vector<Level>& levels = levels_[thread];
    Evaluator& evaluator = execution_.evaluator(thread);
    std::size_t used_inputs = 0;
    for (auto before = Clock::now(); !consumer_->is_full();) {
        execution_.stop.check();
        const auto later =
            std::span(operators_).subspan(std::max<std::size_t>(levels.size(), 1) - 1);
        if (std::ranges::any_of(later, &Operator::is_done)) return levels.clear(), true;
        if (levels.empty()) {
            if (used_inputs == inputs_.size()) return true;
            const std::size_t input = (thread + used_inputs) % inputs_.size(),
                              begin = next_rows_[input].fetch_add(slices_[input]);
            if (begin >= inputs_[input].size) {
                ++used_inputs;
                continue;
            }
            levels.push_back({inputs_[input].slice(begin, slices_[input]), {thread}});
        }
        Level& top = levels.back();
        Measured* measured = consumer_.get();
        if (levels.size() > operators_.size()) {
            consumer_->add(thread, top.input);
            measured->rows += top.cursor.row = top.input.size;
        } else {
            Operator& next = *operators_[levels.size() - 1];
            Rows output = next.apply(top.input, top.cursor, evaluator);
            (measured = &next)->rows += output.size;
            levels.push_back({std::move(output), {thread}});
        }
        const auto now = Clock::now();
        measured->nanoseconds += static_cast<std::uint64_t>(
            std::chrono::nanoseconds(now - std::exchange(before, now)).count());
        while (!levels.empty() && levels.back().cursor.row == levels.back().input.size)
            levels.pop_back();
    }
    return false;
}

} // namespace sieve
