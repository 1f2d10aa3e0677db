#include "values/ordering.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/hash.hpp"
#include "values/compare.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

std::ptrdiff_t rank(Kind kind) {
    constexpr std::array rising{Kind::Map,  Kind::Node,    Kind::Edge,      Kind::List,
                                Kind::Path, Kind::Point,   Kind::DateTime,  Kind::LocalDateTime,
                                Kind::Date, Kind::Time,    Kind::LocalTime, Kind::Duration,
                                Kind::Text, Kind::Boolean, Kind::Integer,   Kind::Opaque,
                                Kind::Null};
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
    if (is_float && std::abs(number.real) < 0x1p63) {
        return Value::whole(static_cast<std::int64_t>(number.real));
    }
    const Decimal exact = is_float ? Decimal{static_cast<Wide>(number.real), 0}
                                   : Decimal::of(number).without_trailing_zeros();
    if (const auto whole = integer_of(exact.value())) return Value::whole(*whole);
    return exact.digits() <= digits_of_double ? Value::floating(exact.nearest_double())
                                              : exact.value();
}

bool has_same_bits(const Value& left, const Value& right) {
    return left.kind == right.kind && left.integer == right.integer && left.nanos == right.nanos &&
           left.low_bits == right.low_bits;
}

} // namespace

std::weak_ordering sort_order(const Value& left, const Value& right) {
    if (left.kind != right.kind && rank(left.kind) != rank(right.kind)) {
        return rank(left.kind) <=> rank(right.kind);
    }
    if (left.is_null()) return std::weak_ordering::equivalent;
    if (is_nan(left) || is_nan(right)) return is_nan(left) <=> is_nan(right);
    if (left.kind == Kind::Map) {
        if (const auto keys = order_by_keys(left, right); keys != 0) return keys;
    }
    if (left.has_items()) {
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

std::uint64_t group_hash(const Value& value) {
    if (value.kind == Kind::Text) return std::hash<std::string_view>()(value.view());
    if (value.has_items()) {
        auto hash = static_cast<std::uint64_t>(value.kind);
        for (const Value& item : value.items()) hash = mix(hash) + group_hash(item);
        return mix(hash);
    }
    require_readable(value);
    const bool has_other_forms = value.kind == Kind::Float || value.kind == Kind::Decimal;
    const Value plain = has_other_forms ? canonical_number(value) : value;
    const std::uint64_t rest = plain.low_bits + (static_cast<std::uint64_t>(plain.nanos) << 8U) +
                               static_cast<std::uint64_t>(plain.kind);
    return mix(static_cast<std::uint64_t>(plain.integer) + rest * 0x9e3779b97f4a7c15ULL);
}

bool same_group(const Value& left, const Value& right) {
    if (left.kind == right.kind) {
        if (left.kind == Kind::Text) return left.view() == right.view();
        if (left.has_items()) return std::ranges::equal(left.items(), right.items(), same_group);
        require_readable(left);
        if (has_same_bits(left, right)) return true;
        if (left.kind == Kind::Integer) return false;
    }
    return left.is_number() && right.is_number() &&
           has_same_bits(canonical_number(left), canonical_number(right));
}

Value copy_into(Arena& arena, const Value& value) {
    if (value.kind == Kind::Text) return arena.text(std::string(value.view()));
    if (!value.has_items()) return value;
    std::vector<Value> items;
    items.reserve(value.size);
    for (const Value& item : value.items()) items.push_back(copy_into(arena, item));
    Value copy = arena.list(std::move(items));
    copy.kind = value.kind;
    return copy;
}

} // namespace sieve
