#include "values/apoc/date_pattern.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "base/stop.hpp"

namespace sieve {
namespace {

constexpr std::array<std::string_view, 12> month_names{
    "January", "February", "March",     "April",   "May",      "June",
    "July",    "August",   "September", "October", "November", "December"};
constexpr std::array<std::string_view, 7> day_names{"Monday", "Tuesday",  "Wednesday", "Thursday",
                                                    "Friday", "Saturday", "Sunday"};
constexpr std::array<std::string_view, 2> half_names{"AM", "PM"};

// A run of one letter, or with a `count` of 0 a character that stands for itself.
struct Piece {
    char letter;
    std::size_t count;

    [[nodiscard]] bool is_among(std::string_view letters) const {
        return count > 0 && letters.find(letter) != letters.npos;
    }
    [[nodiscard]] bool is_number() const {
        return is_among("ydHhmsS") || (is_among("M") && count < 3);
    }
};

bool is_decimal_digit(char byte) { return byte >= '0' && byte <= '9'; }
char ascii_lower(char byte) {
    return byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte - 'A' + 'a') : byte;
}

[[noreturn]] void refuse_piece(Piece piece) {
    throw BadInput(std::string(piece.count, piece.letter) + " in a date pattern is not supported");
}

// Past these lengths, the two kinds of pattern disagree.
std::size_t longest_run(char letter) {
    if (letter == 'S') return 9;
    const auto among = [&](std::string_view letters) { return Piece{letter, 1}.is_among(letters); };
    return among("yuME") ? 4 : among("DZX") ? 3 : among("dHhms") ? 2 : among("a") ? 1 : 0;
}

std::vector<Piece> pieces_of(std::string_view pattern, PatternKind kind) {
    std::vector<Piece> pieces;
    bool is_quoted = false;
    while (!pattern.empty()) {
        Piece piece{pattern[0], 0};
        const bool is_letter = ascii_lower(piece.letter) >= 'a' && ascii_lower(piece.letter) <= 'z';
        if (piece.letter == '\'') {
            pattern.remove_prefix(1);
            if (!pattern.starts_with('\'')) {
                is_quoted = !is_quoted;
                continue;
            }
        } else if (!is_quoted && is_letter) {
            piece.count = std::min(pattern.find_first_not_of(piece.letter), pattern.size());
            if (piece.count > longest_run(piece.letter)) refuse_piece(piece);
            if (piece.letter == 'u' && kind == PatternKind::Simple) refuse_piece(piece);
        } else if (!is_quoted && kind == PatternKind::Formatter &&
                   Piece{piece.letter, 1}.is_among("[]{}#")) {
            refuse_piece({piece.letter, 1});
        }
        pattern.remove_prefix(std::max<std::size_t>(piece.count, 1));
        pieces.push_back(piece);
    }
    if (is_quoted) throw BadInput("a quote in the date pattern is never closed");
    return pieces;
}

std::string padded_number(std::int64_t number, std::size_t width) {
    const std::string digits = std::to_string(number);
    return std::string(width - std::min(width, digits.size()), '0') + digits;
}

std::string offset_field(std::int32_t offset, Piece piece, PatternKind kind) {
    const std::int32_t minutes = std::abs(offset) / 60;
    if (piece.letter == 'X' && minutes == 0) return "Z";
    std::string text = (offset < 0 ? "-" : "+") + padded_number(minutes / 60, 2);
    if (piece.letter == 'X' && piece.count == 3) text += ':';
    const bool is_short = piece.letter == 'X' && piece.count == 1;
    if (is_short && (kind == PatternKind::Simple || minutes % 60 == 0)) return text;
    return text + padded_number(minutes % 60, 2);
}

std::string field_text(const Value& moment, Piece piece, PatternKind kind) {
    const auto has_field = piece.is_among("ZX")       ? has_zone
                           : piece.is_among("yuMdDE") ? has_date
                                                      : has_time;
    if (!has_field(moment.kind)) {
        throw BadInput(std::string(describe(moment.kind)) + " has nothing for the " + piece.letter +
                       " of the date pattern");
    }
    const Reading reading = reading_of(moment);
    const Civil date = civil_of(reading.day);
    const std::int64_t hour = reading.second / 3600;
    const auto number = [&](std::int64_t value) { return padded_number(value, piece.count); };
    const auto name = [&](std::span<const std::string_view> names, std::int64_t index) {
        const std::string_view whole = names[static_cast<std::size_t>(index)];
        return std::string(whole.substr(0, piece.count < 4 ? 3 : whole.size()));
    };
    switch (piece.letter) {
    case 'y':
    case 'u':
        if (date.year < 1 || date.year > 9999) {
            throw BadInput("a year outside 1 to 9999 is not supported by date patterns");
        }
        return number(piece.count == 2 ? date.year % 100 : date.year);
    case 'M': return piece.count < 3 ? number(date.month) : name(month_names, date.month - 1);
    case 'd': return number(date.day);
    case 'D': return number(reading.day - days_of({date.year, 1, 1}) + 1);
    case 'E': return name(day_names, day_of_week(reading.day) - 1);
    case 'a': return name(half_names, hour / 12);
    case 'H': return number(hour);
    case 'h': return number((hour + 11) % 12 + 1);
    case 'm': return number(reading.second / 60 % 60);
    case 's': return number(reading.second % 60);
    case 'S':
        return kind == PatternKind::Simple ? number(reading.nanos / 1'000'000)
                                           : padded_number(reading.nanos, 9).substr(0, piece.count);
    default: return offset_field(moment.zone.offset, piece, kind);
    }
}

class ClockReader {
  public:
    ClockReader(std::string_view text, std::string_view pattern)
        : text_(text), pattern_(pattern), rest_(text) {}

    ParsedClock read() {
        const std::vector<Piece> pieces = pieces_of(pattern_, PatternKind::Simple);
        const auto has = [&](std::string_view letters) {
            return std::ranges::any_of(pieces, [&](Piece each) { return each.is_among(letters); });
        };
        // Java then lets the name of the day pick the date.
        if (has("E") && !has("d")) throw BadInput("reading E without d is not supported");
        if (has("H") && has("ha")) throw BadInput("reading H with h or a is not supported");
        for (std::size_t at = 0; at < pieces.size(); ++at) {
            read_piece(pieces[at], at + 1 < pieces.size() && pieces[at + 1].is_number());
        }
        const std::int64_t day = add_months(days_of({year_, 1, 1}), month_ - 1) + day_ - 1;
        return {narrow(Wide{day} * seconds_per_day * 1000 + millis_), offset_};
    }

  private:
    [[noreturn]] void fail() const {
        throw BadInput("the text '" + std::string(text_.substr(0, 60)) +
                       "' does not fit the date pattern " + std::string(pattern_));
    }

    bool accept(char byte) {
        const bool found = rest_.starts_with(byte);
        rest_.remove_prefix(found ? 1 : 0);
        return found;
    }

    std::int64_t number(std::size_t most) {
        std::size_t length = 0;
        while (length < std::min(most, rest_.size()) && is_decimal_digit(rest_[length])) ++length;
        if (length == 0 || length > 9) fail();
        const std::int64_t value = std::stoll(std::string(rest_.substr(0, length)));
        rest_.remove_prefix(length);
        return value;
    }

    // In full or by its first three letters, in any case.
    std::int64_t name(std::span<const std::string_view> names) {
        for (std::size_t index = 0; index < names.size(); ++index) {
            for (const std::string_view form : {names[index], names[index].substr(0, 3)}) {
                if (std::ranges::equal(rest_.substr(0, form.size()), form, {}, ascii_lower,
                                       ascii_lower)) {
                    rest_.remove_prefix(form.size());
                    return static_cast<std::int64_t>(index);
                }
            }
        }
        fail();
    }

    std::int32_t offset(Piece piece) {
        if (piece.letter == 'X' && accept('Z')) return 0;
        const bool is_west = accept('-');
        if (!is_west && !accept('+')) {
            if (piece.letter == 'X') fail();
            throw BadInput("reading the name of a zone with a date pattern is not supported");
        }
        std::int64_t minutes = in_range("an offset's hour", number(2), 0, 23) * 60;
        if (piece.letter == 'X' && piece.count == 3 && !accept(':')) fail();
        if (piece.letter == 'Z' || piece.count > 1) {
            minutes += in_range("an offset's minute", number(2), 0, 59);
        }
        return narrow<std::int32_t>(Wide{minutes} * (is_west ? -60 : 60));
    }

    // Only a number that another follows directly has a fixed width.
    void read_piece(Piece piece, bool has_width) {
        if (piece.count == 0) {
            if (!accept(piece.letter)) fail();
            return;
        }
        const std::size_t before = rest_.size();
        while (accept(' ') || accept('\t')) {
        }
        const std::size_t width = piece.count - std::min(piece.count, before - rest_.size());
        const std::int64_t value = piece.is_number() ? number(has_width ? width : SIZE_MAX) : 0;
        switch (piece.letter) {
        case 'y':
            // Java picks their century by today's date.
            if (piece.count <= 2 && value < 100) {
                throw BadInput("reading a year of two digits is not supported");
            }
            year_ = value;
            break;
        case 'M': month_ = piece.is_number() ? value : name(month_names) + 1; break;
        case 'd': day_ = value; break;
        case 'E': name(day_names); break;
        case 'a': millis_ += name(half_names) * 12 * 3'600'000; break;
        case 'H': millis_ += value * 3'600'000; break;
        case 'h': millis_ += (value == 12 ? 0 : value) * 3'600'000; break;
        case 'm': millis_ += value * 60'000; break;
        case 's': millis_ += value * 1000; break;
        case 'S': millis_ += value; break;
        case 'X':
        case 'Z': offset_ = offset(piece); break;
        default: refuse_piece(piece);
        }
    }

    std::string_view text_, pattern_, rest_;
    std::int64_t year_ = 1970, month_ = 1, day_ = 1;
    Wide millis_ = 0;
    std::optional<std::int32_t> offset_;
};

} // namespace

std::string format_moment(const Value& moment, std::string_view pattern, PatternKind kind) {
    std::string text;
    for (const Piece piece : pieces_of(pattern, kind)) {
        text += piece.count == 0 ? std::string(1, piece.letter) : field_text(moment, piece, kind);
    }
    return text;
}

ParsedClock parse_clock(std::string_view text, std::string_view pattern) {
    return ClockReader(text, pattern).read();
}

} // namespace sieve
