// An expression as a weighted sum of properties' keys, with a bound on how far that can be from
// what the evaluator gives. An expression that could overflow or fail has no such form.
#pragma once

#include "index/indexes.hpp"
#include "query/query.hpp"

namespace sieve {

// One property of one slot.
struct Variable {
    Slot slot = none;
    std::uint32_t column = none;

    auto operator<=>(const Variable&) const = default;
    explicit operator bool() const { return slot != none; }
};

// (the sum of weight * key, plus `constant`) / `denominator`. Times count in nanoseconds.
struct Linear {
    struct Term {
        long double weight = 1;
        KeySummary keys;
    };

    Kind kind = Kind::Null;
    std::map<Variable, Term> terms;
    long double constant = 0, denominator = 1;
    // Bounds on the value's size, and on its distance from the sum.
    long double magnitude = 0, error = 0;
    // More error, but only for values of 28 days or over: duration.between counts in months.
    long double error_of_months = 0;
    // The weight of the one abs() in it, if there is one.
    long double weight_of_abs = 0;
    std::optional<std::int32_t> zone_offset;
    std::int32_t zone_spread = 0; // see KeyFormat
};

// Of a query's column, of edges or of nodes.
using Summaries = std::function<KeySummary(std::uint32_t column, bool of_edges)>;

// abs(x) is read as `sign_of_abs` * x.
std::optional<Linear> linear_form(const Summaries& summaries, const Query& query, ExpressionId id,
                                  int sign_of_abs);

// one + sign * other, with the kind and zone of the first. Nothing if both have an abs().
std::optional<Linear> sum_of(Linear one, const Linear& other, int sign);

// A float's relative error after a few operations.
inline constexpr long double rounding = 0x1p-50L;

} // namespace sieve
