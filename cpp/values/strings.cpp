// Functions that make text from text. Positions count characters, not bytes.
#include <array>
#include <clocale>
#include <cwctype>

#include "values/decimal.hpp"
#include "values/functions.hpp"

namespace sieve {
namespace {

std::u32string decode(std::string_view text) {
    std::u32string characters;
    for (const unsigned char byte : text) {
        if ((byte & 0xc0U) == 0x80U && !characters.empty()) {
            characters.back() = characters.back() << 6U | (byte & 0x3fU);
        } else {
            characters.push_back(byte & (byte < 0x80   ? 0x7fU
                                         : byte < 0xe0 ? 0x1fU
                                         : byte < 0xf0 ? 0xfU
                                                       : 0x7U));
        }
    }
    return characters;
}

Value encode(std::u32string_view characters, Arena& arena) {
    std::string text;
    for (const char32_t code : characters) {
        const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
        constexpr std::array<unsigned, 4> leads{0, 0xc0, 0xe0, 0xf0};
        text.push_back(static_cast<char>(leads[more] | code >> (6 * more)));
        for (unsigned left = more; left-- > 0;) {
            text.push_back(static_cast<char>(0x80U | (code >> (6 * left) & 0x3fU)));
        }
    }
    return arena.text(std::move(text));
}

std::string_view text_of(const Value& value) {
    if (value.kind != Kind::Text) refuse("a text function", {&value, 1});
    return value.view();
}

std::size_t length_of(const Value& value) {
    const std::int64_t length = integer_of(value).value_or(-1);
    if (length < 0) throw BadInput("a position or length must be an integer of 0 or more");
    return static_cast<std::size_t>(length);
}

Value substring(Arguments arguments, Arena& arena) {
    const std::u32string text = decode(text_of(arguments[0]));
    const std::size_t start = std::min(length_of(arguments[1]), text.size());
    return encode(text.substr(start, arguments.size() > 2 ? length_of(arguments[2]) : text.size()),
                  arena);
}

template <bool FromLeft> Value end_part(Arguments arguments, Arena& arena) {
    const std::u32string text = decode(text_of(arguments[0]));
    const std::size_t size = std::min(length_of(arguments[1]), text.size());
    return encode(text.substr(FromLeft ? 0 : text.size() - size, size), arena);
}

template <bool Left, bool Right> Value trim(Arguments arguments, Arena& arena) {
    // What Java, and so Neo4j, calls white space: not the kinds that do not break a line.
    constexpr std::u32string_view spaces = U" \t\n\v\f\r\x1c\x1d\x1e\x1f\u1680\u2000\u2001\u2002"
                                           U"\u2003\u2004\u2005\u2006\u2008\u2009\u200a\u2028\u2029"
                                           U"\u205f\u3000";
    std::u32string text = decode(text_of(arguments[0]));
    if (Left) text.erase(0, text.find_first_not_of(spaces));
    if (Right) text.erase(text.find_last_not_of(spaces) + 1);
    return encode(text, arena);
}

std::vector<std::string_view> pieces(Arguments arguments) {
    std::string_view text = text_of(arguments[0]);
    const std::string_view separator = text_of(arguments[1]);
    if (separator.empty()) throw BadInput("searching for empty text is not supported");
    std::vector<std::string_view> found;
    for (auto at = text.find(separator); at != std::string_view::npos; at = text.find(separator)) {
        found.push_back(text.substr(0, at));
        text.remove_prefix(at + separator.size());
    }
    found.push_back(text);
    return found;
}

Value split(Arguments arguments, Arena& arena) {
    std::vector<Value> items;
    for (const std::string_view piece : pieces(arguments)) items.push_back(Value::text(piece));
    return arena.list(std::move(items));
}

Value replace(Arguments arguments, Arena& arena) {
    std::string text;
    std::string_view joiner;
    for (const std::string_view piece : pieces(arguments)) {
        text.append(std::exchange(joiner, text_of(arguments[2]))).append(piece);
    }
    return arena.text(std::move(text));
}

// Unicode changes these into several characters, which the C library does not know of.
bool has_long_upper_case(char32_t code) {
    return code == 0x149 || code == 0x1f0 || code == 0x390 || code == 0x3b0 || code == 0x587 ||
           (code >= 0x1e96 && code <= 0x1e9a) || (code >= 0x1f50 && code <= 0x1fff) ||
           (code >= 0xfb00 && code <= 0xfb17);
}

template <bool Upper> Value change_case(Arguments arguments, Arena& arena) {
    static auto* const unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    if (unicode == nullptr) throw BadInput("changing case needs the C.UTF-8 locale");
    const std::u32string text = decode(text_of(arguments[0]));
    const auto is_letter = [&](std::size_t at) {
        return at < text.size() && iswalpha_l(text[at], unicode) != 0;
    };
    std::u32string changed;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char32_t code = text[at];
        if (Upper && has_long_upper_case(code)) {
            throw BadInput("toUpper() does not support ligatures and polytonic Greek");
        }
        if (code == (Upper ? U'ß' : U'İ')) {
            changed += Upper ? U"SS" : U"i\u0307";
        } else if (!Upper && code == U'Σ' && at > 0 && is_letter(at - 1) && !is_letter(at + 1)) {
            changed += U'ς';
        } else {
            changed += static_cast<char32_t>(Upper ? towupper_l(code, unicode)
                                                   : towlower_l(code, unicode));
        }
    }
    return encode(changed, arena);
}

constexpr std::array string_table{
    Function{"substring", 2, substring},
    Function{"substring", 3, substring},
    Function{"left", 2, end_part<true>},
    Function{"right", 2, end_part<false>},
    Function{"trim", 1, trim<true, true>},
    Function{"ltrim", 1, trim<true, false>},
    Function{"rtrim", 1, trim<false, true>},
    Function{"split", 2, split},
    Function{"replace", 3, replace},
    Function{"toupper", 1, change_case<true>},
    Function{"tolower", 1, change_case<false>},
};

} // namespace

std::span<const Function> string_functions() { return string_table; }

} // namespace sieve
