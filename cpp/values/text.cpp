// Functions on text and lists, and conversions between text and numbers.
#include <array>
#include <charconv>
#include <cmath>

#include "values/decimal.hpp"
#include "values/functions.hpp"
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

template <class Number> bool parse(std::string_view text, Number& number) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    const char* end = std::to_address(text.end());
    const auto parsed = std::from_chars(std::to_address(text.begin()), end, number);
    return parsed.ec == std::errc() && parsed.ptr == end;
}

Value to_float(Arguments arguments, Arena&) {
    const Value& value = arguments[0];
    if (value.is_number()) return Value::floating(value.number());
    if (value.kind != Kind::Text) refuse("toFloat()", arguments);
    double real = 0;
    return parse(value.view(), real) ? Value::floating(real) : Value();
}

Value to_integer(Arguments arguments, Arena&) {
    const Value& value = arguments[0];
    if (value.kind == Kind::Integer || value.kind == Kind::Boolean)
        return Value::whole(value.integer);
    if (value.kind == Kind::Float) return Value::whole(truncate(value.real));
    if (value.kind == Kind::Decimal) return Decimal::of(value).truncated().value();
    if (value.kind != Kind::Text) refuse("toInteger()", arguments);
    if (std::int64_t integer = 0; parse(value.view(), integer)) return Value::whole(integer);
    if (const auto digits = Decimal::parse(value.view()); digits && digits->scale == 0) {
        return digits->value();
    }
    double real = 0;
    return parse(value.view(), real) && std::isfinite(real) ? Value::whole(truncate(real))
                                                            : Value();
}

Value size(Arguments arguments, Arena&) {
    const Value& value = arguments[0];
    if (value.kind == Kind::List) return Value::whole(static_cast<std::int64_t>(value.size));
    if (value.kind != Kind::Text) refuse("size()", arguments);
    const auto starts_character = [](unsigned char byte) { return (byte & 0xc0U) != 0x80U; };
    return Value::whole(std::ranges::count_if(value.view(), starts_character));
}

Value element(Arguments arguments, Arena&) {
    const auto given = integer_of(arguments[1]);
    if (arguments[0].kind != Kind::List || !given) refuse("[]", arguments);
    const auto length = static_cast<std::int64_t>(arguments[0].size);
    const std::int64_t index = *given + (*given < 0 ? length : 0);
    return index >= 0 && index < length ? arguments[0].elements[index] : Value();
}

template <std::int64_t Index> Value end_item(Arguments arguments, Arena& arena) {
    return element(std::array{arguments[0], Value::whole(Index)}, arena);
}

// The edges of a variable-length relationship are kept in columns enough for the longest.
Value without_nulls(Arguments arguments, Arena& arena) {
    std::vector<Value> items(arguments[0].items().begin(), arguments[0].items().end());
    std::erase_if(items, [](const Value& item) { return item.is_null(); });
    return arena.list(std::move(items));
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

constexpr std::array text_table{
    Function{"starts with", 2, text_test<starts_with>},
    Function{"ends with", 2, text_test<ends_with>},
    Function{"contains", 2, text_test<has_part>},
    Function{"[]", 2, element},
    Function{"size", 1, size},
    Function{"head", 1, end_item<0>},
    Function{"last", 1, end_item<-1>},
    Function{"without nulls", 1, without_nulls},
    Function{"tofloat", 1, to_float},
    Function{"tointeger", 1, to_integer},
    Function{"tostring", 1,
             [](Arguments arguments, Arena& arena) { return arena.text(to_text(arguments[0])); }},
};

} // namespace

std::span<const Function> text_functions() { return text_table; }

std::string to_text(const Value& value) {
    if (is_moment(value.kind) || value.kind == Kind::Duration) return temporal_text(value);
    switch (value.kind) {
    case Kind::Text: return std::string(value.view());
    case Kind::Boolean: return value.integer != 0 ? "true" : "false";
    case Kind::Integer: return std::to_string(value.integer);
    case Kind::Decimal: return Decimal::of(value).text();
    case Kind::Float: return float_text(value.real);
    default: refuse("a conversion to text", {&value, 1});
    }
}

} // namespace sieve
