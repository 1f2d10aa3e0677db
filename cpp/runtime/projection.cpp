#include "runtime/projection.hpp"

#include <numeric>

#include "values/ordering.hpp"

namespace sieve {
namespace {

void bind_row(const BoundRows& rows, std::size_t row, Evaluator& evaluator) {
    evaluator.poll.after(1);
    for (Slot slot = 0; slot < rows.columns.size(); ++slot) {
        evaluator.binding[slot] = rows.columns[slot][row];
    }
}

} // namespace

Projection::Projection(const Graph& graph, const Query& query, std::size_t width,
                       ProjectionPlan plan, Stop& stop)
    : plan_(std::move(plan)), width_(width), evaluator_(graph, query, stop) {
    evaluator_.aggregates.resize(plan_.aggregates.size());
    if (plan_.groups && plan_.keys.empty()) keep_row(1);
}

std::size_t Projection::keep_row(std::uint64_t weight) {
    const auto bound = std::span(evaluator_.binding).first(width_);
    bindings_.insert(bindings_.end(), bound.begin(), bound.end());
    weights_.push_back(weight);
    total_weight_ += weight;
    accumulators_.resize(weights_.size() * plan_.aggregates.size());
    return weights_.size() - 1;
}

bool Projection::is_full() const {
    return plan_.limit == 0 || (plan_.order.empty() && plan_.aggregates.empty() &&
                                total_weight_ >= plan_.skip + plan_.limit);
}

void Projection::add(const BoundRows& rows) {
    std::string key;
    for (std::size_t row = 0; row < rows.weights.size() && !is_full(); ++row) {
        bind_row(rows, row, evaluator_);
        if (!plan_.groups) {
            keep_row(rows.weights[row]);
            continue;
        }
        std::size_t group = 0;
        if (!plan_.keys.empty()) {
            key.clear();
            for (const ExpressionId id : plan_.keys) append_group_key(evaluator_.value(id), key);
            const auto [entry, is_new] = groups_.try_emplace(key, weights_.size());
            group = is_new ? keep_row(1) : entry->second;
        }
        accumulate(group, rows.weights[row]);
    }
}

void Projection::accumulate(std::size_t group, std::uint64_t weight) {
    for (std::size_t index = 0; index < plan_.aggregates.size(); ++index) {
        const Aggregate& aggregate = plan_.aggregates[index];
        located(aggregate.origin, [&] {
            accumulators_[group * plan_.aggregates.size() + index].add(
                aggregate, evaluator_.value(aggregate.argument), weight, storage_);
        });
    }
}

void Projection::restore(std::size_t row) {
    evaluator_.poll.after(1);
    std::ranges::copy(std::span(bindings_).subspan(row * width_, width_),
                      evaluator_.binding.begin());
    for (std::size_t index = 0; index < plan_.aggregates.size(); ++index) {
        evaluator_.aggregates[index] =
            accumulators_[row * plan_.aggregates.size() + index].result(plan_.aggregates[index]);
    }
}

Value Projection::stored_value(ExpressionId expression) {
    const Value value = evaluator_.value(expression);
    return evaluator_.made_values() ? copy_into(storage_, value) : value;
}

// In order as far as they can reach the output. Ties keep the order in which they came.
std::vector<std::size_t> Projection::sorted_rows() {
    std::vector<std::size_t> rows(weights_.size());
    std::iota(rows.begin(), rows.end(), 0);
    const std::size_t width = plan_.order.size();
    if (width == 0) return rows;
    std::vector<Value> keys;
    keys.reserve(rows.size() * width);
    for (const std::size_t row : rows) {
        restore(row);
        for (const SortKey& key : plan_.order) keys.push_back(stored_value(key.expression));
    }
    const auto before = [&](std::size_t left, std::size_t right) {
        evaluator_.poll.after(1);
        for (std::size_t index = 0; index < width; ++index) {
            const auto found = sort_order(keys[left * width + index], keys[right * width + index]);
            if (found != 0) return (found < 0) != plan_.order[index].descending;
        }
        return left < right;
    };
    if (const std::uint64_t wanted = plan_.skip + plan_.limit; wanted < rows.size()) {
        std::ranges::nth_element(rows, rows.begin() + static_cast<std::ptrdiff_t>(wanted), before);
        rows.resize(wanted);
    }
    std::ranges::sort(rows, before);
    return rows;
}

std::vector<std::vector<Value>> Projection::finish() {
    std::vector<std::vector<Value>> columns(plan_.outputs.size());
    std::uint64_t to_skip = plan_.skip, to_take = plan_.limit;
    for (const std::size_t row : sorted_rows()) {
        const std::uint64_t skipped = std::min(to_skip, weights_[row]);
        const std::uint64_t copies = std::min(to_take, weights_[row] - skipped);
        to_skip -= skipped;
        to_take -= copies;
        if (copies == 0) continue;
        restore(row);
        for (std::size_t index = 0; index < columns.size(); ++index) {
            columns[index].insert(columns[index].end(), copies, stored_value(plan_.outputs[index]));
        }
    }
    return columns;
}

std::vector<std::uint8_t> test_rows(const Graph& graph, const Query& query, const BoundRows& rows,
                                    Stop& stop) {
    Evaluator evaluator(graph, query, stop);
    std::vector<std::uint8_t> passed(rows.weights.size());
    for (std::size_t row = 0; row < passed.size(); ++row) {
        bind_row(rows, row, evaluator);
        passed[row] = evaluator.all_hold(query.conditions) ? 1 : 0;
    }
    return passed;
}

} // namespace sieve
