#include "values/temporal.hpp"

#include <chrono>

namespace sieve {
namespace {

constexpr std::int64_t nanos_per_day = seconds_per_day * nanos_per_second;
// The Gregorian calendar repeats after 400 years. Working within one cycle lifts <chrono>'s limit
// of 32,767 years.
constexpr std::int64_t years_per_cycle = 400;
constexpr std::int64_t days_per_cycle = 146'097;
constexpr std::int64_t last_year = 999'999'999;

Wide total_nanos(const Value& value) {
    return Wide{value.integer} * nanos_per_second + value.nanos;
}

std::int64_t days_in_month(std::int64_t year, std::int64_t month) {
    const auto last = std::chrono::year(static_cast<int>(year % years_per_cycle)) /
                      std::chrono::month(static_cast<unsigned>(month)) / std::chrono::last;
    return static_cast<unsigned>(last.day());
}

// The 31st of January plus a month is the last of February.
std::int64_t add_months(std::int64_t days, std::int64_t months) {
    if (months == 0) return days;
    const Civil date = civil_of(days);
    const std::int64_t total = date.year * 12 + date.month - 1 + months;
    const std::int64_t year = floor_divide(total, 12), month = total - year * 12 + 1;
    return days_of({year, month, std::min(date.day, days_in_month(year, month))});
}

std::optional<std::int64_t> duration_component(const Value& value, std::string_view name) {
    if (name == "years") return value.calendar.months / 12;
    if (name == "months") return value.calendar.months;
    if (name == "weeks") return value.calendar.days / 7;
    if (name == "days") return value.calendar.days;
    if (name == "hours") return value.integer / 3600;
    if (name == "minutes") return value.integer / 60;
    if (name == "seconds") return value.integer;
    if (name == "milliseconds") return narrow(floor_divide(total_nanos(value), 1'000'000));
    if (name == "microseconds") return narrow(floor_divide(total_nanos(value), 1'000));
    if (name == "nanoseconds") return narrow(total_nanos(value));
    return {};
}

std::optional<std::int64_t> date_component(std::int64_t days, std::string_view name) {
    const Civil date = civil_of(days);
    if (name == "year") return date.year;
    if (name == "quarter") return (date.month + 2) / 3;
    if (name == "month") return date.month;
    if (name == "day") return date.day;
    if (name == "ordinalDay") return days - days_of({date.year, 1, 1}) + 1;
    // 1970 began on a Thursday, and Monday is day 1.
    if (name == "dayOfWeek") return days + 3 - floor_divide(days + 3, 7) * 7 + 1;
    return {};
}

std::optional<std::int64_t> time_component(std::int64_t second_of_day, std::int32_t nanos,
                                           std::string_view name) {
    if (name == "hour") return second_of_day / 3600;
    if (name == "minute") return second_of_day / 60 % 60;
    if (name == "second") return second_of_day % 60;
    if (name == "millisecond") return nanos / 1'000'000;
    if (name == "microsecond") return nanos / 1'000;
    if (name == "nanosecond") return nanos;
    return {};
}

} // namespace

std::int64_t days_of(Civil date) {
    if (date.year < -last_year || date.year > last_year || date.month < 1 || date.month > 12 ||
        date.day < 1 || date.day > days_in_month(date.year, date.month)) {
        throw BadInput("there is no day " + std::to_string(date.day) + " in month " +
                       std::to_string(date.month) + " of " + std::to_string(date.year));
    }
    const std::chrono::sys_days within =
        std::chrono::year(static_cast<int>(date.year % years_per_cycle)) /
        std::chrono::month(static_cast<unsigned>(date.month)) /
        std::chrono::day(static_cast<unsigned>(date.day));
    return date.year / years_per_cycle * days_per_cycle + within.time_since_epoch().count();
}

Civil civil_of(std::int64_t days) {
    const std::chrono::year_month_day within{
        std::chrono::sys_days(std::chrono::days(days % days_per_cycle))};
    return {days / days_per_cycle * years_per_cycle + static_cast<int>(within.year()),
            static_cast<unsigned>(within.month()), static_cast<unsigned>(within.day())};
}

std::int32_t zone_code(std::string_view name) {
    std::uint32_t hash = 2166136261U; // FNV-1a
    for (const unsigned char byte : name) hash = (hash ^ byte) * 16777619U;
    return static_cast<std::int32_t>(hash >> 1U | 1U);
}

Value from_nanos(Kind kind, Wide nanos) {
    const Wide seconds = floor_divide(nanos, nanos_per_second);
    return Value::of(kind, narrow(seconds),
                     static_cast<std::int32_t>(nanos - seconds * nanos_per_second));
}

Value make_duration(Wide months, Wide days, Wide nanos) {
    Value duration = from_nanos(Kind::Duration, nanos);
    duration.calendar = {narrow<std::int32_t>(months), narrow<std::int32_t>(days)};
    return duration;
}

Value fractional_duration(long double months, long double days, long double seconds) {
    constexpr long double days_per_month = 30.436875L;
    days += (months - std::trunc(months)) * days_per_month;
    seconds += (days - std::trunc(days)) * seconds_per_day;
    const long double fraction = seconds - std::trunc(seconds);
    return make_duration(truncate(months), truncate(days),
                         Wide{truncate(seconds)} * nanos_per_second +
                             truncate(std::round(fraction * nanos_per_second)));
}

std::int64_t wall_seconds(const Value& instant) {
    return narrow(Wide{instant.integer} +
                  (instant.kind == Kind::DateTime ? instant.zone.offset : 0));
}

Value convert(const Value& instant, Kind kind) {
    if (instant.kind == kind) return instant;
    const std::int64_t wall = wall_seconds(instant);
    const std::int64_t midnight =
        narrow(floor_divide(Wide{wall}, seconds_per_day) * seconds_per_day);
    if (kind == Kind::Date) return Value::of(kind, midnight);
    return Value::of(kind, kind == Kind::LocalTime ? wall - midnight : wall, instant.nanos);
}

Value shift(const Value& start, const Value& duration, int sign) {
    const std::int64_t months = std::int64_t{sign} * duration.calendar.months;
    const std::int64_t days = std::int64_t{sign} * duration.calendar.days;
    Wide nanos = sign * total_nanos(duration);
    if (start.kind == Kind::Duration) {
        return make_duration(start.calendar.months + months, start.calendar.days + days,
                             total_nanos(start) + nanos);
    }
    if (start.kind == Kind::LocalTime) {
        nanos += total_nanos(start);
        return from_nanos(start.kind, nanos - floor_divide(nanos, nanos_per_day) * nanos_per_day);
    }
    if (start.kind == Kind::DateTime && start.zone.name != 0 && (months != 0 || days != 0)) {
        throw BadInput("adding days or months in a named time zone is not supported; add hours");
    }
    // A date moves by whole days only.
    if (start.kind == Kind::Date) nanos = nanos / nanos_per_day * nanos_per_day;
    const std::int64_t day = floor_divide(wall_seconds(start), seconds_per_day);
    nanos += Wide{add_months(day, months) - day + days} * nanos_per_day;
    Value moved = from_nanos(start.kind, total_nanos(start) + nanos);
    moved.size = start.size;
    return moved;
}

Value elapsed(const Value& from, const Value& to) {
    const Wide nanos = total_nanos(to) - total_nanos(from);
    return make_duration(0, nanos / nanos_per_day, nanos % nanos_per_day);
}

Value scale(const Value& duration, double factor, bool divide) {
    const auto scaled = [&](long double part) { return divide ? part / factor : part * factor; };
    return fractional_duration(
        scaled(duration.calendar.months), scaled(duration.calendar.days),
        scaled(static_cast<long double>(total_nanos(duration)) / nanos_per_second));
}

std::optional<std::int64_t> component(const Value& value, std::string_view name) {
    if (value.kind == Kind::Duration) return duration_component(value, name);
    if (!value.is_instant() && value.kind != Kind::LocalTime) return {};
    if (value.kind == Kind::DateTime && name == "epochSeconds") return value.integer;
    if (value.kind == Kind::DateTime && name == "epochMillis") {
        return narrow(floor_divide(total_nanos(value), 1'000'000));
    }
    if (value.kind != Kind::Date) {
        const Value time = convert(value, Kind::LocalTime);
        if (const auto found = time_component(time.integer, time.nanos, name)) return found;
    }
    if (value.kind == Kind::LocalTime) return {};
    return date_component(floor_divide(wall_seconds(value), seconds_per_day), name);
}

} // namespace sieve
