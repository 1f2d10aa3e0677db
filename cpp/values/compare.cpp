#include "values/compare.hpp"

#include <cmath>
#include <compare>
#include <optional>
#include <tuple>

#include "base/stop.hpp"
#include "values/decimal.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

// Exact for an integer, although a double cannot hold them all. A decimal fraction counts as the
// nearest double, or 0.1 would equal no float.
std::partial_ordering order_mixed(const Value& exact, double real) {
    const double nearest = exact.number();
    if (nearest != real || !exact.is_integral()) return nearest <=> real;
    return Decimal::of(exact).unscaled <=> static_cast<Wide>(real);
}

std::partial_ordering order_numbers(const Value& left, const Value& right) {
    if (left.kind == Kind::Float) {
        return right.kind == Kind::Float ? left.real <=> right.real
                                         : 0 <=> order_mixed(right, left.real);
    }
    if (right.kind == Kind::Float) return order_mixed(left, right.real);
    if (left.kind == Kind::Integer && right.kind == Kind::Integer) {
        return left.integer <=> right.integer;
    }
    return compare(Decimal::of(left), Decimal::of(right));
}

auto length(const Value& duration) {
    const __int128 seconds = __int128{duration.calendar.months} * seconds_per_month +
                             __int128{duration.calendar.days} * seconds_per_day + duration.integer;
    return std::tuple(seconds, duration.nanos);
}

void append_exact(const Value& value, std::string& print) {
    append_fingerprint(value, print, append_exact);
}

} // namespace

Ordering order(const Value& left, const Value& right, Temporals temporals) {
    if (left.is_number() && right.is_number()) return order_numbers(left, right);
    if (left.is_null() || right.is_null()) return {};
    require_readable(left);
    require_readable(right);
    if (!comparable(left.kind, right.kind, true, temporals)) return {};
    switch (left.kind) {
    case Kind::Text: return left.view() <=> right.view();
    case Kind::Map:
        if (const auto keys = order_by_keys(left, right); keys != 0) return keys;
        [[fallthrough]];
    case Kind::Path:
    case Kind::List:
        for (std::size_t index = 0; index < std::min(left.size, right.size); ++index) {
            const Ordering first = order(left.elements[index], right.elements[index], temporals);
            if (first == std::partial_ordering::unordered) return {};
            if (first != std::partial_ordering::equivalent) return first;
        }
        return left.size <=> right.size;
    case Kind::Duration: return length(left) <=> length(right);
    default:
        if (temporals == Temporals::Natural ||
            (left.kind != Kind::DateTime && left.kind != Kind::Time)) {
            return std::pair(left.integer, left.nanos) <=> std::pair(right.integer, right.nanos);
        }
        return std::tuple(left.integer, left.nanos, left.zone.offset, left.zone.name) <=>
               std::tuple(right.integer, right.nanos, right.zone.offset, right.zone.name);
    }
}

std::strong_ordering order_by_keys(const Value& left, const Value& right) {
    auto found = left.size <=> right.size;
    for (std::size_t key = 0; found == 0 && key < left.size; key += 2) {
        found = left.elements[key].view() <=> right.elements[key].view();
    }
    return found;
}

const char* describe(Kind kind) {
    switch (kind) {
    case Kind::Null: return "null";
    case Kind::Boolean: return "a boolean";
    case Kind::Integer: return "an integer";
    case Kind::Float: return "a float";
    case Kind::Decimal: return "a decimal";
    case Kind::Text: return "text";
    case Kind::List: return "a list";
    case Kind::Point: return "a point";
    case Kind::Time: return "a zoned time of day";
    case Kind::Date: return "a date";
    case Kind::LocalDateTime: return "a local date-time";
    case Kind::DateTime: return "a date-time";
    case Kind::LocalTime: return "a time of day";
    case Kind::Duration: return "a duration";
    case Kind::Node: return "a node";
    case Kind::Edge: return "an edge";
    case Kind::Map: return "a map";
    case Kind::Path: return "a path";
    default: return "a value of an unsupported type";
    }
}

bool comparable(Kind left, Kind right, bool ordered, Temporals temporals) {
    const Value one = Value::of(left, 0), other = Value::of(right, 0);
    const bool natural = temporals == Temporals::Natural;
    if (left == Kind::Point && ordered) return false;
    if (left == right) return left != Kind::Duration || !ordered || natural;
    return (one.is_number() && other.is_number()) ||
           (natural && one.is_instant() && other.is_instant());
}

Truth equal(const Value& left, const Value& right, Temporals temporals) {
    if (left.is_null() || right.is_null()) return Truth::Unknown;
    require_readable(left);
    require_readable(right);
    if (left.kind == Kind::Text && right.kind == Kind::Text) {
        return truth_of(left.view() == right.view());
    }
    if (left.kind == right.kind && left.has_items() && left.kind != Kind::Point) {
        Truth all = truth_of(left.size == right.size);
        for (std::size_t index = 0; index < left.size && all != Truth::False; ++index) {
            all = std::min(all, equal(left.elements[index], right.elements[index], temporals));
        }
        return all;
    }
    if (left.kind == Kind::Point ||
        (left.kind == Kind::Duration && temporals == Temporals::Strict)) {
        return truth_of(fingerprint(left) == fingerprint(right));
    }
    return truth_of(order(left, right, temporals) == std::partial_ordering::equivalent);
}

Truth less(const Value& left, const Value& right, bool or_equal, Temporals temporals) {
    if (const Ordering found = order(left, right, temporals)) {
        return truth_of(or_equal ? *found <= 0 : *found < 0);
    }
    // Values that have no order can still be equal.
    return or_equal && equal(left, right, temporals) == Truth::True ? Truth::True : Truth::Unknown;
}

std::string fingerprint(const Value& value) {
    std::string print;
    append_exact(value, print);
    return print;
}

void append_fingerprint(const Value& value, std::string& print,
                        void (*append_item)(const Value&, std::string&)) {
    const auto append = [&](const auto& field) {
        print.append(reinterpret_cast<const char*>(&field), sizeof field);
    };
    print += static_cast<char>(value.kind);
    append(value.size);
    if (value.kind == Kind::Text) {
        print += value.view();
    } else if (value.has_items()) {
        for (const Value& item : value.items()) append_item(item, print);
    } else {
        append(value.integer);
        append(value.nanos);
    }
}

void require_readable(const Value& value) {
    if (value.kind == Kind::Opaque) {
        throw BadInput("a property of this type can only be tested with IS NULL");
    }
}

} // namespace sieve
