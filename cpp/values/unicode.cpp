#include "values/unicode.hpp"

#include <array>
#include <clocale>
#include <cwctype>

#include "base/stop.hpp"

namespace sieve {
namespace {

locale_t unicode_locale() {
    static auto* const locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    if (locale == nullptr) throw BadInput("text beyond ASCII needs the C.UTF-8 locale");
    return locale;
}

// Unicode changes these into several characters, which the C library does not know of.
bool has_long_upper_case(char32_t code) {
    return code == 0x149 || code == 0x1f0 || code == 0x390 || code == 0x3b0 || code == 0x587 ||
           (code >= 0x1e96 && code <= 0x1e9a) || (code >= 0x1f50 && code <= 0x1fff) ||
           (code >= 0xfb00 && code <= 0xfb17);
}

} // namespace

std::size_t bytes_of_characters(std::string_view text, std::size_t count) {
    std::size_t at = 0;
    for (; count > 0 && at < text.size(); --count) next_character(text, at);
    return at;
}

std::u32string decode_utf8(std::string_view text) {
    std::u32string characters;
    for (std::size_t at = 0; at < text.size();) characters.push_back(next_character(text, at));
    return characters;
}

std::string encode_utf8(std::u32string_view characters) {
    std::string text;
    for (const char32_t code : characters) {
        const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
        constexpr std::array<unsigned, 4> leads{0, 0xc0, 0xe0, 0xf0};
        text.push_back(static_cast<char>(leads[more] | code >> (6 * more)));
        for (unsigned left = more; left-- > 0;) {
            text.push_back(static_cast<char>(0x80U | (code >> (6 * left) & 0x3fU)));
        }
    }
    return text;
}

char32_t upper_case(char32_t code) {
    if (code < 0x80) return code >= 'a' && code <= 'z' ? code - ('a' - 'A') : code;
    return towupper_l(code, unicode_locale());
}

char32_t lower_case(char32_t code) {
    if (code < 0x80) return code >= 'A' && code <= 'Z' ? code + ('a' - 'A') : code;
    return towlower_l(code, unicode_locale());
}

std::string change_case(std::string_view text, bool to_upper) {
    if (is_ascii(text)) {
        std::string changed(text);
        for (char& byte : changed) {
            const auto code = static_cast<unsigned char>(byte);
            byte = static_cast<char>(to_upper ? upper_case(code) : lower_case(code));
        }
        return changed;
    }
    const std::u32string codes = decode_utf8(text);
    const auto is_letter = [&](std::size_t at) {
        return at < codes.size() && iswalpha_l(codes[at], unicode_locale()) != 0;
    };
    std::u32string changed;
    for (std::size_t at = 0; at < codes.size(); ++at) {
        const char32_t code = codes[at];
        if (to_upper && has_long_upper_case(code)) {
            throw BadInput("toUpper() does not support ligatures and polytonic Greek");
        }
        if (code == (to_upper ? U'ß' : U'İ')) {
            changed += to_upper ? U"SS" : U"i\u0307";
        } else if (!to_upper && code == U'Σ' && at > 0 && is_letter(at - 1) && !is_letter(at + 1)) {
            changed += U'ς';
        } else {
            changed += to_upper ? upper_case(code) : lower_case(code);
        }
    }
    return encode_utf8(changed);
}

bool is_letter_or_digit(char32_t code) { return iswalnum_l(code, unicode_locale()) != 0; }

Letter letter_category(char32_t code) {
    // Latin, Greek, Cyrillic, Armenian, Hebrew, Arabic, kana, Han and Hangul.
    constexpr std::array<std::pair<char32_t, char32_t>, 9> known{{{0, 0x2af},
                                                                  {0x37b, 0x588},
                                                                  {0x5d0, 0x5ea},
                                                                  {0x620, 0x64a},
                                                                  {0x1e00, 0x1eff},
                                                                  {0x3041, 0x30ff},
                                                                  {0x3400, 0x9fff},
                                                                  {0xac00, 0xd7a3},
                                                                  {0x20000, 0x2ffff}}};
    if (iswalpha_l(code, unicode_locale()) == 0) return Letter::None;
    if (std::ranges::none_of(known,
                             [&](auto in) { return code >= in.first && code <= in.second; })) {
        throw BadInput("the character " + encode_utf8({&code, 1}) +
                       " is not supported by \\p{L}, \\p{Lu} and \\p{Ll}");
    }
    const bool upper = iswupper_l(code, unicode_locale()) != 0;
    const bool lower = iswlower_l(code, unicode_locale()) != 0 && code != U'ª' && code != U'º';
    return upper == lower ? Letter::Other : upper ? Letter::Upper : Letter::Lower;
}

} // namespace sieve
