#include "values/decimal.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "base/natural.hpp"

namespace sieve {
namespace {

constexpr auto powers_of_ten = [] {
    std::array<Wide, Decimal::most_digits + 1> powers{1};
    for (std::size_t next = 1; next < powers.size(); ++next) powers[next] = powers[next - 1] * 10;
    return powers;
}();
constexpr Wide too_large = powers_of_ten.back();
// Doubles hold all integers up to here, and all powers of ten up to that.
constexpr Wide exact_in_double = Wide{1} << 53U;
constexpr int last_exact_power = 22;

Wide magnitude(Wide number) { return number < 0 ? -number : number; }

[[noreturn]] void overflow() { throw BadInput("decimal overflow: the result has over 38 digits"); }

// The two at one scale, as far as 128 bits reach.
std::optional<std::pair<Decimal, Decimal>> aligned(Decimal left, Decimal right) {
    Decimal& coarse = left.scale < right.scale ? left : right;
    const int scale = std::max(left.scale, right.scale);
    if (coarse.scale != scale) {
        const Wide factor = powers_of_ten[scale - coarse.scale];
        if (__builtin_mul_overflow(coarse.unscaled, factor, &coarse.unscaled)) return {};
        coarse.scale = scale;
    }
    return std::pair(left, right);
}

std::optional<Decimal> sum_if_it_fits(Decimal left, Decimal right) {
    const auto both = aligned(left, right);
    Wide sum = 0;
    if (!both || __builtin_add_overflow(both->first.unscaled, both->second.unscaled, &sum) ||
        sum >= too_large || sum <= -too_large) {
        return {};
    }
    return Decimal{sum, both->first.scale};
}

Decimal rounded_product(Decimal left, Decimal right) {
    Natural product = Natural::of_wide(magnitude(left.unscaled));
    product *= Natural::of_wide(magnitude(right.unscaled));
    int scale = left.scale + right.scale;
    unsigned dropped = 0; // the highest digit that went
    bool more = false;    // whether any below it was not zero
    for (; scale > Decimal::most_digits || product.limbs().size() > 2 ||
           product.wrapped() >= too_large;
         --scale) {
        more = more || dropped != 0;
        const auto before = product.wrapped();
        dropped = static_cast<unsigned>(before - (product /= 10).wrapped() * 10);
    }
    auto kept = static_cast<Wide>(product.wrapped());
    if (dropped > 5 || (dropped == 5 && (more || kept % 2 != 0))) ++kept;
    if (kept == too_large) kept /= 10, --scale;
    if (scale < 0) overflow();
    return {(left.unscaled < 0) != (right.unscaled < 0) ? -kept : kept, scale};
}

} // namespace

Decimal Decimal::of(const Value& value) {
    if (value.kind == Kind::Integer) return {value.integer, 0};
    return {Wide{value.integer} << 64U | value.low_bits, value.nanos};
}

Value Decimal::value() const {
    Value value = Value::of(Kind::Decimal, static_cast<std::int64_t>(unscaled >> 64U), scale);
    value.low_bits = static_cast<std::uint64_t>(unscaled);
    return value;
}

std::optional<Decimal> Decimal::parse(std::string_view text) {
    const bool negative = text.starts_with('-');
    text.remove_prefix(negative ? 1 : 0);
    const std::size_t point = text.find('.');
    Decimal number;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (at == point) continue;
        if (text[at] < '0' || text[at] > '9' || number.unscaled >= too_large / 10) return {};
        number = {number.unscaled * 10 + (text[at] - '0'), number.scale + (at > point ? 1 : 0)};
    }
    if (text.empty() || text == "." || number.scale > most_digits) return {};
    return negative ? -number : number;
}

std::string Decimal::text() const {
    std::string text;
    Wide rest = magnitude(unscaled);
    for (int place = 0; rest != 0 || place <= scale; ++place, rest /= 10) {
        if (place == scale && place != 0) text += '.';
        text += static_cast<char>('0' + static_cast<int>(rest % 10));
    }
    if (unscaled < 0) text += '-';
    std::ranges::reverse(text);
    return text;
}

double Decimal::nearest_double() const {
    if (magnitude(unscaled) <= exact_in_double && scale <= last_exact_power) {
        return static_cast<double>(unscaled) / static_cast<double>(powers_of_ten[scale]);
    }
    const std::string written = text();
    double real = 0;
    std::from_chars(std::to_address(written.begin()), std::to_address(written.end()), real);
    return real;
}

int Decimal::digits() const {
    const auto above = std::ranges::upper_bound(powers_of_ten, magnitude(unscaled));
    return std::max(scale, static_cast<int>(above - powers_of_ten.begin()));
}

Decimal Decimal::without_trailing_zeros() const {
    Decimal plain = *this;
    while (plain.scale > 0 && plain.unscaled % 10 == 0) plain.unscaled /= 10, --plain.scale;
    return plain;
}

std::optional<Wide> Decimal::at_scale(int wanted) const {
    const Decimal plain = without_trailing_zeros();
    const auto both = aligned(plain, {0, wanted});
    return both && plain.scale <= wanted ? std::optional(both->first.unscaled) : std::nullopt;
}

Decimal Decimal::truncated() const { return {unscaled / powers_of_ten[scale], 0}; }

Decimal Decimal::floor() const {
    return {truncated().unscaled - (unscaled % powers_of_ten[scale] < 0 ? 1 : 0), 0};
}

Decimal Decimal::rounded() const {
    return Decimal{unscaled + powers_of_ten[scale] / 2, scale}.floor();
}

std::strong_ordering compare(Decimal left, Decimal right) {
    if (const auto both = aligned(left, right)) {
        return both->first.unscaled <=> both->second.unscaled;
    }
    // The one that could not be scaled up is further from zero.
    return left.scale < right.scale ? left.unscaled <=> 0 : 0 <=> right.unscaled;
}

Decimal operator+(Decimal left, Decimal right) {
    auto sum = sum_if_it_fits(left, right);
    if (!sum) sum = sum_if_it_fits(left.without_trailing_zeros(), right.without_trailing_zeros());
    if (!sum) overflow();
    return *sum;
}

Decimal operator*(Decimal left, Decimal right) {
    Decimal product{0, left.scale + right.scale};
    const bool fits = !__builtin_mul_overflow(left.unscaled, right.unscaled, &product.unscaled) &&
                      product.unscaled < too_large && product.unscaled > -too_large &&
                      product.scale <= Decimal::most_digits;
    return fits ? product : rounded_product(left, right);
}

Decimal operator%(Decimal left, Decimal right) {
    const auto both = aligned(left, right);
    if (!both && right.scale < left.scale) return left;
    if (!both) overflow();
    return {both->first.unscaled % both->second.unscaled, both->first.scale};
}

double quotient(Decimal left, Decimal right) {
    // Of two integers, so that 300.30 / 3 is the double nearest to 100.1.
    if (const auto both = aligned(left.without_trailing_zeros(), right.without_trailing_zeros())) {
        return static_cast<double>(both->first.unscaled) /
               static_cast<double>(both->second.unscaled);
    }
    return left.nearest_double() / right.nearest_double();
}

std::optional<std::int64_t> integer_of(const Value& value) {
    if (!value.is_integral()) return {};
    const Wide whole = Decimal::of(value).unscaled;
    const auto low = static_cast<std::int64_t>(whole);
    return low == whole ? std::optional(low) : std::nullopt;
}

double Value::decimal_as_double() const { return Decimal::of(*this).nearest_double(); }

} // namespace sieve
