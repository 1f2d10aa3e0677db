// Writes temporal values in ISO 8601's extended form.
#include "values/temporal.hpp"
#include "values/zones.hpp"

namespace sieve {
namespace {

std::string zero_padded(std::int64_t number, std::size_t width) {
    const std::string digits = std::to_string(number);
    return std::string(width - std::min(width, digits.size()), '0') + digits;
}

std::string fraction_text(std::int64_t nanos, std::size_t group = 1) {
    if (nanos == 0) return "";
    std::string digits = zero_padded(nanos, 9);
    digits.resize((digits.find_last_not_of('0') / group + 1) * group);
    return digits.insert(0, 1, '.');
}

std::string date_text(std::int64_t day) {
    const Civil date = civil_of(day);
    const std::string sign = date.year < 0 ? "-" : date.year > 9999 ? "+" : "";
    return sign + zero_padded(std::abs(date.year), 4) + "-" + zero_padded(date.month, 2) + "-" +
           zero_padded(date.day, 2);
}

std::string clock_text(std::int64_t second, std::int32_t nanos, TimeStyle style) {
    std::string text = zero_padded(second / 3600, 2) + ":" + zero_padded(second / 60 % 60, 2);
    if (style == TimeStyle::Tck && second % 60 == 0 && nanos == 0) return text;
    return text + ":" + zero_padded(second % 60, 2) +
           fraction_text(nanos, style == TimeStyle::Tck ? 3 : 1);
}

std::string duration_text(const Value& duration) {
    const auto amount = [](Wide number, char unit) {
        return number == 0 ? "" : std::to_string(narrow(number)) + unit;
    };
    const std::int64_t months = duration.calendar.months;
    const std::string date =
        amount(months / 12, 'Y') + amount(months % 12, 'M') + amount(duration.calendar.days, 'D');
    const Wide minutes = total_nanos(duration) / (Wide{60} * nanos_per_second);
    const std::int64_t nanos = narrow(total_nanos(duration) % (Wide{60} * nanos_per_second));
    std::string time = amount(minutes / 60, 'H') + amount(minutes % 60, 'M');
    if (nanos < 0) time += '-';
    if (nanos != 0) {
        time += std::to_string(std::abs(nanos) / nanos_per_second) +
                fraction_text(std::abs(nanos) % nanos_per_second) + "S";
    }
    if (time.empty()) return date.empty() ? "PT0S" : "P" + date;
    return "P" + date + "T" + time;
}

} // namespace

std::string offset_text(std::int32_t offset) {
    if (offset == 0) return "Z";
    return clock_text(std::abs(std::int64_t{offset}), 0, TimeStyle::Tck)
        .insert(0, 1, offset < 0 ? '-' : '+');
}

std::string temporal_text(const Value& value, TimeStyle style) {
    if (value.kind == Kind::Duration) return duration_text(value);
    const Reading reading = reading_of(value);
    std::string text = has_date(value.kind) ? date_text(reading.day) : "";
    if (has_date(value.kind) && has_time(value.kind)) text += 'T';
    if (has_time(value.kind)) text += clock_text(reading.second, reading.nanos, style);
    if (!has_zone(value.kind)) return text;
    text += offset_text(value.zone.offset);
    if (value.zone.name != 0) text.append("[").append(zone_name(value.zone.name)).append("]");
    return text;
}

} // namespace sieve
