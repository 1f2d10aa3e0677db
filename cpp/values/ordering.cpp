#include "values/ordering.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "values/compare.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

std::ptrdiff_t rank(Kind kind) {
    constexpr std::array rising{Kind::Node,      Kind::Edge,          Kind::List, Kind::Point,
                                Kind::DateTime,  Kind::LocalDateTime, Kind::Date, Kind::Time,
                                Kind::LocalTime, Kind::Duration,      Kind::Text, Kind::Boolean,
                                Kind::Integer,   Kind::Opaque,        Kind::Null};
    const Kind ranked = Value::of(kind, 0).is_number() ? Kind::Integer : kind;
    return std::ranges::find(rising, ranked) - rising.begin();
}

bool is_nan(const Value& value) { return value.kind == Kind::Float && std::isnan(value.real); }

// One form for equal numbers of any kind and scale.
Value canonical_number(const Value& number) {
    // A double keeps apart all decimals of so many digits.
    constexpr int digits_of_double = 15;
    if (number.kind == Kind::Integer) return number;
    if (is_nan(number)) return Value::of(Kind::Float, 0);
    const bool is_float = number.kind == Kind::Float;
    if (is_float && (number.real != std::trunc(number.real) || std::abs(number.real) > 1e38)) {
        return number;
    }
    const Decimal exact = is_float ? Decimal{static_cast<Wide>(number.real), 0}
                                   : Decimal::of(number).without_trailing_zeros();
    if (const auto whole = integer_of(exact.value())) return Value::whole(*whole);
    return exact.digits() <= digits_of_double ? Value::floating(exact.nearest_double())
                                              : exact.value();
}

} // namespace

std::weak_ordering sort_order(const Value& left, const Value& right) {
    if (left.kind != right.kind && rank(left.kind) != rank(right.kind)) {
        return rank(left.kind) <=> rank(right.kind);
    }
    if (left.is_null()) return std::weak_ordering::equivalent;
    if (is_nan(left) || is_nan(right)) return is_nan(left) <=> is_nan(right);
    if (left.kind == Kind::List || left.kind == Kind::Point) {
        return std::lexicographical_compare_three_way(left.elements, left.elements + left.size,
                                                      right.elements, right.elements + right.size,
                                                      sort_order);
    }
    // Durations go by length, which only the natural rules know.
    const bool durations = left.kind == Kind::Duration;
    const auto found = order(left, right, durations ? Temporals::Natural : Temporals::Strict);
    if (found == std::partial_ordering::less) return std::weak_ordering::less;
    if (found == std::partial_ordering::greater) return std::weak_ordering::greater;
    if (!durations) return std::weak_ordering::equivalent;
    return std::pair(left.calendar.months, left.calendar.days) <=>
           std::pair(right.calendar.months, right.calendar.days);
}

void append_group_key(const Value& value, std::string& key) {
    require_readable(value);
    append_fingerprint(value.is_number() ? canonical_number(value) : value, key, append_group_key);
}

Value copy_into(Arena& arena, const Value& value) {
    if (value.kind == Kind::Text) return arena.text(std::string(value.view()));
    if (value.kind != Kind::List && value.kind != Kind::Point) return value;
    std::vector<Value> items;
    items.reserve(value.size);
    for (const Value& item : value.items()) items.push_back(copy_into(arena, item));
    Value copy = arena.list(std::move(items));
    copy.kind = value.kind;
    return copy;
}

} // namespace sieve
