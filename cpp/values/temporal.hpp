// Calendar arithmetic on dates, date-times and durations. Time zones are fixed offsets.
#pragma once

#include <optional>
#include <string_view>

#include "base/checked.hpp"
#include "values/value.hpp"

namespace sieve {

struct Civil {
    std::int64_t year = 1970;
    std::int64_t month = 1;
    std::int64_t day = 1;
};

// Days since 1970-01-01. Throws for a day that does not exist.
std::int64_t days_of(Civil date);
Civil civil_of(std::int64_t days);

// Stands for a zone's name, such as Europe/Paris, where values have no room for text.
std::int32_t zone_code(std::string_view name);

// A temporal value from nanoseconds since its origin.
Value from_nanos(Kind kind, Wide nanos);
Value make_duration(Wide months, Wide days, Wide nanos);
// Fractions of months flow into days, and those of days into seconds.
Value fractional_duration(long double months, long double days, long double seconds);
// What a clock at the value's own offset shows, in seconds since 1970.
std::int64_t wall_seconds(const Value& instant);

// An instant as another kind of instant, or as its time of day.
Value convert(const Value& instant, Kind kind);
// `sign` is 1 or -1. `start` is an instant, a time of day or a duration.
Value shift(const Value& start, const Value& duration, int sign);
// The exact time from one instant or time of day to another.
Value elapsed(const Value& from, const Value& to);
Value scale(const Value& duration, double factor, bool divide);
// `year`, `hour`, `days` and so on; nothing if the value has no such component.
std::optional<std::int64_t> component(const Value& value, std::string_view name);

// Reads ISO 8601 text as a value of `kind`.
Value parse_temporal(std::string_view text, Kind kind);

} // namespace sieve
