// Java's regular expressions on UTF-8 text, without backtracking.
#pragma once

#include <optional>
#include <span>

#include "values/regex/automaton.hpp"

namespace sieve::regex {

// The text of each group of a match, if the group took part. The first is the whole match.
using Groups = std::vector<std::optional<std::string_view>>;

class Regex {
  public:
    // From this thread's cache, and valid until its next call. Throws BadInput.
    static Regex& of(std::string_view pattern);

    explicit Regex(std::string_view pattern);

    [[nodiscard]] const Syntax& syntax() const { return *syntax_; }
    bool matches_whole(std::string_view text);
    // The matches that Java's Matcher.find gives, one after another. Each takes linear time.
    // Without `with_groups`, only the whole of each.
    std::vector<Groups> find_all(std::string_view text, bool with_groups);

  private:
    std::unique_ptr<const Syntax> syntax_;
    Automaton automaton_;
};

} // namespace sieve::regex
