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
    if (items.empty()) return {};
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

void add_checked(std::int64_t& total, std::int64_t term, std::uint64_t weight) {
    if (__builtin_mul_overflow(term, weight, &term) || __builtin_add_overflow(total, term, &total))
        throw BadInput("integer overflow");
}

} // namespace

void Accumulators::resize(std::size_t groups) {
    size_ = groups;
    // With DISTINCT, nothing is counted before the end.
    if (aggregate_.distinct && !aggregate_.percentile) return;
    integers_.resize(groups, 0);
    if (!values_.empty() || aggregate_.percentile) values_.resize(groups);
    if (keeps_items()) items_.resize(groups);
}

void Accumulators::combine(std::uint32_t group, const Value& value) {
    if (values_.empty()) values_.resize(size_);
    const Aggregation function = aggregate_.function;
    Value& held = values_[group];
    if (function == Aggregation::Sum || function == Aggregation::Average) {
        const bool are_floats = held.kind == Kind::Float && value.kind == Kind::Float;
        held = held.is_null() ? value
               : are_floats   ? Value::floating(held.real + value.real)
                              : arithmetic<'+'>(held, value);
    } else if (held.is_null() || (function == Aggregation::Least ? sort_order(value, held)
                                                                 : sort_order(held, value)) < 0) {
        held = copy_into(store->arena, value);
    }
}

void Accumulators::add_one(std::uint32_t group, const Value& value, std::uint64_t weight) {
    const Aggregation function = aggregate_.function;
    if (counts_values()) add_checked(integers_[group], 1, weight);
    if (function == Aggregation::Count) return;
    if (function == Aggregation::Sum && value.kind == Kind::Integer)
        return add_checked(integers_[group], value.integer, weight);
    if (function == Aggregation::Least || function == Aggregation::Greatest)
        return combine(group, value);
    if (keeps_items()) {
        if (function != Aggregation::Collect && !value.is_number())
            refuse(function < Aggregation::PercentileContinuous ? "stDev()" : "a percentile",
                   {&value, 1});
        if (items_[group].size() + weight > longest_collected)
            throw BadInput("this would hold over a billion values at once. Narrow the query");
        items_[group].insert(items_[group].end(), weight, copy_into(store->arena, value));
        return;
    }
    if (!value.is_number() && value.kind != Kind::Duration)
        refuse(function == Aggregation::Sum ? "sum()" : "avg()", {&value, 1});
    // An average is a float, and of integers it must not fail where only the sum is too large.
    const Value term = value.kind == Kind::Integer ? Value::floating(value.number()) : value;
    combine(group, weight == 1
                       ? term
                       : arithmetic<'*'>(term, Value::whole(static_cast<std::int64_t>(weight))));
}

void Accumulators::add_distinct(const Vector& values, Nodes groups, bool copies) {
    coded_ = values.type;
    if (pairs_differ && values.has_ids()) {
        for (std::size_t row = 0; row < groups.size(); ++row)
            seen_.keys.push_back(std::uint64_t{groups[row]} << 32U | values.ids()[row]);
        return;
    }
    Buffer<std::uint32_t> later(groups.size()), codes(groups.size());
    if (!values.has_ids())
        codes_.number({values.values(), groups.size()}, codes.data(),
                      copies ? &store->arena : nullptr);
    const std::uint32_t* given = values.has_ids() ? values.ids() : codes.data();
    firsts_.resize(size_, none);
    std::size_t count = 0;
    for (std::size_t row = 0; row < groups.size(); ++row) {
        const std::uint32_t code = given[row];
        std::uint32_t& first = firsts_[groups[row]];
        first = first == none ? code : first;
        later[count] = groups[row], codes[count] = code;
        count += first != code ? 1 : 0;
    }
    number_pairs(seen_, {later.data(), count}, codes.data());
}

template <class Work> void Accumulators::for_each_distinct(StopPoll& poll, const Work& work) const {
    Buffer<std::uint32_t> groups(rows_at_once), codes(rows_at_once);
    const std::size_t total = firsts_.size() + seen_.keys.size();
    for (std::size_t next = 0; next < total;) {
        poll.after(rows_at_once);
        std::size_t count = 0;
        for (; count < rows_at_once && next < total; ++next) {
            const std::uint64_t pair = next < firsts_.size() ? next << 32U | firsts_[next]
                                                             : seen_.keys[next - firsts_.size()];
            groups[count] = static_cast<std::uint32_t>(pair >> 32U);
            codes[count] = static_cast<std::uint32_t>(pair);
            count += codes[count] != none ? 1 : 0;
        }
        work(std::span(groups.data(), count), Nodes(codes.data(), count));
    }
}

Vector Accumulators::decoded(Nodes codes) const {
    return coded_ == Vector::Type::Values ? Vector(coded_, nullptr, codes_.keys.data()).take(codes)
                                          : Vector(coded_, nullptr, codes.data());
}

// Counts of rows, and sums of a property, without making a value for each.
bool Accumulators::add_integers(const Rows& rows, Nodes groups, const Query& query) {
    std::int64_t* totals = integers_.data();
    if (!aggregate_.argument && rows.weights() == nullptr) {
        for (const std::uint32_t group : groups) ++totals[group];
        return true;
    }
    Buffer<std::int64_t> terms(rows.size);
    if (!aggregate_.argument) {
        std::ranges::fill(terms, 1);
    } else if (aggregate_.function != Aggregation::Sum || aggregate_.distinct ||
               aggregate_.total_of ||
               !aggregate_.argument->compute_integers(rows, query, terms.data())) {
        return false;
    }
    const std::uint64_t* weights = rows.weights();
    bool overflows = false;
    for (std::size_t row = 0; weights != nullptr && row < groups.size(); ++row)
        overflows |= __builtin_mul_overflow(terms[row], weights[row], &terms[row]);
    for (std::size_t row = 0; row < groups.size(); ++row)
        overflows |= __builtin_add_overflow(totals[groups[row]], terms[row], &totals[groups[row]]);
    if (overflows) throw BadInput("integer overflow");
    return true;
}

void Accumulators::add(const Rows& rows, Nodes groups, Evaluator& evaluator) {
    if (add_integers(rows, groups, evaluator.query()) || !aggregate_.argument) return;
    Arena arena;
    const Vector shares =
        aggregate_.percentile ? aggregate_.percentile->compute(rows, evaluator, arena) : Vector();
    for (std::size_t row = 0; aggregate_.percentile && row < rows.size; ++row) {
        const Value share = values_[groups[row]] = shares.at(row);
        const bool is_share = share.is_number() && share.number() >= 0 && share.number() <= 1;
        if (!is_share) throw BadInput("a percentile is a number from 0 to 1");
    }
    const Vector values = aggregate_.argument->compute(rows, evaluator, arena);
    if (aggregate_.distinct) return add_distinct(values, groups, rows.store || !arena.empty());
    const std::uint64_t* weights = rows.weights();
    const Value* totals_of = aggregate_.total_of ? rows[*aggregate_.total_of].values() : nullptr;
    for (std::size_t row = 0; row < rows.size; ++row) {
        std::uint64_t weight = weights != nullptr ? weights[row] : 1;
        if (totals_of != nullptr) weight /= static_cast<std::uint64_t>(totals_of[row].integer);
        if (const Value value = values.at(row); !value.is_null())
            add_one(groups[row], value, weight);
    }
}

void Accumulators::merge(Accumulators& other, Nodes groups, StopPoll& poll) {
    store->sources.push_back(other.store);
    poll.after(groups.size());
    for (std::size_t group = 0; group < other.integers_.size(); ++group)
        add_checked(integers_[groups[group]], other.integers_[group], 1);
    for (std::size_t group = 0; group < other.items_.size(); ++group) {
        items_[groups[group]].insert(items_[groups[group]].end(), other.items_[group].begin(),
                                     other.items_[group].end());
    }
    for (std::size_t group = 0; group < other.values_.size(); ++group) {
        if (other.values_[group].is_null()) continue;
        keeps_items() ? static_cast<void>(values_[groups[group]] = other.values_[group])
                      : combine(groups[group], other.values_[group]);
    }
    other.for_each_distinct(poll, [&](std::span<std::uint32_t> own, Nodes codes) {
        for (std::uint32_t& group : own) group = groups[group];
        add_distinct(other.decoded(codes), own, false);
    });
}

Value Accumulators::result(std::size_t group) {
    const std::int64_t integer = integers_[group];
    const Value value = values_.empty() ? Value() : values_[group];
    switch (aggregate_.function) {
    case Aggregation::Count: return Value::whole(integer);
    case Aggregation::Sum:
        return value.is_null() ? Value::whole(integer)
               : integer == 0  ? value
                               : arithmetic<'+'>(value, Value::whole(integer));
    case Aggregation::Average:
        if (value.kind == Kind::Decimal)
            return Value::floating(quotient(Decimal::of(value), {integer, 0}));
        return integer == 0 ? Value() : arithmetic<'/'>(value, Value::whole(integer));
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

void Accumulators::finish(StopPoll& poll) {
    integers_.resize(size_, 0);
    if (keeps_items()) items_.resize(size_);
    const bool counts_elements =
        aggregate_.function == Aggregation::Count && coded_ != Vector::Type::Values;
    for_each_distinct(poll, [&](Nodes groups, Nodes codes) {
        const Vector values = decoded(codes);
        for (std::size_t row = 0; row < groups.size(); ++row) {
            if (counts_elements) {
                ++integers_[groups[row]];
            } else if (const Value value = values.at(row); !value.is_null()) {
                add_one(groups[row], value, 1);
            }
        }
    });
}

Vector Accumulators::results(Nodes groups) {
    const bool are_integers = aggregate_.function == Aggregation::Count ||
                              (aggregate_.function == Aggregation::Sum && values_.empty());
    Buffer<Value> values(groups.size());
    for (std::size_t row = 0; row < groups.size(); ++row)
        values[row] = are_integers ? Value::whole(integers_[groups[row]]) : result(groups[row]);
    return Vector(Vector::Type::Values, std::move(values)).as(aggregate_.type, groups.size());
}

} // namespace sieve
