// A regular expression as a tree, read from the syntax of java.util.regex.Pattern.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace sieve::regex {

using CharacterSet = std::function<bool(char32_t)>;

// What holds or fails between two characters.
enum class Assertion : std::uint8_t {
    TextStart,
    TextEnd,
    LastLineEnd, // the end, or before a line break at the end
    LineStart,
    LineEnd,
    WordBoundary,
    Ahead,
    Behind,
};

inline constexpr std::uint32_t unbounded = UINT32_MAX;

struct Tree {
    enum class Form : std::uint8_t { Sequence, Choice, Character, Repeat, Group, Assert };

    Form form = Form::Sequence;
    std::vector<Tree> children;
    CharacterSet set;                  // Character
    std::uint32_t least = 0, most = 0; // Repeat
    bool is_lazy = false;              // Repeat
    std::uint32_t group = 0;           // Group
    Assertion assertion = Assertion::TextStart;
    bool is_negated = false; // Assert
};

struct Syntax {
    Tree tree;
    // By number, and empty for a group without a name. Group 0 is the whole match.
    std::vector<std::string> group_names{""};
    bool has_group_in_assertion = false;
};

// Throws BadInput.
Syntax parse(std::string_view pattern);

constexpr bool breaks_line(char32_t code) {
    return code == '\n' || code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029;
}

} // namespace sieve::regex
