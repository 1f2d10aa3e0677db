// The Gregorian calendar and ISO 8601's weeks. A day is a number, counted from 1970-01-01.
#pragma once

#include <cstdint>

namespace sieve {

// The calendar repeats after 400 years, weekdays included.
inline constexpr std::int64_t years_per_cycle = 400, days_per_cycle = 146'097;

struct Civil {
    std::int64_t year = 1970;
    std::int64_t month = 1;
    std::int64_t day = 1;
};

// A week begins on Monday, day 1, and belongs to the year that has its Thursday.
struct WeekDate {
    std::int64_t year = 1970;
    std::int64_t week = 1;
    std::int64_t day = 1;
};

// These throw for a day that does not exist.
std::int64_t days_of(Civil date);
std::int64_t days_of_week_date(WeekDate date);
std::int64_t days_of_ordinal(std::int64_t year, std::int64_t day);
std::int64_t days_of_quarter(std::int64_t year, std::int64_t quarter, std::int64_t day);

Civil civil_of(std::int64_t days);
WeekDate week_date_of(std::int64_t days);
std::int64_t day_of_week(std::int64_t days);
std::int64_t days_in_month(std::int64_t year, std::int64_t month);
std::int64_t weeks_in_year(std::int64_t year);
// The 31st of January plus a month is the last of February.
std::int64_t add_months(std::int64_t days, std::int64_t months);

// Returns `value`, and throws unless it is from `least` to `most`.
std::int64_t in_range(const char* what, std::int64_t value, std::int64_t least, std::int64_t most);

} // namespace sieve
