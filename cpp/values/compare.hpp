// Equality and order under three-valued logic.
#pragma once

#include <string>

#include "values/value.hpp"

namespace sieve {

enum class Truth : std::uint8_t { False, Unknown, True }; // AND is min, OR is max

constexpr Truth truth_of(bool holds) { return holds ? Truth::True : Truth::False; }
constexpr Truth negation(Truth truth) { return static_cast<Truth>(2 - static_cast<int>(truth)); }

// Neo4j compares no date with a date-time, no local time with a zoned one, and orders no
// durations. Data in files seldom has the exact kind that its user writes, so `Natural` puts dates
// and local date-times on the UTC time line and compares durations by length.
enum class Temporals : std::uint8_t { Natural, Strict };

Truth equal(const Value& left, const Value& right, Temporals temporals);
Truth less(const Value& left, const Value& right, bool or_equal, Temporals temporals);

// Whether `=` (with `ordered`: `<`) can ever be true between values of these kinds.
bool comparable(Kind left, Kind right, bool ordered, Temporals temporals);

// Equal for two values exactly if they are of one kind and have the same content.
std::string fingerprint(const Value& value);

} // namespace sieve
