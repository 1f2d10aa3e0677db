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
    // Its kind, unless that depends on the arguments: see query/kinds.cpp.
    std::optional<Kind> result;
    bool takes_null = false;
};

std::span<const Function> arithmetic_functions();
std::span<const Function> text_functions();
std::span<const Function> string_functions();
std::span<const Function> mathematical_functions();
std::span<const Function> conversion_functions();
std::span<const Function> list_functions();
std::span<const Function> map_functions();
std::span<const Function> point_functions();
std::span<const Function> apoc_collection_functions();
std::span<const Function> apoc_text_functions();
std::span<const Function> temporal_functions();
std::vector<const Function*> all_functions();

// Null if there is none.
const Function* find_function(std::string_view name, std::size_t arity);

[[noreturn]] void refuse(std::string_view operation, Arguments arguments);

// The argument at `index`. Each refuses one of another kind.
std::span<const Value> list_argument(std::string_view function, Arguments, std::size_t index = 0);
std::string_view text_argument(std::string_view function, Arguments, std::size_t index = 0);
std::int64_t integer_argument(std::string_view function, Arguments, std::size_t index = 0);

// What a function makes is refused past about a gigabyte, before it exhausts memory.
inline constexpr std::size_t most_items = 50'000'000;
void require_few_items(std::size_t count);
void require_few_bytes(std::size_t count);

// The items of the lists among the values, and the other values themselves.
std::vector<Value> concatenated(Arguments values);
std::string joined_text(Arguments values, std::string_view joiner);

// What toString gives for a boolean, a number or text.
std::string to_text(const Value& value);

} // namespace sieve
