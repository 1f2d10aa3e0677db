// What ORDER BY, DISTINCT and grouping go by. Unlike `<` and `=`, these hold between any values.
#pragma once

#include <compare>
#include <string>

#include "values/value.hpp"

namespace sieve {

// Cypher's total order: by kind first, with numbers together, and null last.
std::weak_ordering sort_order(const Value& left, const Value& right);

// Whether two values fall in one group: 1 and 1.0 do, as do two nulls or two NaNs.
bool same_group(const Value& left, const Value& right);
// The same for all values of a group. All its bits are well mixed.
std::uint64_t group_hash(const Value& value);

// The value, with its text and lists moved to where they live as long as the arena.
Value copy_into(Arena& arena, const Value& value);

} // namespace sieve
