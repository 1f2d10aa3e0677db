#include "values/temporal.hpp"

#include "values/zones.hpp"

namespace sieve {
namespace {

std::int32_t offset_today(Value::Zone zone) {
    if (zone.name == 0) return zone.offset;
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return zone_rules(zone.name).offset_at(std::chrono::floor<std::chrono::seconds>(now).count());
}

} // namespace

Value from_nanos(Kind kind, Wide nanos) {
    const auto split = [&](auto total) {
        const auto seconds = floor_divide(total, nanos_per_second);
        const auto rest = static_cast<std::int32_t>(total % nanos_per_second);
        return Value::of(kind, narrow(seconds),
                         rest < 0 ? rest + static_cast<std::int32_t>(nanos_per_second) : rest);
    };
    // Dividing 128 bits takes many times as long.
    const auto word = static_cast<std::int64_t>(nanos);
    return word == nanos ? split(word) : split(nanos);
}

Reading reading_of(const Value& moment) {
    const std::int64_t clock =
        narrow(Wide{moment.integer} + (has_zone(moment.kind) ? moment.zone.offset : 0));
    const std::int64_t second = clock % seconds_per_day;
    return {floor_divide(clock, seconds_per_day), second < 0 ? second + seconds_per_day : second,
            moment.nanos};
}

Value moment_of(Kind kind, Reading reading, Value::Zone zone) {
    const Wide midnight = has_date(kind) ? Wide{reading.day} * seconds_per_day : 0;
    if (kind == Kind::Date) return Value::of(kind, narrow(midnight));
    Value value = Value::of(kind, narrow(midnight + reading.second), reading.nanos);
    if (!has_zone(kind)) return value;
    if (kind == Kind::Time) zone = {offset_today(zone), 0};
    const std::int32_t east =
        zone.name == 0 ? zone.offset
                       : zone_rules(zone.name).offset_for_clock(value.integer, zone.offset);
    value.integer = narrow(Wide{value.integer} - east);
    value.zone = zone;
    return zone.name == 0 ? value : in_zone(value, zone);
}

Value in_zone(Value zoned, Value::Zone zone) {
    if (zoned.kind == Kind::Time) {
        zoned.zone = {offset_today(zone), 0};
        return moment_of(Kind::Time, reading_of(zoned), zoned.zone);
    }
    if (zone.name != 0) zone.offset = zone_rules(zone.name).offset_at(zoned.integer);
    zoned.zone = zone;
    return zoned;
}

Value convert(const Value& moment, Kind kind) {
    if (moment.kind == kind) return moment;
    return moment_of(kind, reading_of(moment), {has_zone(moment.kind) ? moment.zone.offset : 0, 0});
}

Value shift(const Value& start, const Value& duration, int sign) {
    const std::int64_t months = std::int64_t{sign} * duration.calendar.months;
    const std::int64_t days = std::int64_t{sign} * duration.calendar.days;
    Wide nanos = sign * total_nanos(duration);
    if (start.kind == Kind::Duration) {
        return make_duration(start.calendar.months + months, start.calendar.days + days,
                             total_nanos(start) + nanos);
    }
    // Months and then days move the calendar, and the rest moves the instant.
    Value moved = start;
    const auto move_calendar = [&](std::int64_t by_months, std::int64_t by_days) {
        Reading reading = reading_of(moved);
        reading.day = add_months(reading.day, by_months) + by_days;
        moved = moment_of(start.kind, reading, moved.zone);
    };
    if (months != 0 && has_date(start.kind)) move_calendar(months, 0);
    if (days != 0 && has_date(start.kind)) move_calendar(0, days);
    // A date moves by whole days only.
    if (start.kind == Kind::Date) nanos = nanos / nanos_per_day * nanos_per_day;
    if (nanos == 0) return moved;
    const Value::Zone zone = moved.zone;
    moved = from_nanos(start.kind, total_nanos(moved) + nanos);
    moved.zone = zone;
    if (!has_date(start.kind)) return moment_of(start.kind, reading_of(moved), zone);
    return zone.name == 0 ? moved : in_zone(moved, zone);
}

} // namespace sieve
