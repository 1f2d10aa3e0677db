// date(), duration() and their kin. The binder passes a map such as {days: 2} as a list of its
// fields in a fixed order.
#include <array>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

// Year, month, day, hour, minute, second.
Value instant_from_fields(Kind kind, Arguments fields) {
    const auto field = [&](std::size_t index) {
        const auto number = integer_of(fields[index]);
        if (!number) refuse("a date or time field", fields.subspan(index, 1));
        return *number;
    };
    const std::int64_t hour = field(3), minute = field(4), second = field(5);
    if (std::min({hour, minute, second}) < 0 || hour > 23 || std::max(minute, second) > 59) {
        throw BadInput("the hour, minute or second is out of range");
    }
    const std::int64_t days = days_of({field(0), field(1), field(2)});
    const std::int64_t seconds = days * seconds_per_day + hour * 3600 + minute * 60 + second;
    return convert(Value::of(Kind::LocalDateTime, seconds), kind);
}

template <Kind Wanted> Value instant(Arguments arguments, Arena&) {
    constexpr std::size_t field_count = 6;
    const Value& value = arguments[0];
    if (value.kind == Kind::Text) return parse_temporal(value.view(), Wanted);
    if (value.is_instant() || value.kind == Wanted) return convert(value, Wanted);
    if (value.kind == Kind::List && value.size == field_count) {
        return instant_from_fields(Wanted, value.items());
    }
    refuse("a date or time function", arguments);
}

Value zoned_time(Arguments arguments, Arena&) {
    if (arguments[0].kind != Kind::Text) refuse("time()", arguments);
    return parse_temporal(arguments[0].view(), Kind::Time);
}

Value duration(Arguments arguments, Arena&) {
    // Years, months, weeks, days, hours, minutes, seconds, and milli-, micro- and nanoseconds.
    constexpr std::size_t field_count = 10;
    const Value& value = arguments[0];
    if (value.kind == Kind::Text) return parse_temporal(value.view(), Kind::Duration);
    if (value.kind != Kind::List || value.size != field_count) refuse("duration()", arguments);
    const auto field = [&](std::size_t index) -> long double {
        const Value& amount = value.elements[index];
        if (!amount.is_number()) refuse("a field of duration()", {&amount, 1});
        if (!amount.is_integral()) return amount.number();
        return static_cast<long double>(Decimal::of(amount).unscaled);
    };
    return fractional_duration(field(0) * 12 + field(1), field(2) * 7 + field(3),
                               field(4) * 3600 + field(5) * 60 + field(6) + field(7) / 1e3L +
                                   field(8) / 1e6L + field(9) / 1e9L);
}

// As Neo4j does, reads a value without a zone in the zone of the other.
std::array<Value, 2> in_one_zone(Arguments ends) {
    if (!ends[0].is_instant() || !ends[1].is_instant()) refuse("a duration function", ends);
    const Value& zoned = ends[0].kind == Kind::DateTime ? ends[0] : ends[1];
    const std::int32_t offset = zoned.kind == Kind::DateTime ? zoned.zone.offset : 0;
    const auto on_wall = [&](const Value& end) {
        const Wide seconds = Wide{end.integer} + (end.kind == Kind::DateTime ? offset : 0);
        return Value::of(Kind::LocalDateTime, narrow(seconds), end.nanos);
    };
    return {on_wall(ends[0]), on_wall(ends[1])};
}

std::int64_t whole_months(const Value& from, const Value& to) {
    const auto position = [](const Value& end) {
        const Civil date = civil_of(floor_divide(end.integer, seconds_per_day));
        const std::int64_t time = convert(end, Kind::LocalTime).integer;
        return std::pair(date.year * 12 + date.month, std::tuple(date.day, time, end.nanos));
    };
    const auto [start, within_start] = position(from);
    const auto [end, within_end] = position(to);
    return end - start - (end > start && within_end < within_start ? 1 : 0) +
           (end < start && within_end > within_start ? 1 : 0);
}

Value between(Arguments ends, Arena&) {
    const auto [from, to] = in_one_zone(ends);
    const Value months = make_duration(whole_months(from, to), 0, 0);
    return shift(months, elapsed(shift(from, months, 1), to), 1);
}

Value in_months(Arguments ends, Arena&) {
    const auto [from, to] = in_one_zone(ends);
    return make_duration(whole_months(from, to), 0, 0);
}

Value in_days(Arguments ends, Arena&) {
    const auto [from, to] = in_one_zone(ends);
    return make_duration(0, elapsed(from, to).calendar.days, 0);
}

Value in_seconds(Arguments ends, Arena&) {
    const auto [from, to] = in_one_zone(ends);
    return make_duration(
        0, 0, (Wide{to.integer} - from.integer) * nanos_per_second + to.nanos - from.nanos);
}

Value coordinate(const Value& point, std::string_view name) {
    constexpr std::array<std::string_view, 4> plain{"srid", "x", "y", "z"};
    constexpr std::array<std::string_view, 4> on_earth{"srid", "longitude", "latitude", "height"};
    constexpr std::int64_t first_cartesian_srid = 7203;
    const bool geographic = point.elements[0].integer < first_cartesian_srid;
    for (std::size_t index = 0; index < plain.size(); ++index) {
        const bool named = name == plain[index] || (geographic && name == on_earth[index]);
        if (named && !point.elements[index].is_null()) return point.elements[index];
    }
    throw BadInput("this point has no " + std::string(name));
}

Value read_component(Arguments arguments, Arena&) {
    const std::string_view name = arguments[1].view();
    if (arguments[0].kind == Kind::Map) return arguments[0].field(name);
    if (arguments[0].kind == Kind::Point) return coordinate(arguments[0], name);
    if (const auto found = component(arguments[0], name)) return Value::whole(*found);
    refuse("." + std::string(name), arguments.first(1));
}

constexpr std::array temporal_table{
    Function{"date", 1, instant<Kind::Date>, Kind::Date},
    Function{"datetime", 1, instant<Kind::DateTime>, Kind::DateTime},
    Function{"localdatetime", 1, instant<Kind::LocalDateTime>, Kind::LocalDateTime},
    Function{"localtime", 1, instant<Kind::LocalTime>, Kind::LocalTime},
    Function{"time", 1, zoned_time, Kind::Time},
    Function{"duration", 1, duration, Kind::Duration},
    Function{"duration.between", 2, between},
    Function{"duration.inmonths", 2, in_months},
    Function{"duration.indays", 2, in_days},
    Function{"duration.inseconds", 2, in_seconds},
    Function{".", 2, read_component},
};

} // namespace

std::span<const Function> temporal_functions() { return temporal_table; }

} // namespace sieve
