// apoc.date, whose times are integers that count from 1970, and apoc.temporal.format.
#include <array>

#include "base/stop.hpp"
#include "values/apoc/date_pattern.hpp"
#include "values/apoc/tables.hpp"
#include "values/unicode.hpp"
#include "values/zones.hpp"

namespace sieve {
namespace {

constexpr std::string_view date_function = "a function of apoc.date";
constexpr std::string_view usual_pattern = "yyyy-MM-dd HH:mm:ss";
// Before the first, Java's old calendar is the Julian. Before the second, its zones have no
// history.
constexpr std::int64_t start_of_1583 = -12'212'553'600, start_of_1900 = -2'208'988'800;

std::string_view text_or(Arguments arguments, std::size_t index, std::string_view otherwise) {
    const bool is_given = index < arguments.size() && !arguments[index].is_null();
    return is_given ? text_argument(date_function, arguments, index) : otherwise;
}

std::int64_t unit_millis(Arguments arguments, std::size_t index) {
    const std::string unit = change_case(text_or(arguments, index, "ms"), false);
    const auto is = [&](const std::string& word) {
        return unit == word.substr(0, 1) || unit == word || unit == word + "s";
    };
    if (unit == "ms" || unit == "milli" || unit == "millis" || unit == "milliseconds") return 1;
    if (is("second")) return 1000;
    if (is("minute")) return 60'000;
    if (is("hour")) return 3'600'000;
    if (is("day")) return seconds_per_day * 1000;
    throw BadInput("'" + unit + "' is no unit of apoc.date. Use 'ms', 's', 'm', 'h' or 'd'");
}

Wide millis_at(Arguments arguments, std::size_t index) {
    return Wide{integer_argument(date_function, arguments, index)} *
           unit_millis(arguments, index + 1);
}

// APOC takes a zone that it does not know, such as '+01:00', for UTC, which hides a mistake.
Value::Zone zone_argument(Arguments arguments) {
    const std::string_view name = text_or(arguments, 3, "");
    if (name.empty() || name == "GMT" || is_utc(name)) return {};
    if (name.starts_with("GMT+") || name.starts_with("GMT-")) {
        const std::string hour_of_two_digits{name[3], '0', name.back()};
        return parse_zone(name.size() == 5 ? hour_of_two_digits : name.substr(3));
    }
    if (const std::int32_t code = zone_code(name)) return {0, code};
    throw BadInput("the zone '" + std::string(name) +
                   "' is not supported by apoc.date. Write 'Europe/Paris' or 'GMT+01:00'");
}

void require_modern(std::int64_t second, Value::Zone zone) {
    if (second >= (zone.name == 0 ? start_of_1583 : start_of_1900)) return;
    throw BadInput("a time before 1583, or in a named zone before 1900, is not supported by "
                   "apoc.date. Use datetime()");
}

Value formatted_time(Arguments arguments, std::string_view pattern, Arena& arena) {
    if (arguments[0].is_null()) return {};
    // Without this bound, the nanoseconds could pass 128 bits.
    const std::int64_t millis = narrow(millis_at(arguments, 0));
    const Value::Zone zone = zone_argument(arguments);
    const Value moment = in_zone(from_nanos(Kind::DateTime, Wide{millis} * 1'000'000), zone);
    require_modern(moment.integer, zone);
    return arena.text(format_moment(moment, pattern, PatternKind::Simple));
}

Value date_format(Arguments arguments, Arena& arena) {
    return formatted_time(arguments, text_or(arguments, 2, usual_pattern), arena);
}

Value date_to_iso(Arguments arguments, Arena& arena) {
    return formatted_time(arguments, "yyyy-MM-dd'T'HH:mm:ss.SSS'Z'", arena);
}

Value date_from_iso(Arguments arguments, Arena&) {
    const Value moment = parse_temporal(text_argument(date_function, arguments), Kind::DateTime);
    return Value::whole(narrow(floor_divide(total_nanos(moment), 1'000'000)));
}

Value date_parse(Arguments arguments, Arena&) {
    const std::string_view text = text_or(arguments, 0, "");
    if (text.find_first_not_of(" \t\r\n") == text.npos) return {};
    const ParsedClock clock = parse_clock(text, text_or(arguments, 2, usual_pattern));
    const std::int64_t second = floor_divide(clock.millis, 1000);
    Value::Zone zone = clock.offset ? Value::Zone{*clock.offset, 0} : zone_argument(arguments);
    require_modern(second, zone);
    if (zone.name != 0) {
        // Of a time that the clocks show twice, Java's old calendar takes the second.
        const ZoneRules& rules = zone_rules(zone.name);
        zone.offset = rules.offset_for_clock(second, rules.offset_at(second + seconds_per_day));
    }
    const Wide millis = Wide{clock.millis} - Wide{zone.offset} * 1000;
    return Value::whole(narrow(millis / unit_millis(arguments, 1)));
}

Value date_convert(Arguments arguments, Arena&) {
    return Value::whole(narrow(millis_at(arguments, 0) / unit_millis(arguments, 2)));
}

Value date_add(Arguments arguments, Arena&) {
    const Wide added = millis_at(arguments, 2) / unit_millis(arguments, 1);
    return Value::whole(narrow(integer_argument(date_function, arguments) + added));
}

Value temporal_format(Arguments arguments, Arena& arena) {
    if (!is_moment(arguments[0].kind)) {
        throw BadInput(std::string("apoc.temporal.format() of ") + describe(arguments[0].kind) +
                       " is not supported");
    }
    const std::string_view pattern = text_or(arguments, 1, "yyyy-MM-dd");
    // APOC's names for formats, such as iso_date, all have a letter that is refused.
    return arena.text(format_moment(arguments[0], pattern, PatternKind::Formatter));
}

constexpr std::array apoc_date_table{
    Function{"apoc.date.format", 1, date_format, Kind::Text, true},
    Function{"apoc.date.format", 2, date_format, Kind::Text, true},
    Function{"apoc.date.format", 3, date_format, Kind::Text, true},
    Function{"apoc.date.format", 4, date_format, Kind::Text, true},
    Function{"apoc.date.parse", 1, date_parse, Kind::Integer, true},
    Function{"apoc.date.parse", 2, date_parse, Kind::Integer, true},
    Function{"apoc.date.parse", 3, date_parse, Kind::Integer, true},
    Function{"apoc.date.parse", 4, date_parse, Kind::Integer, true},
    Function{"apoc.date.toiso8601", 1, date_to_iso, Kind::Text, true},
    Function{"apoc.date.toiso8601", 2, date_to_iso, Kind::Text, true},
    Function{"apoc.date.fromiso8601", 1, date_from_iso, Kind::Integer},
    Function{"apoc.date.convert", 3, date_convert, Kind::Integer},
    Function{"apoc.date.add", 4, date_add, Kind::Integer},
    Function{"apoc.temporal.format", 1, temporal_format, Kind::Text},
    Function{"apoc.temporal.format", 2, temporal_format, Kind::Text},
};

} // namespace

std::span<const Function> apoc_date_functions() { return apoc_date_table; }

} // namespace sieve
