// Patterns such as `yyyy-MM-dd HH:mm`, in English. Java has two kinds, which mostly agree.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "values/temporal.hpp"

namespace sieve {

// Those of java.text.SimpleDateFormat and of java.time's DateTimeFormatter.
enum class PatternKind : std::uint8_t { Simple, Formatter };

std::string format_moment(const Value& moment, std::string_view pattern, PatternKind kind);

struct ParsedClock {
    std::int64_t millis = 0; // since 1970, on the clock
    std::optional<std::int32_t> offset;
};

// As leniently as SimpleDateFormat: month 13 is January, and text after the last field is ignored.
ParsedClock parse_clock(std::string_view text, std::string_view pattern);

} // namespace sieve
