// Dates, times and durations, with the meanings that Neo4j 5 and java.time give them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/checked.hpp"
#include "values/calendar.hpp"
#include "values/value.hpp"

namespace sieve {

inline constexpr std::int64_t nanos_per_day = seconds_per_day * nanos_per_second;
inline constexpr std::int64_t seconds_per_month = 2'629'746; // the Gregorian average

constexpr bool has_date(Kind kind) {
    return kind == Kind::Date || kind == Kind::LocalDateTime || kind == Kind::DateTime;
}
constexpr bool has_zone(Kind kind) { return kind == Kind::DateTime || kind == Kind::Time; }
constexpr bool has_time(Kind kind) {
    return has_zone(kind) || kind == Kind::LocalDateTime || kind == Kind::LocalTime;
}
// Any temporal kind but a duration.
constexpr bool is_moment(Kind kind) { return has_date(kind) || has_time(kind); }

// What a calendar and a clock show. A moment has zeros for the parts that its kind lacks.
struct Reading {
    std::int64_t day = 0;
    std::int64_t second = 0; // of the day
    std::int32_t nanos = 0;
};

// temporal.cpp: moments

// A temporal value from nanoseconds since its origin, and back.
Value from_nanos(Kind kind, Wide nanos);
inline Wide total_nanos(const Value& value) {
    return Wide{value.integer} * nanos_per_second + value.nanos;
}
Reading reading_of(const Value& moment);
// Leaves out what `kind` lacks. Where a named zone's clocks show the time twice, the zone's
// `offset` picks one. A time of day gets the offset that a named zone has today.
Value moment_of(Kind kind, Reading reading, Value::Zone zone = {});
// For a name alone. It is no zone's offset, so the first of two times is picked.
inline constexpr std::int32_t no_offset = seconds_per_day;
// The same instant on another zone's clocks.
Value in_zone(Value zoned, Value::Zone zone);
// A value without a zone counts as UTC.
Value convert(const Value& moment, Kind kind);
// `sign` is 1 or -1. `start` is a moment or a duration.
Value shift(const Value& start, const Value& duration, int sign);

// durations.cpp

Value make_duration(Wide months, Wide days, Wide nanos);

// Adds up amounts of time. Fractions of months flow into days, and those of days into seconds.
class DurationSum {
  public:
    enum class Unit : std::uint8_t {
        Years,
        Quarters,
        Months,
        Weeks,
        Days,
        Hours,
        Minutes,
        Seconds,
        Millis,
        Micros,
        Nanos,
    };

    void add(Unit unit, std::int64_t whole, long double fraction = 0);
    void add_real(Unit unit, long double amount);
    [[nodiscard]] Value total() const;

  private:
    // Whole amounts stay exact.
    struct Amount {
        Wide whole = 0;
        long double fraction = 0;
    };
    Amount months_, days_, nanos_;
};

Value scale(const Value& duration, double factor, bool divide);
// The exact time from one instant or time of day to another, with days of 24 hours.
Value elapsed(const Value& from, const Value& to);
// Between two moments. Each takes from the other the date or the zone that it lacks.
Value duration_between(const Value& from, const Value& to);
std::int64_t months_between(const Value& from, const Value& to);
std::int64_t days_between(const Value& from, const Value& to);
Wide nanos_between(const Value& from, const Value& to);

// temporal_fields.cpp: values from maps such as {year: 2024, week: 3}

Value moment_from_map(Kind kind, const Value& map);
Value duration_from_map(const Value& map);
// The start of the `unit`, such as "month", that has the moment. `map` may be null.
Value truncated_moment(Kind kind, std::string_view unit, const Value& moment, const Value& map);
// The name of the function that makes the kind.
std::string constructor_name(Kind kind);

// temporal_components.cpp

// `year`, `hour`, `days` and so on; nothing if the value has no such component.
std::optional<Value> component(const Value& value, std::string_view name, Arena& arena);

// iso8601.cpp and temporal_text.cpp

Value parse_temporal(std::string_view text, Kind kind);
// An offset such as +01:00, or a name.
Value::Zone parse_zone(std::string_view text);

// Neo4j's toString always has the seconds. The openCypher TCK leaves them out if they are zero,
// and writes their fractions in groups of three digits.
enum class TimeStyle : std::uint8_t { Neo4j, Tck };
std::string temporal_text(const Value& value, TimeStyle style = TimeStyle::Neo4j);
std::string offset_text(std::int32_t offset);

} // namespace sieve
