// Functions that make text from text. Positions count characters, not bytes.
#include <array>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

std::string_view text_of(const Value& value) {
    return text_argument("a text function", {&value, 1});
}

std::size_t length_of(const Value& value) {
    const std::int64_t length = integer_of(value).value_or(-1);
    if (length < 0) throw BadInput("a position or length must be an integer of 0 or more");
    return static_cast<std::size_t>(length);
}

Value substring(Arguments arguments, Arena&) {
    std::string_view text = text_of(arguments[0]);
    text.remove_prefix(bytes_of_characters(text, length_of(arguments[1])));
    if (arguments.size() == 2) return Value::text(text);
    return Value::text(text.substr(0, bytes_of_characters(text, length_of(arguments[2]))));
}

template <bool FromLeft> Value end_part(Arguments arguments, Arena&) {
    const std::string_view text = text_of(arguments[0]);
    const std::size_t wanted = length_of(arguments[1]);
    if (FromLeft) return Value::text(text.substr(0, bytes_of_characters(text, wanted)));
    const std::size_t count = character_count(text);
    return Value::text(text.substr(bytes_of_characters(text, count - std::min(wanted, count))));
}

template <bool Left, bool Right> Value trim(Arguments arguments, Arena&) {
    // What Java, and so Neo4j, calls white space: not the kinds that do not break a line.
    constexpr std::string_view spaces = " \t\n\v\f\r\x1c\x1d\x1e\x1f\u1680\u2000\u2001\u2002"
                                        "\u2003\u2004\u2005\u2006\u2008\u2009\u200a\u2028\u2029"
                                        "\u205f\u3000";
    std::string_view text = text_of(arguments[0]);
    const std::string_view unwanted = arguments.size() > 1 ? text_of(arguments[1]) : spaces;
    while (Left && !text.empty()) {
        const std::size_t end = bytes_of_characters(text, 1);
        if (unwanted.find(text.substr(0, end)) == std::string_view::npos) break;
        text.remove_prefix(end);
    }
    while (Right && !text.empty()) {
        std::size_t start = text.size();
        previous_character(text, start);
        if (unwanted.find(text.substr(start)) == std::string_view::npos) break;
        text = text.substr(0, start);
    }
    return Value::text(text);
}

// Where several separators match, the first counts. An empty one matches between characters.
std::vector<Value> pieces(std::string_view text, Arguments separators) {
    std::vector<Value> found;
    std::size_t start = 0;
    for (std::size_t at = 0; at < text.size();) {
        const auto separator = std::ranges::find_if(separators, [&](const Value& each) {
            return each.size == 0 ? at > start : text.substr(at).starts_with(each.view());
        });
        if (separator == separators.end()) {
            next_character(text, at);
        } else {
            found.push_back(Value::text(text.substr(start, at - start)));
            start = at += separator->size;
        }
    }
    found.push_back(Value::text(text.substr(start)));
    return found;
}

Value split(Arguments arguments, Arena& arena) {
    const bool several = arguments[1].kind == Kind::List;
    const Arguments separators = several ? arguments[1].items() : arguments.subspan(1);
    for (const Value& separator : separators) {
        if (separator.is_null()) return {};
        text_of(separator);
    }
    return arena.list(pieces(text_of(arguments[0]), separators));
}

Value replace(Arguments arguments, Arena& arena) {
    const std::string_view text = text_of(arguments[0]), joiner = text_of(arguments[2]);
    const bool everywhere = text_of(arguments[1]).empty();
    std::vector<Value> kept = pieces(text, arguments.subspan(1, 1));
    if (everywhere) kept.insert(kept.begin(), Value::text(""));
    if (everywhere && !text.empty()) kept.push_back(Value::text(""));
    return arena.text(joined_text(kept, joiner));
}

template <bool Upper> Value in_case(Arguments arguments, Arena& arena) {
    return arena.text(change_case(text_of(arguments[0]), Upper));
}

Value character_length(Arguments arguments, Arena&) {
    return Value::whole(static_cast<std::int64_t>(character_count(text_of(arguments[0]))));
}

constexpr std::array string_table{
    Function{"substring", 2, substring, Kind::Text},
    Function{"substring", 3, substring, Kind::Text},
    Function{"left", 2, end_part<true>, Kind::Text},
    Function{"right", 2, end_part<false>, Kind::Text},
    Function{"trim", 1, trim<true, true>, Kind::Text},
    Function{"trim", 2, trim<true, true>, Kind::Text},
    Function{"btrim", 1, trim<true, true>, Kind::Text},
    Function{"btrim", 2, trim<true, true>, Kind::Text},
    Function{"ltrim", 1, trim<true, false>, Kind::Text},
    Function{"ltrim", 2, trim<true, false>, Kind::Text},
    Function{"rtrim", 1, trim<false, true>, Kind::Text},
    Function{"rtrim", 2, trim<false, true>, Kind::Text},
    Function{"split", 2, split, Kind::List},
    Function{"replace", 3, replace, Kind::Text},
    Function{"toupper", 1, in_case<true>, Kind::Text},
    Function{"upper", 1, in_case<true>, Kind::Text},
    Function{"tolower", 1, in_case<false>, Kind::Text},
    Function{"lower", 1, in_case<false>, Kind::Text},
    Function{"char_length", 1, character_length, Kind::Integer},
    Function{"character_length", 1, character_length, Kind::Integer},
};

} // namespace

std::span<const Function> string_functions() { return string_table; }

std::string joined_text(Arguments values, std::string_view joiner) {
    std::string text;
    std::string_view before;
    for (const Value& value : values) {
        text += std::exchange(before, joiner);
        if (value.kind == Kind::Text) {
            text += value.view();
        } else {
            text += value.is_null() ? "null" : to_text(value);
        }
        require_few_bytes(text.size());
    }
    return text;
}

} // namespace sieve
