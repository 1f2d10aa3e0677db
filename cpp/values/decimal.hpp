// Exact decimal numbers of up to 38 digits, as SQL's DECIMAL. One without decimal places is an
// integer that may pass 64 bits.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "base/checked.hpp"
#include "values/value.hpp"

namespace sieve {

// The number `unscaled` / 10^scale.
struct Decimal {
    static constexpr int most_digits = 38;

    Wide unscaled = 0;
    int scale = 0;

    // Of a value that `is_exact`.
    static Decimal of(const Value& value);
    // Of digits with an optional minus and point. Nothing for other text, or for too many digits.
    static std::optional<Decimal> parse(std::string_view text);

    [[nodiscard]] Value value() const;
    [[nodiscard]] std::string text() const;
    [[nodiscard]] double nearest_double() const;
    [[nodiscard]] int digits() const;
    [[nodiscard]] Decimal without_trailing_zeros() const;
    // The same number at another scale, if that loses no digit.
    [[nodiscard]] std::optional<Wide> at_scale(int wanted) const;
    [[nodiscard]] Decimal floor() const;
    [[nodiscard]] Decimal truncated() const;
    // Halves go up, also below zero.
    [[nodiscard]] Decimal rounded() const;

    Decimal operator-() const { return {-unscaled, scale}; }
};

std::strong_ordering compare(Decimal left, Decimal right);
// Throws if the sum has too many digits.
Decimal operator+(Decimal left, Decimal right);
// Decimal places beyond the 38th digit are rounded, half to even. Throws if there are too few.
Decimal operator*(Decimal left, Decimal right);
// `right` is not zero.
Decimal operator%(Decimal left, Decimal right);
double quotient(Decimal left, Decimal right);

// An integer of 64 bits, whichever of the two kinds holds it.
std::optional<std::int64_t> integer_of(const Value& value);

} // namespace sieve
