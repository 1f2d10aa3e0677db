#include "values/zone_rules.hpp"

#include <algorithm>

#include "base/checked.hpp"
#include "values/calendar.hpp"
#include "values/value.hpp"

namespace sieve {
namespace {

void require_sound(bool holds) {
    if (!holds) throw BadInput("a time zone's file is damaged. Install the package tzdata again");
}

std::string_view take_bytes(std::string_view& rest, std::size_t count) {
    require_sound(count <= rest.size());
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(count);
    return taken;
}

template <class Integer> Integer take_big_endian(std::string_view& rest) {
    std::uint64_t bits = 0;
    for (const unsigned char byte : take_bytes(rest, sizeof(Integer))) bits = bits << 8U | byte;
    return static_cast<Integer>(bits);
}

struct TzifBlock {
    std::string_view times, type_of_time, types;
};

constexpr std::size_t bytes_per_type = 6;

TzifBlock take_block(std::string_view& rest, std::size_t bytes_per_time) {
    require_sound(take_bytes(rest, 20).starts_with("TZif"));
    const auto count = [&]() -> std::size_t { return take_big_endian<std::uint32_t>(rest); };
    const std::size_t universal = count(), standard = count(), leaps = count(), times = count(),
                      types = count(), letters = count();
    const TzifBlock block{take_bytes(rest, times * bytes_per_time), take_bytes(rest, times),
                          take_bytes(rest, types * bytes_per_type)};
    take_bytes(rest, letters + leaps * (bytes_per_time + 4) + standard + universal);
    return block;
}

// Reads POSIX's form of a yearly rule, such as CET-1CEST,M3.5.0,M10.5.0/3.
struct RuleReader {
    struct Change {
        std::int64_t month, week, weekday, time;

        // Week 5 is the last of the month, and weekday 0 is Sunday.
        [[nodiscard]] std::int64_t clock_in(std::int64_t year) const {
            const std::int64_t first = days_of({year, month, 1});
            std::int64_t later = (weekday + 7 - day_of_week(first)) % 7 + (week - 1) * 7;
            if (later >= days_in_month(year, month)) later -= 7;
            return (first + later) * seconds_per_day + time;
        }
    };

    std::string_view rest;

    bool accept(char wanted) { return rest.starts_with(wanted) && !take_bytes(rest, 1).empty(); }

    void skip_name() {
        const std::size_t end =
            accept('<') ? rest.find('>') + 1 : rest.find_first_of("+-0123456789,");
        take_bytes(rest, end);
    }

    std::int64_t number() {
        const std::size_t length = std::min(rest.find_first_not_of("0123456789"), rest.size());
        require_sound(length >= 1 && length <= 3);
        std::int64_t value = 0;
        for (const char digit : take_bytes(rest, length)) value = value * 10 + (digit - '0');
        return value;
    }

    std::int64_t number_after(char mark) {
        require_sound(accept(mark));
        return number();
    }

    std::int32_t seconds() {
        const int sign = !accept('+') && accept('-') ? -1 : 1;
        std::int64_t total = number() * 3600;
        if (accept(':')) total += number() * 60;
        if (accept(':')) total += number();
        return static_cast<std::int32_t>(sign * total);
    }

    // No zone uses the forms that count the days of the year.
    Change change() {
        require_sound(accept(','));
        return {number_after('M'), number_after('.'), number_after('.'),
                accept('/') ? seconds() : 2 * 3600};
    }
};

} // namespace

ZoneRules::ZoneRules(std::string_view file) {
    take_block(file, 4);
    auto [times, type_of_time, types] = take_block(file, 8);
    const auto offset_of = [all = types](std::size_t type) {
        std::string_view rest = all;
        take_bytes(rest, type * bytes_per_type);
        return take_big_endian<std::int32_t>(rest);
    };
    offsets_.push_back(offset_of(0));
    for (const unsigned char type : type_of_time) {
        changes_.push_back(take_big_endian<std::int64_t>(times));
        offsets_.push_back(offset_of(type));
    }
    require_sound(file.size() >= 2);
    const std::string_view rule = file.substr(1, file.size() - 2);
    if (rule.find(',') != std::string_view::npos) add_yearly_changes(rule);
}

void ZoneRules::add_yearly_changes(std::string_view rule) {
    RuleReader reader{rule};
    reader.skip_name();
    // POSIX counts west.
    const std::int32_t standard = -reader.seconds();
    reader.skip_name();
    const std::int32_t summer = reader.rest.starts_with(',') ? standard + 3600 : -reader.seconds();
    const RuleReader::Change start = reader.change(), end = reader.change();

    const std::int64_t listed = changes_.empty() ? 0 : changes_.back();
    const std::int64_t first_year = civil_of(floor_divide(listed, seconds_per_day)).year;
    for (std::int64_t year = first_year; year <= first_year + 2 + years_per_cycle; ++year) {
        const std::pair ahead(start.clock_in(year) - standard, summer),
            back(end.clock_in(year) - summer, standard);
        for (const auto& [instant, offset] : {std::min(ahead, back), std::max(ahead, back)}) {
            if (instant <= listed) continue;
            changes_.push_back(instant);
            offsets_.push_back(offset);
        }
    }
    repeats_from_ = days_of({first_year + 2, 1, 1}) * seconds_per_day;
}

std::int32_t ZoneRules::offset_at(std::int64_t instant) const {
    if (repeats_from_ && instant > *repeats_from_)
        instant = *repeats_from_ + (instant - *repeats_from_) % (days_per_cycle * seconds_per_day);
    return offsets_[static_cast<std::size_t>(std::ranges::upper_bound(changes_, instant) -
                                             changes_.begin())];
}

std::int32_t ZoneRules::offset_for_clock(std::int64_t clock,
                                         std::optional<std::int32_t> preferred) const {
    const auto at = [&](std::int64_t east) { return offset_at(narrow(Wide{clock} - east)); };
    if (preferred && at(*preferred) == *preferred) return *preferred;
    // No offset reaches a day, and no zone has changed twice within two.
    const std::int32_t before = at(seconds_per_day), after = at(-seconds_per_day);
    return before == after || at(before) == before || at(after) != after ? before : after;
}

std::int32_t ZoneRules::spread() const {
    const auto [least, greatest] = std::ranges::minmax(offsets_);
    return greatest - least;
}

} // namespace sieve
