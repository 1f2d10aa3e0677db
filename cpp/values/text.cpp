// Tests of text, and values as text.
#include <array>
#include <charconv>
#include <cmath>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/points.hpp"
#include "values/regex/regex.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

// The shortest digits that read back, laid out as Neo4j does: 2.0, 0.001, 1.0E7.
std::string float_text(double real) {
    if (std::isnan(real)) return "NaN";
    if (std::isinf(real)) return real > 0 ? "Infinity" : "-Infinity";
    const bool plain = real == 0 || (std::abs(real) >= 1e-3 && std::abs(real) < 1e7);
    std::array<char, 40> buffer{};
    const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
    const std::string text(buffer.data(),
                           std::to_chars(buffer.begin(), buffer.end(), real, format).ptr);
    const std::size_t exponent = text.find('e');
    std::string digits = text.substr(0, exponent);
    if (digits.find('.') == std::string::npos) digits += ".0";
    return plain ? digits : digits + "E" + std::to_string(std::stoi(text.substr(exponent + 1)));
}

// Null unless both are text.
template <auto Test> Value text_test(Arguments operands, Arena&) {
    if (operands[0].kind != Kind::Text || operands[1].kind != Kind::Text) return {};
    return Value::boolean(Test(operands[0].view(), operands[1].view()));
}

bool starts_with(std::string_view text, std::string_view part) { return text.starts_with(part); }
bool ends_with(std::string_view text, std::string_view part) { return text.ends_with(part); }
bool has_part(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}
bool matches(std::string_view text, std::string_view pattern) {
    return regex::Regex::of(pattern).matches_whole(text);
}

constexpr std::array text_table{
    Function{"starts with", 2, text_test<starts_with>, Kind::Boolean},
    Function{"ends with", 2, text_test<ends_with>, Kind::Boolean},
    Function{"contains", 2, text_test<has_part>, Kind::Boolean},
    Function{"=~", 2, text_test<matches>, Kind::Boolean},
};

} // namespace

std::span<const Function> text_functions() { return text_table; }

std::string to_text(const Value& value) {
    if (is_moment(value.kind) || value.kind == Kind::Duration) return temporal_text(value);
    switch (value.kind) {
    case Kind::Text: return std::string(value.view());
    case Kind::Point: return point_text(value);
    case Kind::Boolean: return value.integer != 0 ? "true" : "false";
    case Kind::Integer: return std::to_string(value.integer);
    case Kind::Decimal: return Decimal::of(value).text();
    case Kind::Float: return float_text(value.real);
    default: refuse("a conversion to text", {&value, 1});
    }
}

} // namespace sieve
