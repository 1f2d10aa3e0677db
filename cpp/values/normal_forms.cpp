#include "values/normal_forms.hpp"

#include <algorithm>
#include <array>

#include "values/unicode.hpp"

namespace sieve {
namespace {

constexpr std::string_view normalize_name = "normalize()";

// A table is a list of rows, sorted by their first items. Each holds a key and its value.
Arguments row_of(Arguments table, std::int64_t key) {
    const auto key_of = [](const Value& row) {
        if (list_argument(normalize_name, {&row, 1}).size() != 2) refuse(normalize_name, {&row, 1});
        return row.items()[0].integer;
    };
    const auto found = std::ranges::lower_bound(table, key, {}, key_of);
    return found == table.end() || key_of(*found) != key ? Arguments() : found->items();
}

std::int64_t number_in_table(Arguments table, std::int64_t key) {
    const Arguments row = row_of(table, key);
    return row.empty() ? 0 : integer_argument(normalize_name, row, 1);
}

// The arguments: text, decompositions, combining classes, and the compositions of pairs.
Value normal_form(Arguments arguments, Arena& arena) {
    const std::string_view text = text_argument(normalize_name, arguments.first(1));
    if (is_ascii(text)) return arguments[0];
    const Arguments decompositions = list_argument(normalize_name, arguments, 1),
                    classes = list_argument(normalize_name, arguments, 2),
                    compositions = list_argument(normalize_name, arguments, 3);
    const auto class_of = [&](char32_t code) { return number_in_table(classes, code); };

    std::u32string parts;
    for (const char32_t code : decode_utf8(text)) {
        const Arguments row = row_of(decompositions, code);
        parts += row.empty() ? std::u32string(1, code)
                             : decode_utf8(text_argument(normalize_name, row, 1));
        require_few_bytes(parts.size());
    }
    for (auto start = parts.begin(); start != parts.end();) {
        const auto end = std::ranges::find(start, parts.end(), 0, class_of);
        std::ranges::stable_sort(start, end, {}, class_of);
        start = end == parts.end() ? end : end + 1;
    }

    std::u32string composed;
    std::size_t starter = composed.npos;
    for (const char32_t code : parts) {
        const bool is_blocked =
            starter == composed.npos ||
            (starter + 1 < composed.size() && class_of(composed.back()) >= class_of(code));
        const std::int64_t pair = is_blocked ? 0 : composed[starter] * 0x110000LL + code;
        if (const std::int64_t whole = number_in_table(compositions, pair)) {
            composed[starter] = static_cast<char32_t>(whole);
        } else {
            if (class_of(code) == 0) starter = composed.size();
            composed += code;
        }
    }
    return arena.text(encode_utf8(composed));
}

constexpr std::array normal_form_table{Function{"normal form", 4, normal_form, Kind::Text}};

} // namespace

std::span<const Function> normal_form_functions() { return normal_form_table; }

} // namespace sieve
