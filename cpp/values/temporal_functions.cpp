// date(), duration() and their kin. The binder turns the forms that read the clock into these.
#include <array>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/points.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

template <Kind Wanted> Value make_moment(Arguments arguments, Arena&) {
    const Value& value = arguments[0];
    if (has_date(value.kind) || (has_time(value.kind) && !has_date(Wanted)))
        return convert(value, Wanted);
    if (value.kind == Kind::Text) return parse_temporal(value.view(), Wanted);
    if (value.kind == Kind::Map) return moment_from_map(Wanted, value);
    refuse(constructor_name(Wanted) + "()", arguments);
}

template <Kind Wanted> Value truncate_moment(Arguments arguments, Arena&) {
    const Value map = arguments.size() == 3 ? arguments[2] : Value();
    if (arguments[0].is_null() || arguments[1].is_null()) return {};
    if (arguments[0].kind != Kind::Text || !is_moment(arguments[1].kind) ||
        (!map.is_null() && map.kind != Kind::Map))
        refuse(constructor_name(Wanted) + ".truncate()", arguments);
    return truncated_moment(Wanted, arguments[0].view(), arguments[1], map);
}

Value from_epoch(Arguments arguments, Arena&) {
    const auto seconds = integer_of(arguments[0]), nanos = integer_of(arguments[1]);
    if (!seconds || !nanos) refuse("datetime.fromepoch()", arguments);
    return from_nanos(Kind::DateTime, Wide{*seconds} * nanos_per_second + *nanos);
}

Value from_epoch_millis(Arguments arguments, Arena&) {
    const auto millis = integer_of(arguments[0]);
    if (!millis) refuse("datetime.fromepochmillis()", arguments);
    return from_nanos(Kind::DateTime, Wide{*millis} * 1'000'000);
}

Value at_zone(Arguments arguments, Arena&) {
    if (arguments[0].kind != Kind::DateTime || arguments[1].kind != Kind::Text)
        throw BadInput("a time zone is text, such as 'Europe/Paris' or '+02:00'");
    return in_zone(arguments[0], parse_zone(arguments[1].view()));
}

Value duration(Arguments arguments, Arena&) {
    const Value& value = arguments[0];
    if (value.kind == Kind::Text) return parse_temporal(value.view(), Kind::Duration);
    if (value.kind == Kind::Map) return duration_from_map(value);
    if (value.kind == Kind::Duration) return value;
    refuse("duration()", arguments);
}

template <auto Measure> Value between(Arguments ends, Arena&) {
    if (!is_moment(ends[0].kind) || !is_moment(ends[1].kind)) refuse("a duration function", ends);
    return Measure(ends[0], ends[1]);
}

Value in_months(const Value& from, const Value& to) {
    return make_duration(months_between(from, to), 0, 0);
}

Value in_days(const Value& from, const Value& to) {
    return make_duration(0, days_between(from, to), 0);
}

Value in_seconds(const Value& from, const Value& to) {
    return make_duration(0, 0, nanos_between(from, to));
}

Value read_component(Arguments arguments, Arena& arena) {
    const std::string_view name = arguments[1].view();
    if (arguments[0].kind == Kind::Map) return arguments[0].field(name);
    if (arguments[0].kind == Kind::Point) return point_component(arguments[0], name);
    if (const auto found = component(arguments[0], name, arena)) return *found;
    refuse("." + std::string(name), arguments.first(1));
}

constexpr std::array temporal_table{
    Function{"date", 1, make_moment<Kind::Date>, Kind::Date},
    Function{"datetime", 1, make_moment<Kind::DateTime>, Kind::DateTime},
    Function{"localdatetime", 1, make_moment<Kind::LocalDateTime>, Kind::LocalDateTime},
    Function{"localtime", 1, make_moment<Kind::LocalTime>, Kind::LocalTime},
    Function{"time", 1, make_moment<Kind::Time>, Kind::Time},
    Function{"date.truncate", 2, truncate_moment<Kind::Date>, Kind::Date},
    Function{"date.truncate", 3, truncate_moment<Kind::Date>, Kind::Date, true},
    Function{"datetime.truncate", 2, truncate_moment<Kind::DateTime>, Kind::DateTime},
    Function{"datetime.truncate", 3, truncate_moment<Kind::DateTime>, Kind::DateTime, true},
    Function{"localdatetime.truncate", 2, truncate_moment<Kind::LocalDateTime>,
             Kind::LocalDateTime},
    Function{"localdatetime.truncate", 3, truncate_moment<Kind::LocalDateTime>, Kind::LocalDateTime,
             true},
    Function{"localtime.truncate", 2, truncate_moment<Kind::LocalTime>, Kind::LocalTime},
    Function{"localtime.truncate", 3, truncate_moment<Kind::LocalTime>, Kind::LocalTime, true},
    Function{"time.truncate", 2, truncate_moment<Kind::Time>, Kind::Time},
    Function{"time.truncate", 3, truncate_moment<Kind::Time>, Kind::Time, true},
    Function{"datetime.fromepoch", 2, from_epoch, Kind::DateTime},
    Function{"datetime.fromepochmillis", 1, from_epoch_millis, Kind::DateTime},
    Function{"at zone", 2, at_zone, Kind::DateTime},
    Function{"duration", 1, duration, Kind::Duration},
    Function{"duration.between", 2, between<duration_between>, Kind::Duration},
    Function{"duration.inmonths", 2, between<in_months>, Kind::Duration},
    Function{"duration.indays", 2, between<in_days>, Kind::Duration},
    Function{"duration.inseconds", 2, between<in_seconds>, Kind::Duration},
    Function{".", 2, read_component},
};

} // namespace

std::span<const Function> temporal_functions() { return temporal_table; }

} // namespace sieve
