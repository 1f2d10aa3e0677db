// Working within one cycle of 400 years lifts <chrono>'s limit of 32,767 years.
#include "values/calendar.hpp"

#include <algorithm>
#include <chrono>
#include <string>

#include "base/checked.hpp"

namespace sieve {
namespace {

constexpr std::int64_t last_year = 999'999'999;

} // namespace

std::int64_t in_range(const char* what, std::int64_t value, std::int64_t least, std::int64_t most) {
    if (value >= least && value <= most) return value;
    throw BadInput(std::string("the ") + what + " " + std::to_string(value) +
                   " is out of range: give " + std::to_string(least) + " to " +
                   std::to_string(most));
}

std::int64_t days_in_month(std::int64_t year, std::int64_t month) {
    const auto last = std::chrono::year(static_cast<int>(year % years_per_cycle)) /
                      std::chrono::month(static_cast<unsigned>(month)) / std::chrono::last;
    return static_cast<unsigned>(last.day());
}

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

// 1970 began on a Thursday.
std::int64_t day_of_week(std::int64_t days) { return days + 4 - floor_divide(days + 3, 7) * 7; }

WeekDate week_date_of(std::int64_t days) {
    const std::int64_t day = day_of_week(days), thursday = days - day + 4;
    const std::int64_t year = civil_of(thursday).year;
    return {year, (thursday - days_of({year, 1, 1})) / 7 + 1, day};
}

// The 4th of January is always in the first week, and the 28th of December in the last.
std::int64_t weeks_in_year(std::int64_t year) { return week_date_of(days_of({year, 12, 28})).week; }

std::int64_t days_of_week_date(WeekDate date) {
    const std::int64_t fourth = days_of({date.year, 1, 4});
    const std::int64_t week = in_range("week", date.week, 1, weeks_in_year(date.year));
    return fourth - day_of_week(fourth) + (week - 1) * 7 +
           in_range("day of the week", date.day, 1, 7);
}

std::int64_t days_of_ordinal(std::int64_t year, std::int64_t day) {
    const std::int64_t before = days_of({year, 1, 1}) - 1;
    return before + in_range("day of the year", day, 1, days_of({year, 12, 31}) - before);
}

std::int64_t days_of_quarter(std::int64_t year, std::int64_t quarter, std::int64_t day) {
    const std::int64_t last_month = in_range("quarter", quarter, 1, 4) * 3;
    const std::int64_t before = days_of({year, last_month - 2, 1}) - 1;
    const std::int64_t last = days_of({year, last_month, days_in_month(year, last_month)});
    return before + in_range("day of the quarter", day, 1, last - before);
}

std::int64_t add_months(std::int64_t days, std::int64_t months) {
    if (months == 0) return days;
    const Civil date = civil_of(days);
    const std::int64_t total = date.year * 12 + date.month - 1 + months;
    const std::int64_t year = floor_divide(total, 12), month = total - year * 12 + 1;
    return days_of({year, month, std::min(date.day, days_in_month(year, month))});
}

} // namespace sieve
