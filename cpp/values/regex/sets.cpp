#include "values/regex/sets.hpp"

#include <array>

#include "values/unicode.hpp"

namespace sieve::regex {
namespace {

using namespace std::string_view_literals;

// `ends` has the first and the last character of each range.
CharacterSet ranges_set(std::u32string_view ends, Folding folding = Folding::None) {
    std::vector<CharacterSet> ranges;
    for (std::size_t at = 0; at < ends.size(); at += 2) {
        ranges.push_back(range_set(ends[at], ends[at + 1], folding));
    }
    return union_of(std::move(ranges));
}

} // namespace

CharacterSet range_set(char32_t low, char32_t high, Folding folding) {
    if (folding == Folding::Unicode && low == high) {
        const auto fold = [](char32_t code) { return lower_case(upper_case(code)); };
        return [fold, folded = fold(low)](char32_t code) { return fold(code) == folded; };
    }
    return [=](char32_t code) {
        const auto within = [&](char32_t each) { return each >= low && each <= high; };
        const bool folds =
            folding == Folding::Unicode || (folding == Folding::Ascii && code < 0x80);
        return within(code) ||
               (folds && (within(upper_case(code)) || within(lower_case(upper_case(code)))));
    };
}

CharacterSet complement(CharacterSet set) {
    return [set = std::move(set)](char32_t code) { return !set(code); };
}

CharacterSet union_of(std::vector<CharacterSet> sets) {
    return [sets = std::move(sets)](char32_t code) {
        return std::ranges::any_of(sets, [&](const CharacterSet& set) { return set(code); });
    };
}

CharacterSet intersection_of(std::vector<CharacterSet> sets) {
    return [sets = std::move(sets)](char32_t code) {
        return std::ranges::all_of(sets, [&](const CharacterSet& set) { return set(code); });
    };
}

CharacterSet shorthand_set(char32_t letter) {
    constexpr std::array<std::pair<char32_t, std::u32string_view>, 5> known{{
        {'d', U"09"},
        {'w', U"azAZ09__"},
        {'s', U"\t\r  "},
        {'h', U"\t\t  \u00a0\u00a0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f"
              U"\u3000\u3000"},
        {'v', U"\n\r\x85\x85\u2028\u2029"},
    }};
    for (const auto& [name, ends] : known) {
        if (letter == name) return ranges_set(ends);
        if (letter == upper_case(name)) return complement(ranges_set(ends));
    }
    return {};
}

CharacterSet named_set(std::string_view name, Folding folding) {
    constexpr std::array<std::pair<std::string_view, std::u32string_view>, 13> posix{{
        {"Lower", U"az"},
        {"Upper", U"AZ"},
        {"ASCII", U"\0\x7f"sv},
        {"Alpha", U"azAZ"},
        {"Digit", U"09"},
        {"Alnum", U"azAZ09"},
        {"Punct", U"!/:@[`{~"},
        {"Graph", U"!~"},
        {"Print", U" ~"},
        {"Blank", U"  \t\t"},
        {"Cntrl", U"\0\x1f\x7f\x7f"sv},
        {"XDigit", U"09afAF"},
        {"Space", U"\t\r  "},
    }};
    for (const auto& [known, ends] : posix) {
        if (name == known) return ranges_set(ends, std::min(folding, Folding::Ascii));
    }
    if (name.starts_with("Is")) name.remove_prefix(2);
    if (name == "L" || name == "Letter") {
        return [](char32_t code) { return letter_category(code) != Letter::None; };
    }
    if (name != "Lu" && name != "Ll") return {};
    return [folding, wanted = name == "Lu" ? Letter::Upper : Letter::Lower](char32_t code) {
        const Letter found = letter_category(code);
        const bool has_case = found == Letter::Upper || found == Letter::Lower;
        return found == wanted || (has_case && folding != Folding::None);
    };
}

} // namespace sieve::regex
