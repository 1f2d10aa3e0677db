// What `.year`, `.hour`, `.days` and the like read from a temporal value.
#include "values/keywords.hpp"
#include "values/temporal.hpp"
#include "values/zones.hpp"

namespace sieve {
namespace {

enum class MomentPart : std::uint8_t {
    Year,
    Quarter,
    Month,
    Week,
    WeekYear,
    Day,
    OrdinalDay,
    DayOfWeek,
    WeekDay,
    DayOfQuarter,
    QuarterDay,
    Hour,
    Minute,
    Second,
    Millisecond,
    Microsecond,
    Nanosecond,
    Timezone,
    Offset,
    OffsetMinutes,
    OffsetSeconds,
    EpochSeconds,
    EpochMillis,
};
constexpr auto moment_parts =
    keywords<MomentPart>("year", "quarter", "month", "week", "weekYear", "day", "ordinalDay",
                         "dayOfWeek", "weekDay", "dayOfQuarter", "quarterDay", "hour", "minute",
                         "second", "millisecond", "microsecond", "nanosecond", "timezone", "offset",
                         "offsetMinutes", "offsetSeconds", "epochSeconds", "epochMillis");

enum class DurationPart : std::uint8_t {
    Years,
    Quarters,
    Months,
    Weeks,
    Days,
    Hours,
    Minutes,
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
    QuartersOfYear,
    MonthsOfQuarter,
    MonthsOfYear,
    DaysOfWeek,
    MinutesOfHour,
    SecondsOfMinute,
    MillisecondsOfSecond,
    MicrosecondsOfSecond,
    NanosecondsOfSecond,
};
constexpr auto duration_parts = keywords<DurationPart>(
    "years", "quarters", "months", "weeks", "days", "hours", "minutes", "seconds", "milliseconds",
    "microseconds", "nanoseconds", "quartersOfYear", "monthsOfQuarter", "monthsOfYear",
    "daysOfWeek", "minutesOfHour", "secondsOfMinute", "millisecondsOfSecond",
    "microsecondsOfSecond", "nanosecondsOfSecond");

std::int64_t whole_ticks(const Value& value, std::int32_t per_second) {
    return narrow(Wide{value.integer} * per_second + value.nanos / (nanos_per_second / per_second));
}

std::int64_t part_of_duration(const Value& value, DurationPart part) {
    using enum DurationPart;
    const std::int64_t months = value.calendar.months, days = value.calendar.days;
    switch (part) {
    case Years: return months / 12;
    case Quarters: return months / 3;
    case Months: return months;
    case Weeks: return days / 7;
    case Days: return days;
    case Hours: return value.integer / 3600;
    case Minutes: return value.integer / 60;
    case Seconds: return value.integer;
    case Milliseconds: return whole_ticks(value, 1'000);
    case Microseconds: return whole_ticks(value, 1'000'000);
    case Nanoseconds: return whole_ticks(value, 1'000'000'000);
    case QuartersOfYear: return months / 3 % 4;
    case MonthsOfQuarter: return months % 3;
    case MonthsOfYear: return months % 12;
    case DaysOfWeek: return days % 7;
    case MinutesOfHour: return value.integer / 60 % 60;
    case SecondsOfMinute: return value.integer % 60;
    case MillisecondsOfSecond: return value.nanos / 1'000'000;
    case MicrosecondsOfSecond: return value.nanos / 1'000;
    default: return value.nanos;
    }
}

std::int64_t part_of_date(std::int64_t day, MomentPart part) {
    using enum MomentPart;
    if (part == DayOfWeek || part == WeekDay) return day_of_week(day);
    const Civil date = civil_of(day);
    switch (part) {
    case Year: return date.year;
    case Quarter: return (date.month + 2) / 3;
    case Month: return date.month;
    case Week: return week_date_of(day).week;
    case WeekYear: return week_date_of(day).year;
    case Day: return date.day;
    case OrdinalDay: return day - days_of({date.year, 1, 1}) + 1;
    default: return day - days_of_quarter(date.year, (date.month + 2) / 3, 1) + 1;
    }
}

std::int64_t part_of_moment(const Value& value, MomentPart part) {
    using enum MomentPart;
    const Reading reading = reading_of(value);
    switch (part) {
    case Hour: return reading.second / 3600;
    case Minute: return reading.second / 60 % 60;
    case Second: return reading.second % 60;
    case Millisecond: return value.nanos / 1'000'000;
    case Microsecond: return value.nanos / 1'000;
    case Nanosecond: return value.nanos;
    case OffsetMinutes: return value.zone.offset / 60;
    case OffsetSeconds: return value.zone.offset;
    case EpochSeconds: return value.integer;
    case EpochMillis: return whole_ticks(value, 1'000);
    default: return part_of_date(reading.day, part);
    }
}

bool has_moment_part(Kind kind, MomentPart part) {
    if (part < MomentPart::Hour) return has_date(kind);
    if (part < MomentPart::Timezone) return has_time(kind);
    return part < MomentPart::EpochSeconds ? has_zone(kind) : kind == Kind::DateTime;
}

} // namespace

std::optional<Value> component(const Value& value, std::string_view name, Arena& arena) {
    if (value.kind == Kind::Duration) {
        const auto part = duration_parts.find(name);
        return part ? std::optional(Value::whole(part_of_duration(value, *part))) : std::nullopt;
    }
    const auto part = moment_parts.find(name);
    if (!part || !has_moment_part(value.kind, *part)) return {};
    if (part == MomentPart::Timezone && value.zone.name != 0)
        return Value::text(zone_name(value.zone.name));
    if (part == MomentPart::Timezone || part == MomentPart::Offset)
        return arena.text(offset_text(value.zone.offset));
    return Value::whole(part_of_moment(value, *part));
}

} // namespace sieve
