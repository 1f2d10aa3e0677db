#include "runtime/aggregate.hpp"

#include <array>

#include "values/decimal.hpp"
#include "values/ordering.hpp"

namespace sieve {
namespace {

// On numbers and durations, which need no arena.
Value apply(const Function* function, const Value& left, const Value& right) {
    static thread_local Arena unused;
    return function->apply(std::array{left, right}, unused);
}

} // namespace

void Accumulator::add(const Aggregate& aggregate, const Value& value, std::uint64_t weight,
                      Arena& storage) {
    if (value.is_null()) return;
    if (aggregate.distinct) {
        if (!seen_) seen_ = std::make_unique<std::unordered_set<std::string>>();
        std::string key;
        append_group_key(value, key);
        if (!seen_->insert(std::move(key)).second) return;
        weight = 1;
    }
    count_ = narrow(Wide{count_} + weight);
    switch (aggregate.function) {
    case Aggregation::Count: break;
    case Aggregation::Sum:
    case Aggregation::Average: add_to_total(aggregate, value, weight); break;
    case Aggregation::Collect:
        items_.insert(items_.end(), weight, copy_into(storage, value));
        break;
    default:
        const bool least = aggregate.function == Aggregation::Least;
        if (value_.is_null() ||
            (least ? sort_order(value, value_) : sort_order(value_, value)) < 0) {
            value_ = copy_into(storage, value);
        }
    }
}

void Accumulator::add_to_total(const Aggregate& aggregate, const Value& value,
                               std::uint64_t weight) {
    static const Function* const plus = find_function("+", 2);
    static const Function* const times = find_function("*", 2);
    const bool averages = aggregate.function == Aggregation::Average;
    if (!value.is_number() && value.kind != Kind::Duration) {
        refuse(averages ? "avg()" : "sum()", {&value, 1});
    }
    // An average is a float, and of integers it must not fail where only the sum is too large.
    Value term = averages && value.kind == Kind::Integer ? Value::floating(value.number()) : value;
    if (weight > 1) term = apply(times, term, Value::whole(static_cast<std::int64_t>(weight)));
    value_ = value_.is_null() ? term : apply(plus, value_, term);
}

Value Accumulator::result(const Aggregate& aggregate) const {
    switch (aggregate.function) {
    case Aggregation::Count: return Value::whole(count_);
    case Aggregation::Sum: return value_.is_null() ? Value::whole(0) : value_;
    case Aggregation::Average:
        if (value_.kind == Kind::Decimal) {
            return Value::floating(quotient(Decimal::of(value_), {count_, 0}));
        }
        return count_ == 0 ? Value() : apply(find_function("/", 2), value_, Value::whole(count_));
    case Aggregation::Collect: return Value::list(items_);
    default: return value_;
    }
}

} // namespace sieve
