// Reads calendar dates, times of day, offsets and durations in ISO 8601's extended form.
#include <charconv>

#include "values/temporal.hpp"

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

class Reader {
  public:
    Reader(std::string_view text, Kind kind) : text_(text), rest_(text), kind_(kind) {}

    Value read() {
        const Value value = kind_ == Kind::Duration    ? duration()
                            : kind_ == Kind::LocalTime ? from_nanos(kind_, time_of_day())
                            : kind_ == Kind::Time      ? zoned(time_of_day())
                                                       : instant();
        require(rest_.empty());
        return value;
    }

  private:
    void require(bool holds) const {
        if (holds) return;
        throw BadInput("cannot read '" + std::string(text_) + "' as " + describe(kind_) +
                       "; write it like '" + example(kind_) + "'");
    }

    bool accept(char wanted) {
        if (!rest_.starts_with(wanted)) return false;
        rest_.remove_prefix(1);
        return true;
    }

    [[nodiscard]] bool at_digit() const {
        return !rest_.empty() && rest_.front() >= '0' && rest_.front() <= '9';
    }

    std::int64_t digits(int count, std::int64_t largest) {
        std::int64_t number = 0;
        for (; count > 0; --count) {
            require(at_digit());
            number = number * 10 + (rest_.front() - '0');
            rest_.remove_prefix(1);
        }
        require(number <= largest);
        return number;
    }

    // Two digits that may be left out, after a separator that may be left out.
    std::int64_t optional_pair(char separator, std::int64_t largest, std::int64_t absent) {
        return accept(separator) || at_digit() ? digits(2, largest) : absent;
    }

    std::int64_t time_of_day() {
        std::int64_t seconds = digits(2, 23) * 3600;
        seconds += optional_pair(':', 59, 0) * 60;
        seconds += optional_pair(':', 59, 0);
        std::int64_t nanos = seconds * nanos_per_second;
        if (accept('.') || accept(',')) {
            require(at_digit());
            for (auto unit = nanos_per_second / 10; unit > 0 && at_digit(); unit /= 10) {
                nanos += digits(1, 9) * unit;
            }
        }
        return nanos;
    }

    std::int32_t offset() {
        if (rest_.empty() || accept('Z')) return 0;
        const bool west = accept('-');
        require(west || accept('+'));
        std::int64_t seconds = digits(2, 18) * 3600;
        seconds += optional_pair(':', 59, 0) * 60;
        return static_cast<std::int32_t>(west ? -seconds : seconds);
    }

    Value instant() {
        Civil date;
        date.year = digits(4, 9999);
        date.month = optional_pair('-', 12, 1);
        date.day = optional_pair('-', 31, 1);
        Wide nanos = Wide{days_of(date)} * seconds_per_day * nanos_per_second;
        if (kind_ != Kind::Date && (accept('T') || accept(' '))) nanos += time_of_day();
        return kind_ == Kind::DateTime ? zoned(nanos) : from_nanos(kind_, nanos);
    }

    Value zoned(Wide nanos) {
        const std::int32_t east = offset();
        Value value = from_nanos(kind_, nanos - Wide{east} * nanos_per_second);
        value.zone.offset = east;
        return value;
    }

    // The number before `unit` if that is the next unit, and otherwise zero.
    long double amount(char unit) {
        const std::size_t length = rest_.find_first_not_of("-.0123456789");
        if (length == std::string_view::npos || rest_[length] != unit) return 0;
        double number = 0;
        const char* end = rest_.data() + length;
        const auto parsed = std::from_chars(std::to_address(rest_.begin()), end, number);
        require(parsed.ec == std::errc() && parsed.ptr == end);
        rest_.remove_prefix(length + 1);
        return number;
    }

    Value duration() {
        const int sign = accept('-') ? -1 : 1;
        require(accept('P') && !rest_.empty());
        long double months = amount('Y') * 12;
        months += amount('M');
        long double days = amount('W') * 7;
        days += amount('D');
        long double seconds = 0;
        if (accept('T')) {
            require(!rest_.empty());
            seconds += amount('H') * 3600;
            seconds += amount('M') * 60;
            seconds += amount('S');
        }
        return fractional_duration(sign * months, sign * days, sign * seconds);
    }

    std::string_view text_, rest_;
    Kind kind_;
};

} // namespace

Value parse_temporal(std::string_view text, Kind kind) { return Reader(text, kind).read(); }

} // namespace sieve
