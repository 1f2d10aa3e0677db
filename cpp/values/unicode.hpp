// Characters in UTF-8 text, and what the C library knows of them.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace sieve {

constexpr bool starts_character(char byte) {
    return (static_cast<unsigned char>(byte) & 0xc0U) != 0x80U;
}

inline bool is_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
}

inline std::size_t character_count(std::string_view text) {
    return static_cast<std::size_t>(std::ranges::count_if(text, starts_character));
}

// The character that starts at byte `at`, which moves past it.
inline char32_t next_character(std::string_view text, std::size_t& at) {
    const auto lead = static_cast<unsigned char>(text[at++]);
    if (lead < 0x80) return lead;
    char32_t code = lead & (lead < 0xe0 ? 0x1fU : lead < 0xf0 ? 0xfU : 0x7U);
    while (at < text.size() && !starts_character(text[at])) {
        code = code << 6U | (static_cast<unsigned char>(text[at++]) & 0x3fU);
    }
    return code;
}

// The character that ends before byte `at`, which moves to its start.
inline char32_t previous_character(std::string_view text, std::size_t& at) {
    for (--at; at > 0 && !starts_character(text[at]);) --at;
    std::size_t start = at;
    return next_character(text, start);
}

// The bytes that the first `count` characters take, or all if there are fewer.
std::size_t bytes_of_characters(std::string_view text, std::size_t count);
std::u32string decode_utf8(std::string_view text);
std::string encode_utf8(std::u32string_view characters);

// One character for one.
char32_t upper_case(char32_t code);
char32_t lower_case(char32_t code);
// As Java does it, where ß becomes SS.
std::string change_case(std::string_view text, bool to_upper);
bool is_letter_or_digit(char32_t code);

// Unicode's general categories Lu, Ll, and the rest of L.
enum class Letter : std::uint8_t { None, Upper, Lower, Other };
// Throws in scripts where the C library does not tell letters from marks and digits.
Letter letter_category(char32_t code);

} // namespace sieve
