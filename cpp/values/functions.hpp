// The operators and functions of the pattern language that need nothing but their arguments.
// A new one is a row in the table of the file for its topic.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "values/value.hpp"

namespace sieve {

using Arguments = std::span<const Value>;

inline constexpr std::size_t any_arity = SIZE_MAX;

struct Function {
    std::string_view name; // in lower case
    std::size_t arity;
    // Unless it `takes_null`, it never sees a null argument: the result is null then.
    Value (*apply)(Arguments, Arena&);
    // Given where a call on made-up arguments would not show it.
    std::optional<Kind> result;
    bool takes_null = false;
};

std::span<const Function> arithmetic_functions();
std::span<const Function> text_functions();
std::span<const Function> string_functions();
std::span<const Function> map_functions();
std::span<const Function> temporal_functions();
std::vector<const Function*> all_functions();

// Null if there is none.
const Function* find_function(std::string_view name, std::size_t arity);

[[noreturn]] void refuse(std::string_view operation, Arguments arguments);

// What toString gives for a boolean, a number or text.
std::string to_text(const Value& value);

} // namespace sieve
