// The sets of characters that a regular expression can name.
#pragma once

#include "values/regex/syntax.hpp"

namespace sieve::regex {

// Which letters match in either case: (?i) means those of ASCII, and (?iu) all.
enum class Folding : std::uint8_t { None, Ascii, Unicode };

CharacterSet range_set(char32_t low, char32_t high, Folding folding);
CharacterSet complement(CharacterSet set);
CharacterSet union_of(std::vector<CharacterSet> sets);
CharacterSet intersection_of(std::vector<CharacterSet> sets);

// For \d, \W and so on, and for \p{name}. Empty if there is none.
CharacterSet shorthand_set(char32_t letter);
CharacterSet named_set(std::string_view name, Folding folding);

} // namespace sieve::regex
