// Durations from amounts, and between moments.
#include <array>
#include <tuple>

#include "values/temporal.hpp"

namespace sieve {
namespace {

std::int64_t in_bits(Wide number, int bits) {
    const Wide limit = Wide{1} << (bits - 1);
    if (number < -limit || number >= limit) throw BadInput("this duration is too long");
    return static_cast<std::int64_t>(number);
}

// Halves go towards zero.
Wide nearest_nanos(long double nanos) {
    return truncate(std::copysign(std::ceil(std::abs(nanos) - 0.5L), nanos));
}

// Both with the date and the zone that either has, and on the clocks of the first.
std::array<Value, 2> aligned(const Value& from, const Value& to) {
    const bool dated = has_date(from.kind) || has_date(to.kind);
    const bool zoned = has_zone(from.kind) || has_zone(to.kind);
    const Kind kind = dated ? (zoned ? Kind::DateTime : Kind::LocalDateTime)
                            : (zoned ? Kind::Time : Kind::LocalTime);
    const auto completed = [&](const Value& end, const Value& other) {
        if (end.kind == kind) return end;
        Reading reading = reading_of(end);
        if (!has_date(end.kind)) reading.day = reading_of(other).day;
        if (has_zone(end.kind)) return moment_of(kind, reading, end.zone);
        const auto [offset, name] = other.zone;
        return moment_of(kind, reading, {name == 0 ? offset : no_offset, name});
    };
    return {completed(from, to), completed(to, from)};
}

// The day of the start, and the last day up to which whole days have passed on its clocks.
std::array<std::int64_t, 2> whole_days(const Value& from, const Value& to) {
    const auto [first, last] = aligned(from, to);
    const Reading start = reading_of(first);
    Reading end = reading_of(last.kind == Kind::DateTime ? in_zone(last, first.zone) : last);
    const auto time_order = std::tie(end.second, end.nanos) <=> std::tie(start.second, start.nanos);
    if (end.day > start.day && time_order < 0) --end.day;
    if (end.day < start.day && time_order > 0) ++end.day;
    return {start.day, end.day};
}

} // namespace

Value make_duration(Wide months, Wide days, Wide nanos) {
    Value duration = from_nanos(Kind::Duration, nanos);
    duration.calendar = {in_bits(months, Value::Calendar::month_bits),
                         in_bits(days, Value::Calendar::day_bits)};
    return duration;
}

void DurationSum::add(Unit unit, std::int64_t whole, long double fraction) {
    constexpr std::array<std::int64_t, 11> sizes{
        12,        3,     1, 7, 1, 3600 * nanos_per_second, 60 * nanos_per_second, nanos_per_second,
        1'000'000, 1'000, 1};
    Amount& amount = unit <= Unit::Months ? months_ : unit <= Unit::Days ? days_ : nanos_;
    const std::int64_t size = sizes[static_cast<std::size_t>(unit)];
    amount.whole += Wide{whole} * size;
    amount.fraction += fraction * static_cast<long double>(size);
}

void DurationSum::add_real(Unit unit, long double amount) {
    add(unit, truncate(amount), amount - std::trunc(amount));
}

Value DurationSum::total() const {
    constexpr std::int64_t nanos_per_month = seconds_per_month * nanos_per_second;
    const Wide months =
        months_.whole * nanos_per_month + nearest_nanos(months_.fraction * nanos_per_month);
    const Wide days = days_.whole * nanos_per_day + nearest_nanos(days_.fraction * nanos_per_day) +
                      months % nanos_per_month;
    return make_duration(months / nanos_per_month, days / nanos_per_day,
                         days % nanos_per_day + nanos_.whole + nearest_nanos(nanos_.fraction));
}

Value scale(const Value& duration, double factor, bool divide) {
    if (divide && factor == 0) throw BadInput("division by zero");
    const auto scaled = [&](Wide part) {
        const auto real = static_cast<long double>(part);
        return divide ? real / factor : real * factor;
    };
    DurationSum sum;
    sum.add_real(DurationSum::Unit::Months, scaled(duration.calendar.months));
    sum.add_real(DurationSum::Unit::Days, scaled(duration.calendar.days));
    const long double nanos = scaled(total_nanos(duration));
    const std::int64_t seconds = truncate(nanos / nanos_per_second);
    sum.add(DurationSum::Unit::Seconds, seconds);
    sum.add_real(DurationSum::Unit::Nanos,
                 nanos - static_cast<long double>(seconds) * nanos_per_second);
    return sum.total();
}

Value elapsed(const Value& from, const Value& to) {
    const Wide nanos = total_nanos(to) - total_nanos(from);
    return make_duration(0, nanos / nanos_per_day, nanos % nanos_per_day);
}

std::int64_t months_between(const Value& from, const Value& to) {
    const auto [start, end] = whole_days(from, to);
    const auto position = [](std::int64_t day) {
        const Civil date = civil_of(day);
        return (date.year * 12 + date.month) * 32 + date.day;
    };
    return (position(end) - position(start)) / 32;
}

std::int64_t days_between(const Value& from, const Value& to) {
    const auto [start, end] = whole_days(from, to);
    return end - start;
}

Wide nanos_between(const Value& from, const Value& to) {
    if (from.kind == to.kind) return total_nanos(to) - total_nanos(from);
    const auto [start, end] = aligned(from, to);
    return total_nanos(end) - total_nanos(start);
}

Value duration_between(const Value& from, const Value& to) {
    if (!has_date(from.kind) || !has_date(to.kind))
        return make_duration(0, 0, nanos_between(from, to));
    const std::int64_t months = months_between(from, to);
    const Value later = shift(from, make_duration(months, 0, 0), 1);
    const std::int64_t days = days_between(later, to);
    return make_duration(months, days,
                         nanos_between(shift(later, make_duration(0, days, 0), 1), to));
}

} // namespace sieve
