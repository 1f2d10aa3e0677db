// Temporal values from maps of fields, and truncation, which takes such a map too.
#include <array>
#include <vector>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/keywords.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

enum class MapField : std::uint8_t {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Week,
    DayOfWeek,
    Quarter,
    DayOfQuarter,
    OrdinalDay,
    Date,
    Millisecond,
    Microsecond,
    Nanosecond,
    Time,
    Timezone,
    DateTime,
    EpochSeconds,
    EpochMillis,
    // Other names for DayOfWeek and DayOfQuarter.
    WeekDay,
    QuarterDay,
};
constexpr auto map_fields = keywords<MapField>(
    "year", "month", "day", "hour", "minute", "second", "week", "dayOfWeek", "quarter",
    "dayOfQuarter", "ordinalDay", "date", "millisecond", "microsecond", "nanosecond", "time",
    "timezone", "datetime", "epochSeconds", "epochMillis", "weekDay", "quarterDay");

enum class Period : std::uint8_t {
    Millennium,
    Century,
    Decade,
    Year,
    WeekYear,
    Quarter,
    Month,
    Week,
    Day,
    Hour,
    Minute,
    Second,
    Millisecond,
    Microsecond,
};
constexpr auto periods =
    keywords<Period>("millennium", "century", "decade", "year", "weekYear", "quarter", "month",
                     "week", "day", "hour", "minute", "second", "millisecond", "microsecond");

bool takes_field(Kind kind, MapField field) {
    using enum MapField;
    // Unlike Neo4j, date() ignores a time and localtime() a date.
    if (field <= Second) return kind != Kind::Time || field >= Hour;
    if (field <= Date) return has_date(kind);
    if (field <= Time) return has_time(kind);
    if (field == Timezone) return has_zone(kind);
    return field == DateTime ? has_date(kind) && has_time(kind)
                             : kind == Kind::DateTime && field <= EpochMillis;
}

// A view of a map's fields, which it lays over the parts of another moment.
class MomentFields {
    using enum MapField;

  public:
    MomentFields(Kind kind, const Value& map) : kind_(kind) {
        for (std::size_t index = 0; index < map.size; index += 2) {
            const std::string_view name = map.elements[index].view();
            auto field = map_fields.find(name);
            if (field >= WeekDay) field = field == WeekDay ? DayOfWeek : DayOfQuarter;
            if (!field || !takes_field(kind, *field)) refuse_field(name);
            values_[static_cast<std::size_t>(*field)] = &map.elements[index + 1];
        }
    }

    template <class... Fields> [[nodiscard]] bool has(Fields... any) const {
        return ((values_[static_cast<std::size_t>(any)] != nullptr) || ...);
    }

    [[nodiscard]] Value::Zone zone(Value::Zone absent) const {
        if (!has(Timezone)) return absent;
        if (at(Timezone).kind != Kind::Text) refuse("the field timezone", {&at(Timezone), 1});
        return parse_zone(at(Timezone).view());
    }

    // The moment that gives the date, or the time. Null if there is none.
    [[nodiscard]] Value source(MapField part) const {
        if (int{has(Date, Time)} + has(DateTime) + has(EpochSeconds) + has(EpochMillis) > 1)
            fail("takes only one of datetime, epochSeconds, epochMillis, or date and time");
        if (has(EpochSeconds, EpochMillis)) {
            const Wide millis = Wide{number(EpochSeconds, 0)} * 1'000 + number(EpochMillis, 0);
            return in_zone(from_nanos(Kind::DateTime, millis * 1'000'000), zone({}));
        }
        const MapField field = has(DateTime) ? DateTime : part;
        if (!has(field)) return {};
        if (!(part == Date ? has_date(at(field).kind) : has_time(at(field).kind)))
            refuse("the field " + name_of(field), {&at(field), 1});
        return at(field);
    }

    [[nodiscard]] std::int64_t day(std::optional<std::int64_t> base) const {
        const bool by_week = has(Week, DayOfWeek), by_quarter = has(Quarter, DayOfQuarter);
        if (int{has(Month, Day)} + by_week + by_quarter + has(OrdinalDay) > 1)
            fail("takes only one of month and day, week and dayOfWeek, quarter and dayOfQuarter, "
                 "or ordinalDay");
        for (const auto& [field, larger] : {std::pair(Week, Year),
                                            {DayOfWeek, Week},
                                            {Quarter, Year},
                                            {DayOfQuarter, Quarter},
                                            {OrdinalDay, Year}}) {
            if (!base && has(field) && !has(larger))
                fail("needs " + name_of(larger) + " beside " + name_of(field));
        }
        if (by_week) {
            const WeekDate old = base ? week_date_of(*base) : WeekDate();
            const std::int64_t year = number(Year, old.year);
            return days_of_week_date({year, number(Week, std::min(old.week, weeks_in_year(year))),
                                      number(DayOfWeek, old.day)});
        }
        const Civil old = civil_of(base.value_or(0));
        const std::int64_t year = number(Year, old.year);
        if (has(OrdinalDay)) return days_of_ordinal(year, number(OrdinalDay, 1));
        const std::int64_t quarter =
            in_range("quarter", number(Quarter, (old.month + 2) / 3), 1, 4);
        if (has(DayOfQuarter)) return days_of_quarter(year, quarter, number(DayOfQuarter, 1));
        const std::int64_t month = number(Month, (quarter - 1) * 3 + (old.month - 1) % 3 + 1);
        const std::int64_t last = days_in_month(year, std::clamp<std::int64_t>(month, 1, 12));
        return days_of({year, month, number(Day, std::min(old.day, last))});
    }

    [[nodiscard]] std::int64_t second(std::int64_t base) const {
        return in_range("hour", number(Hour, base / 3600), 0, 23) * 3600 +
               in_range("minute", number(Minute, base / 60 % 60), 0, 59) * 60 +
               in_range("second", number(Second, base % 60), 0, 59);
    }

    // Each field counts within the next larger one that is given, or else within the second. The
    // base stays if it was cut to a multiple of `kept` nanoseconds, and the fields are finer.
    [[nodiscard]] std::int32_t nanos(std::int32_t base,
                                     std::int64_t kept = nanos_per_second) const {
        if (!has(Millisecond, Microsecond, Nanosecond)) return base;
        if (has(Millisecond) || (has(Microsecond) && kept < 1'000'000)) kept = nanos_per_second;
        std::int64_t within = kept, total = base / kept * kept;
        for (const auto& [field, size] :
             {std::pair(Millisecond, 1'000'000), {Microsecond, 1'000}, {Nanosecond, 1}}) {
            if (!has(field)) continue;
            total +=
                in_range(name_of(field).c_str(), number(field, 0), 0, within / size - 1) * size;
            within = size;
        }
        return static_cast<std::int32_t>(total);
    }

    [[noreturn]] void fail(const std::string& reason) const {
        throw BadInput(constructor_name(kind_) + "() " + reason);
    }

  private:
    static std::string name_of(MapField field) {
        return std::string(map_fields.words()[static_cast<std::size_t>(field)]);
    }

    [[nodiscard]] const Value& at(MapField field) const {
        return *values_[static_cast<std::size_t>(field)];
    }

    [[nodiscard]] std::int64_t number(MapField field, std::int64_t absent) const {
        // As in Neo4j, a null month or hour counts as left out.
        if (!has(field) || (at(field).is_null() && field > Year && field < EpochSeconds))
            return absent;
        const auto whole = integer_of(at(field));
        if (!whole) refuse("the field " + name_of(field), {&at(field), 1});
        return *whole;
    }

    [[noreturn]] void refuse_field(std::string_view name) const {
        std::vector<std::string_view> known;
        for (const std::string_view word : map_fields.words()) {
            if (takes_field(kind_, map_fields.find(word).value_or(Year))) known.push_back(word);
        }
        fail("has no field '" + std::string(name) + "'." +
             advice_on(name, known, "Its fields are"));
    }

    Kind kind_;
    std::array<const Value*, static_cast<std::size_t>(EpochMillis) + 1> values_{};
};

std::int64_t first_day_of(Period period, std::int64_t day) {
    if (period >= Period::Day) return day;
    if (period == Period::Week) return day - day_of_week(day) + 1;
    if (period == Period::WeekYear) return days_of_week_date({week_date_of(day).year, 1, 1});
    const Civil date = civil_of(day);
    if (period == Period::Month) return day - date.day + 1;
    if (period == Period::Quarter) return days_of({date.year, (date.month - 1) / 3 * 3 + 1, 1});
    constexpr std::array years{1000, 100, 10, 1};
    return days_of({date.year - date.year % years[static_cast<std::size_t>(period)], 1, 1});
}

} // namespace

std::string constructor_name(Kind kind) {
    if (kind == Kind::Date) return "date";
    return std::string(has_zone(kind) ? "" : "local") + (has_date(kind) ? "datetime" : "time");
}

Value moment_from_map(Kind kind, const Value& map) {
    if (map.size == 2 && map_fields.find(map.elements[0].view()) == MapField::Timezone)
        throw BadInput("for the current time, write the map out: " + constructor_name(kind) +
                       "({timezone: ...})");
    const MomentFields fields(kind, map);
    const Value date = fields.source(MapField::Date), time = fields.source(MapField::Time);
    const Reading clock = time.is_null() ? Reading() : reading_of(time);
    const Reading reading{
        fields.day(date.is_null() ? std::nullopt : std::optional(reading_of(date).day)),
        fields.second(clock.second), fields.nanos(clock.nanos)};
    if (!has_zone(kind) || !has_zone(time.kind)) return moment_of(kind, reading, fields.zone({}));
    // A time that has a zone keeps its instant.
    Value::Zone own{time.zone.offset, kind == Kind::Time ? 0 : time.zone.name};
    if (own.name != 0 && reading.day != clock.day) own.offset = no_offset;
    const Value moment = moment_of(kind, reading, own);
    return fields.has(MapField::Timezone) ? in_zone(moment, fields.zone({})) : moment;
}

Value truncated_moment(Kind kind, std::string_view unit, const Value& moment, const Value& map) {
    const auto fail = [&](const std::string& reason) {
        return BadInput(constructor_name(kind) + ".truncate() " + reason);
    };
    const auto period = periods.find(unit);
    if (!period) {
        throw fail("has no unit '" + std::string(unit) + "'." +
                   advice_on(unit, periods.words(), "The units are"));
    }
    const bool needs_time = !has_date(kind) || *period > Period::Day;
    if ((has_date(kind) && !has_date(moment.kind)) || (needs_time && !has_time(moment.kind)) ||
        (*period < Period::Day && !has_date(kind)) || (*period > Period::Day && !has_time(kind)))
        throw fail("cannot cut " + std::string(describe(moment.kind)) + " to the " +
                   std::string(unit));

    Reading reading = reading_of(moment);
    reading.day = first_day_of(*period, reading.day);
    reading.second = *period <= Period::Day      ? 0
                     : *period == Period::Hour   ? reading.second / 3600 * 3600
                     : *period == Period::Minute ? reading.second / 60 * 60
                                                 : reading.second;
    const std::int32_t kept = *period == Period::Microsecond   ? 1'000
                              : *period == Period::Millisecond ? 1'000'000
                                                               : nanos_per_second;
    reading.nanos -= reading.nanos % kept;
    Value::Zone zone = has_zone(moment.kind) && has_zone(kind) ? moment.zone : Value::Zone{};
    if (kind == Kind::Time) zone.name = 0;
    // A day has one start, even where midnight comes twice.
    if (zone.name != 0 && *period <= Period::Day) zone.offset = no_offset;
    if (map.is_null()) return moment_of(kind, reading, zone);

    using enum MapField;
    const MomentFields fields(kind, map);
    if (fields.has(Date, Time, DateTime, EpochSeconds, EpochMillis))
        throw fail("takes only fields such as day, hour and timezone");
    reading = {fields.day(reading.day), fields.second(reading.second),
               fields.nanos(reading.nanos, kept)};
    return moment_of(kind, reading, fields.zone(zone));
}

Value duration_from_map(const Value& map) {
    static constexpr auto units = keywords<DurationSum::Unit>(
        "years", "quarters", "months", "weeks", "days", "hours", "minutes", "seconds",
        "milliseconds", "microseconds", "nanoseconds");
    DurationSum sum;
    for (std::size_t index = 0; index < map.size; index += 2) {
        const std::string_view name = map.elements[index].view();
        const Value& amount = map.elements[index + 1];
        const auto unit = units.find(name);
        if (!unit) {
            throw BadInput("duration() has no field '" + std::string(name) + "'." +
                           advice_on(name, units.words(), "Its fields are"));
        }
        if (!amount.is_number()) refuse("a field of duration()", {&amount, 1});
        if (const auto whole = integer_of(amount)) {
            sum.add(*unit, *whole);
        } else {
            sum.add_real(*unit, amount.number());
        }
    }
    return sum.total();
}

} // namespace sieve
