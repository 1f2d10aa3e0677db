// apoc.number.
#include <array>
#include <charconv>
#include <cmath>

#include "base/stop.hpp"
#include "values/apoc/tables.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

// From here on, Java prints a float's shortest digits, and not those of its exact value.
constexpr double largest_formatted_float = 1e12;

// As Java's DecimalFormat in English: commas between thousands, and at most three places.
Value number_format(Arguments arguments, Arena& arena) {
    const Value& number = arguments[0];
    if (!number.is_number()) return {};
    std::string text = to_text(number);
    if (!number.is_integral()) {
        const double real = number.number();
        if (std::isnan(real) || std::abs(real) >= largest_formatted_float) {
            throw BadInput("apoc.number.format() of the float " + text + " is not supported");
        }
        // Java rounds this one half down, although its exact value is above the half.
        const double shown = std::abs(real) == 0.0005 ? real / 2 : real;
        std::array<char, 32> digits{};
        const auto written = std::to_chars(digits.data(), digits.data() + digits.size(), shown,
                                           std::chars_format::fixed, 3);
        text.assign(digits.data(), written.ptr);
        text.resize(text.find_last_not_of('0') + 1);
        if (text.back() == '.') text.pop_back();
    }
    const std::size_t first = text.starts_with('-') ? 1 : 0;
    for (std::size_t at = std::min(text.find('.'), text.size()); at > first + 3; at -= 3) {
        text.insert(at - 3, 1, ',');
    }
    return arena.text(std::move(text));
}

Decimal decimal_argument(Arguments arguments, std::size_t index) {
    const std::string_view text = text_argument("apoc.number.exact", arguments, index);
    if (const auto number = Decimal::parse(text)) return *number;
    throw BadInput("text other than up to 38 digits, with a minus and a point, is not supported "
                   "by apoc.number.exact");
}

template <char Operator> Value exact_arithmetic(Arguments arguments, Arena& arena) {
    const auto is_blank = [](const Value& each) {
        return each.kind == Kind::Text && each.size == 0;
    };
    if (is_blank(arguments[0]) || is_blank(arguments[1])) return {};
    const Decimal left = decimal_argument(arguments, 0), right = decimal_argument(arguments, 1);
    if (Operator != '*') return arena.text((left + (Operator == '+' ? right : -right)).text());
    const Decimal product = left * right;
    if (product.scale != left.scale + right.scale) {
        throw BadInput("a product of over 38 digits is not supported");
    }
    return arena.text(product.text());
}

constexpr std::array apoc_number_table{
    Function{"apoc.number.format", 1, number_format, Kind::Text},
    Function{"apoc.number.exact.add", 2, exact_arithmetic<'+'>, Kind::Text},
    Function{"apoc.number.exact.sub", 2, exact_arithmetic<'-'>, Kind::Text},
    Function{"apoc.number.exact.mul", 2, exact_arithmetic<'*'>, Kind::Text},
};

} // namespace

std::span<const Function> apoc_number_functions() { return apoc_number_table; }

} // namespace sieve
