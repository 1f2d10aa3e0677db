// Equality and order under three-valued logic.
#pragma once

#include <compare>
#include <optional>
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

// No ordering stands for null; `unordered` is NaN's, for which every comparison is false.
using Ordering = std::optional<std::partial_ordering>;

Ordering order(const Value& left, const Value& right, Temporals temporals);
Truth equal(const Value& left, const Value& right, Temporals temporals);
Truth less(const Value& left, const Value& right, bool or_equal, Temporals temporals);

// Maps go by their size and their keys before their values.
std::strong_ordering order_by_keys(const Value& left, const Value& right);

// Whether `=` (with `ordered`: `<`) can ever be true between values of these kinds.
bool comparable(Kind left, Kind right, bool ordered, Temporals temporals);

// Equal for two values exactly if they are of one kind and have the same content.
std::string fingerprint(const Value& value);
void append_fingerprint(const Value& value, std::string& print,
                        void (*append_item)(const Value&, std::string&));

// Throws for an opaque value.
void require_readable(const Value& value);

} // namespace sieve
