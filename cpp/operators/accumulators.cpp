#include "operators/accumulators.hpp"

#include <array>
#include <cmath>

#include "base/checked.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

// About 24 gigabytes of items.
constexpr std::uint64_t longest_collected = 1'000'000'000;

// On numbers and durations, which need no arena.
template <char Sign> Value arithmetic(const Value& left, const Value& right) {
    static const Function* const function = find_function(std::string(1, Sign), 2);
    static thread_local Arena unused;
    return function->apply(std::array{left, right}, unused);
}

Value deviation(std::span<const Value> items, bool of_sample) {
    if (items.size() < 2) return Value::floating(0);
    const auto count = static_cast<double>(items.size());
    double mean = 0, squares = 0;
    for (const Value& item : items) mean += item.number() / count;
    for (const Value& item : items) squares += (item.number() - mean) * (item.number() - mean);
    return Value::floating(std::sqrt(squares / (of_sample ? count - 1 : count)));
}

Value percentile_of(std::span<Value> items, double share, bool is_continuous) {
    if (items.empty()) return {};
    const auto is_before = [](const Value& one, const Value& other) {
        return sort_order(one, other) < 0;
    };
    const auto count = static_cast<double>(items.size());
    const double place =
        is_continuous ? share * (count - 1) : std::max(std::ceil(share * count) - 1, 0.0);
    const auto lower = items.begin() + static_cast<std::ptrdiff_t>(place);
    std::ranges::nth_element(items, lower, is_before);
    if (!is_continuous) return *lower;
    const double past = place - std::floor(place);
    return Value::floating(
        past == 0 ? lower->number()
                  : lower->number() * (1 - past) +
                        std::min_element(lower + 1, items.end(), is_before)->number() * past);
}

} // namespace

void Accumulators::resize(std::size_t groups) {
    states_.resize(groups);
    if (keeps_items()) items_.resize(groups);
}

void Accumulators::combine(State& state, const Value& value) {
    const Aggregation function = aggregate_.function;
    if (function == Aggregation::Sum || function == Aggregation::Average) {
        state.value = state.value.is_null() ? value : arithmetic<'+'>(state.value, value);
    } else if (state.value.is_null() ||
               (function == Aggregation::Least ? sort_order(value, state.value)
                                               : sort_order(state.value, value)) < 0) {
        state.value = copy_into(store->arena, value);
    }
}

void Accumulators::add_one(std::uint32_t group, const Value& value, std::uint64_t weight) {
    const Aggregation function = aggregate_.function;
    State& state = states_[group];
    state.count = static_cast<std::int64_t>(
        multiply_weights(static_cast<std::uint64_t>(state.count) + weight, 1));
    if (function == Aggregation::Count) return;
    if (function == Aggregation::Least || function == Aggregation::Greatest)
        return combine(state, value);
    if (keeps_items()) {
        if (function != Aggregation::Collect && !value.is_number())
            refuse(function < Aggregation::PercentileContinuous ? "stDev()" : "a percentile",
                   {&value, 1});
        if (std::cmp_greater(state.count, longest_collected))
            throw BadInput("this would hold over a billion values at once. Narrow the query");
        items_[group].insert(items_[group].end(), weight, copy_into(store->arena, value));
        return;
    }
    if (!value.is_number() && value.kind != Kind::Duration)
        refuse(function == Aggregation::Sum ? "sum()" : "avg()", {&value, 1});
    // An average is a float, and of integers it must not fail where only the sum is too large.
    const Value term = function == Aggregation::Average && value.kind == Kind::Integer
                           ? Value::floating(value.number())
                           : value;
    combine(state, weight == 1
                       ? term
                       : arithmetic<'*'>(term, Value::whole(static_cast<std::int64_t>(weight))));
}

void Accumulators::add_distinct(const Vector& values, Nodes groups) {
    coded_ = values.type;
    Buffer<std::uint32_t> pairs(groups.begin(), groups.end()),
        codes(values.has_ids() ? 0 : groups.size());
    if (!values.has_ids())
        codes_.number({values.values(), groups.size()}, codes.data(), store->arena);
    number_pairs(seen_, pairs, values.has_ids() ? values.ids() : codes.data(), store->arena);
}

void Accumulators::add(const Rows& rows, Nodes groups) {
    const std::uint64_t* weights = rows.weights();
    if (!aggregate_.argument) {
        for (std::size_t row = 0; weights == nullptr && row < rows.size; ++row)
            ++states_[groups[row]].count;
        for (std::size_t row = 0; weights != nullptr && row < rows.size; ++row)
            add_one(groups[row], {}, weights[row]);
        return;
    }
    for (std::size_t row = 0; aggregate_.percentile && row < rows.size; ++row) {
        const Value share = states_[groups[row]].value = rows[*aggregate_.percentile].at(row);
        if (!share.is_number() || !(share.number() >= 0 && share.number() <= 1))
            throw BadInput("a percentile is a number from 0 to 1");
    }
    const Vector& values = rows[*aggregate_.argument];
    if (aggregate_.distinct) return add_distinct(values, groups);
    const Value* totals_of = aggregate_.total_of ? rows[*aggregate_.total_of].values() : nullptr;
    const bool sums = aggregate_.function == Aggregation::Sum,
               counts = aggregate_.function == Aggregation::Count;
    for (std::size_t row = 0; row < rows.size; ++row) {
        const Value value = values.at(row);
        std::uint64_t weight = weights != nullptr ? weights[row] : 1;
        if (totals_of != nullptr) weight /= static_cast<std::uint64_t>(totals_of[row].integer);
        State& state = states_[groups[row]];
        // The usual cases, without a call.
        if (std::int64_t term = 0;
            sums && value.kind == Kind::Integer && state.value.kind == Kind::Integer) {
            if (__builtin_mul_overflow(value.integer, weight, &term) ||
                __builtin_add_overflow(state.value.integer, term, &state.value.integer))
                throw BadInput("integer overflow");
        } else if (sums && value.kind == Kind::Float && state.value.kind == Kind::Float) {
            state.value.real += value.real * static_cast<double>(weight);
        } else if (counts && weights == nullptr) {
            state.count += value.is_null() ? 0 : 1;
        } else if (!value.is_null()) {
            add_one(groups[row], value, weight);
        }
    }
}

void Accumulators::merge(Accumulators& other, Nodes groups, StopPoll& poll) {
    store->sources.push_back(other.store);
    for (std::size_t group = 0; group < groups.size(); ++group) {
        poll.after(1);
        const State& given = other.states_[group];
        State& state = states_[groups[group]];
        state.count = static_cast<std::int64_t>(multiply_weights(
            static_cast<std::uint64_t>(state.count) + static_cast<std::uint64_t>(given.count), 1));
        if (keeps_items())
            items_[groups[group]].insert(items_[groups[group]].end(), other.items_[group].begin(),
                                         other.items_[group].end());
        if (given.value.is_null()) continue;
        keeps_items() ? static_cast<void>(state.value = given.value) : combine(state, given.value);
    }
    for (std::size_t begin = 0; begin < other.seen_.keys.size(); begin += rows_at_once) {
        poll.after(rows_at_once);
        Buffer<std::uint32_t> own_groups, codes;
        for (const std::uint64_t pair :
             std::span(other.seen_.keys)
                 .subspan(begin, std::min(rows_at_once, other.seen_.keys.size() - begin))) {
            own_groups.push_back(groups[pair >> 32U]),
                codes.push_back(static_cast<std::uint32_t>(pair));
        }
        const bool has_values = other.coded_ == Vector::Type::Values;
        add_distinct(has_values
                         ? Vector(other.coded_, nullptr, other.codes_.keys.data()).take(codes)
                         : Vector(other.coded_, std::move(codes)),
                     own_groups);
    }
}

Value Accumulators::result(std::size_t group) {
    const auto& [value, count] = states_[group];
    switch (aggregate_.function) {
    case Aggregation::Count: return Value::whole(count);
    case Aggregation::Sum: return value.is_null() ? Value::whole(0) : value;
    case Aggregation::Average:
        if (value.kind == Kind::Decimal)
            return Value::floating(quotient(Decimal::of(value), {count, 0}));
        return count == 0 ? Value() : arithmetic<'/'>(value, Value::whole(count));
    case Aggregation::Least:
    case Aggregation::Greatest: return value;
    case Aggregation::Collect: return store->arena.list(std::move(items_[group]));
    case Aggregation::StandardDeviation:
    case Aggregation::PopulationDeviation:
        return deviation(items_[group], aggregate_.function == Aggregation::StandardDeviation);
    default:
        return percentile_of(items_[group], value.number(),
                             aggregate_.function == Aggregation::PercentileContinuous);
    }
}

Vector Accumulators::results(StopPoll& poll) {
    for (const std::uint64_t pair : seen_.keys) {
        poll.after(1);
        const auto code = static_cast<std::uint32_t>(pair);
        const Value value =
            coded_ == Vector::Type::Values
                ? codes_.keys[code]
                : Value::of(coded_ == Vector::Type::Nodes ? Kind::Node : Kind::Edge, code);
        if (code != none && !value.is_null())
            add_one(static_cast<std::uint32_t>(pair >> 32U), value, 1);
    }
    Buffer<Value> values(states_.size());
    for (std::size_t group = 0; group < states_.size(); ++group)
        poll.after(1), values[group] = result(group);
    return Vector::of(aggregate_.type, std::move(values));
}

} // namespace sieve
