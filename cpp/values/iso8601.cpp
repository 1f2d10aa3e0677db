// Reads dates, times of day, zones and durations in ISO 8601's forms, with or without separators.
#include "values/temporal.hpp"
#include "values/zones.hpp"

namespace sieve {
namespace {

const char* example(Kind kind) {
    switch (kind) {
    case Kind::Date: return "2024-03-31";
    case Kind::LocalDateTime: return "2024-03-31T14:05:00";
    case Kind::DateTime: return "2024-03-31T14:05:00+02:00";
    case Kind::LocalTime: return "14:05:00";
    case Kind::Time: return "14:05:00+02:00";
    default: return "P1DT2H30M";
    }
}

[[noreturn]] void refuse_zone(std::string_view text) {
    throw BadInput("there is no time zone '" + std::string(text) +
                   "'; write it like 'Europe/Paris' or '+02:00'");
}

class Reader {
    using Unit = DurationSum::Unit;

  public:
    // The kind Null stands for a zone.
    Reader(std::string_view text, Kind kind) : text_(text), rest_(text), kind_(kind) {}

    Value read() {
        const Value value = kind_ == Kind::Duration ? duration() : moment();
        require(rest_.empty());
        return value;
    }

    std::int32_t read_offset() {
        const auto east = offset();
        require(east && rest_.empty());
        return east.value_or(0);
    }

  private:
    void require(bool holds) const {
        if (holds) return;
        if (kind_ == Kind::Null) refuse_zone(text_);
        throw BadInput("cannot read '" + std::string(text_) + "' as " + describe(kind_) +
                       "; write it like '" + example(kind_) + "'");
    }

    // A letter may be in lower case.
    bool accept(char wanted) {
        const char lower = wanted >= 'A' ? static_cast<char>(wanted - 'A' + 'a') : wanted;
        if (!rest_.starts_with(wanted) && !rest_.starts_with(lower)) return false;
        rest_.remove_prefix(1);
        return true;
    }

    // Zero if there is none.
    int sign() { return accept('-') ? -1 : accept('+') ? 1 : 0; }

    [[nodiscard]] std::size_t digits_ahead() const {
        std::size_t count = 0;
        while (count < rest_.size() && rest_[count] >= '0' && rest_[count] <= '9') ++count;
        return count;
    }

    std::int64_t digits(std::size_t count, std::int64_t largest = INT64_MAX) {
        require(count > 0 && count <= digits_ahead());
        Wide number = 0;
        for (const char digit : rest_.substr(0, count)) {
            number = number * 10 + (digit - '0');
            require(number <= largest);
        }
        rest_.remove_prefix(count);
        return static_cast<std::int64_t>(number);
    }

    // Two digits that may be left out. After the separator, one is enough.
    std::int64_t optional_pair(char separator, std::int64_t largest, std::int64_t absent) {
        if (accept(separator)) return digits(digits_ahead() == 1 ? 1 : 2, largest);
        return digits_ahead() > 0 ? digits(2, largest) : absent;
    }

    std::int64_t date() {
        const int era = sign();
        const std::int64_t year = era == 0 ? digits(4) : era * digits(digits_ahead(), 999'999'999);
        const std::string_view after_year = rest_;
        accept('-');
        if (accept('W')) {
            const std::int64_t week = digits(digits_ahead() == 1 ? 1 : 2);
            return days_of_week_date(
                {year, week, accept('-') || digits_ahead() > 0 ? digits(1) : 1});
        }
        if (accept('Q')) {
            const std::int64_t quarter = digits(1);
            return days_of_quarter(year, quarter, optional_pair('-', 92, 1));
        }
        if (digits_ahead() == 3) return days_of_ordinal(year, digits(3));
        rest_ = after_year;
        return days_of({year, optional_pair('-', 12, 1), optional_pair('-', 31, 1)});
    }

    void time_of_day(Reading& reading) {
        reading.second = digits(digits_ahead() == 1 ? 1 : 2, 23) * 3600;
        reading.second += optional_pair(':', 59, 0) * 60;
        reading.second += optional_pair(':', 59, 0);
        if (!accept('.') && !accept(',')) return;
        std::size_t places = digits_ahead();
        require(places <= 9);
        reading.nanos = static_cast<std::int32_t>(digits(places));
        for (; places < 9; ++places) reading.nanos *= 10;
    }

    std::optional<std::int32_t> offset() {
        if (accept('Z')) return 0;
        const int east = sign();
        if (east == 0) return {};
        std::int64_t seconds =
            digits(kind_ == Kind::Null && digits_ahead() == 1 ? 1 : 2, 18) * 3600;
        seconds += optional_pair(':', 59, 0) * 60;
        seconds += optional_pair(':', 59, 0);
        return static_cast<std::int32_t>(east * seconds);
    }

    Value moment() {
        Reading reading;
        if (has_date(kind_)) reading.day = date();
        if (has_time(kind_) && (accept('T') || !has_date(kind_) || accept(' ')))
            time_of_day(reading);
        if (!has_zone(kind_)) return moment_of(kind_, reading);
        const auto east = offset();
        if (!rest_.starts_with('[')) return moment_of(kind_, reading, {east.value_or(0), 0});
        require(kind_ == Kind::DateTime && rest_.ends_with(']'));
        Value::Zone zone = parse_zone(rest_.substr(1, rest_.size() - 2));
        rest_ = {};
        if (zone.name != 0 && east) zone.offset = *east;
        const Value value = moment_of(kind_, reading, zone);
        if (east && (value.zone.offset != *east || reading_of(value).second != reading.second))
            throw BadInput("in '" + std::string(text_) +
                           "', the zone does not have that offset then");
        return value;
    }

    // Adds the number ahead if `letter` follows it.
    void amount(char letter, Unit unit, int outer_sign, DurationSum& sum) {
        const std::string_view start = rest_;
        const std::int64_t direction = sign() < 0 ? -outer_sign : outer_sign;
        const std::size_t length = digits_ahead();
        const std::int64_t whole = length > 0 ? digits(length) : 0;
        long double fraction = 0, denominator = 1;
        if (accept('.') || accept(',')) {
            for (std::size_t places = digits_ahead(); places > 0; --places) {
                fraction = fraction * 10 + static_cast<long double>(digits(1));
                denominator *= 10;
            }
        }
        if ((length > 0 || denominator > 1) && accept(letter)) {
            sum.add(unit, direction * whole,
                    static_cast<long double>(direction) * fraction / denominator);
        } else {
            rest_ = start;
        }
    }

    // As in P2012-02-02T14:37:21.545.
    Value duration_like_date(int direction) {
        std::int64_t months = digits(4) * 12;
        months += optional_pair('-', 12, 0);
        const std::int64_t days = optional_pair('-', 31, 0);
        Reading time;
        if (accept('T')) time_of_day(time);
        return make_duration(Wide{direction} * months, Wide{direction} * days,
                             direction * (Wide{time.second} * nanos_per_second + time.nanos));
    }

    Value duration() {
        const int direction = sign() < 0 ? -1 : 1;
        require(accept('P') && !rest_.empty());
        const std::size_t length = digits_ahead();
        const std::string_view next = rest_.substr(length, 1);
        if ((length == 4 && next == "-") || (length == 8 && (next.empty() || next == "T")))
            return duration_like_date(direction);
        DurationSum sum;
        amount('Y', Unit::Years, direction, sum);
        amount('M', Unit::Months, direction, sum);
        amount('W', Unit::Weeks, direction, sum);
        amount('D', Unit::Days, direction, sum);
        if (accept('T')) {
            require(!rest_.empty());
            amount('H', Unit::Hours, direction, sum);
            amount('M', Unit::Minutes, direction, sum);
            amount('S', Unit::Seconds, direction, sum);
        }
        return sum.total();
    }

    std::string_view text_, rest_;
    Kind kind_;
};

} // namespace

Value parse_temporal(std::string_view text, Kind kind) { return Reader(text, kind).read(); }

Value::Zone parse_zone(std::string_view text) {
    if (is_utc(text)) return {};
    // A bare offset needs no list of names.
    const bool is_word = !text.empty() && text[0] >= 'A';
    if (const std::int32_t code = is_word ? zone_code(text) : 0) return {no_offset, code};
    // As in GMT+01:00.
    const bool prefixed = text.size() > 3 && (text.starts_with("GMT") || text.starts_with("UTC"));
    const std::string_view offset = text.substr(prefixed ? 3 : 0);
    if (offset == "Z" || offset.starts_with('+') || offset.starts_with('-'))
        return {Reader(offset, Kind::Null).read_offset(), 0};
    const std::int32_t code = loose_zone_code(text);
    if (code == 0) refuse_zone(text);
    return {no_offset, code};
}

} // namespace sieve
