// The arithmetic operators and the numeric functions. Integers stay integers, as in Cypher.
// Decimals stay exact among themselves and with integers, and with a float they give a float.
#include <array>
#include <cmath>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

bool both(Arguments operands, Kind kind) {
    return operands[0].kind == kind && operands[1].kind == kind;
}
bool numbers(Arguments operands) { return operands[0].is_number() && operands[1].is_number(); }
bool exact(Arguments operands) { return operands[0].is_exact() && operands[1].is_exact(); }
bool shiftable(const Value& value) { return is_moment(value.kind) || value.kind == Kind::Duration; }

Value join_lists(Arguments operands, Arena& arena) {
    std::vector<Value> joined;
    for (const Value& operand : operands) {
        const auto items = operand.kind == Kind::List ? operand.items() : std::span(&operand, 1);
        joined.insert(joined.end(), items.begin(), items.end());
    }
    return arena.list(std::move(joined));
}

Value add(Arguments operands, Arena& arena) {
    const Value &left = operands[0], &right = operands[1];
    if (both(operands, Kind::Integer))
        return Value::whole(narrow(Wide{left.integer} + right.integer));
    if (exact(operands)) return (Decimal::of(left) + Decimal::of(right)).value();
    if (numbers(operands)) return Value::floating(left.number() + right.number());
    if (left.kind == Kind::List || right.kind == Kind::List) return join_lists(operands, arena);
    if (left.kind == Kind::Text || right.kind == Kind::Text) {
        return arena.text(to_text(left) + to_text(right));
    }
    if (shiftable(left) && right.kind == Kind::Duration) return shift(left, right, 1);
    if (shiftable(right) && left.kind == Kind::Duration) return shift(right, left, 1);
    refuse("+", operands);
}

Value subtract(Arguments operands, Arena&) {
    const Value &left = operands[0], &right = operands[1];
    if (both(operands, Kind::Integer))
        return Value::whole(narrow(Wide{left.integer} - right.integer));
    if (exact(operands)) return (Decimal::of(left) + -Decimal::of(right)).value();
    if (numbers(operands)) return Value::floating(left.number() - right.number());
    if (shiftable(left) && right.kind == Kind::Duration) return shift(left, right, -1);
    if ((left.is_instant() && right.is_instant()) || both(operands, Kind::LocalTime)) {
        return elapsed(right, left);
    }
    refuse("-", operands);
}

Value multiply(Arguments operands, Arena&) {
    const Value &left = operands[0], &right = operands[1];
    if (both(operands, Kind::Integer))
        return Value::whole(narrow(Wide{left.integer} * right.integer));
    if (exact(operands)) return (Decimal::of(left) * Decimal::of(right)).value();
    if (numbers(operands)) return Value::floating(left.number() * right.number());
    if (left.kind == Kind::Duration && right.is_number()) return scale(left, right.number(), false);
    if (right.kind == Kind::Duration && left.is_number()) return scale(right, left.number(), false);
    refuse("*", operands);
}

Wide divisor(const Value& value) {
    const Wide unscaled = Decimal::of(value).unscaled;
    if (unscaled == 0) throw BadInput("division by zero");
    return unscaled;
}

Value divide(Arguments operands, Arena&) {
    const Value &left = operands[0], &right = operands[1];
    if (both(operands, Kind::Integer)) return Value::whole(narrow(left.integer / divisor(right)));
    if (left.is_integral() && right.is_integral()) {
        return Decimal{Decimal::of(left).unscaled / divisor(right), 0}.value();
    }
    if (exact(operands)) return Value::floating(quotient(Decimal::of(left), Decimal::of(right)));
    if (numbers(operands)) return Value::floating(left.number() / right.number());
    if (left.kind == Kind::Duration && right.is_number()) return scale(left, right.number(), true);
    refuse("/", operands);
}

Value modulo(Arguments operands, Arena&) {
    const Value &left = operands[0], &right = operands[1];
    if (both(operands, Kind::Integer)) return Value::whole(narrow(left.integer % divisor(right)));
    if (exact(operands) && ((left.is_integral() && right.is_integral()) || right.number() != 0)) {
        return (Decimal::of(left) % Decimal{divisor(right), right.nanos}).value();
    }
    if (numbers(operands)) return Value::floating(std::fmod(left.number(), right.number()));
    refuse("%", operands);
}

Value power(Arguments operands, Arena&) {
    if (!numbers(operands)) refuse("^", operands);
    return Value::floating(std::pow(operands[0].number(), operands[1].number()));
}

Value negate(Arguments operands, Arena&) {
    const Value& value = operands[0];
    if (value.kind == Kind::Integer) return Value::whole(narrow(-Wide{value.integer}));
    if (value.kind == Kind::Float) return Value::floating(-value.real);
    if (value.kind == Kind::Decimal) return (-Decimal::of(value)).value();
    if (value.kind == Kind::Duration) return shift(make_duration(0, 0, 0), value, -1);
    refuse("-", operands);
}

Value absolute(Arguments arguments, Arena& arena) {
    const Value& value = arguments[0];
    if (value.kind == Kind::Float) return Value::floating(std::abs(value.real));
    if (value.is_exact()) return value.integer < 0 ? negate(arguments, arena) : value;
    if (value.kind != Kind::Duration) refuse("abs()", arguments);
    // Signed as its effect on a date is.
    const Value moved = shift(Value::of(Kind::LocalDateTime, 0), value, 1);
    return moved.integer < 0 ? negate(arguments, arena) : value;
}

double number_of(Arguments arguments) {
    if (!arguments[0].is_number()) refuse("a numeric function", arguments);
    return arguments[0].number();
}

Value sign(Arguments arguments, Arena&) {
    const double number = number_of(arguments);
    return Value::whole((number > 0 ? 1 : 0) - (number < 0 ? 1 : 0));
}

// Halves go up, also below zero, as in Neo4j.
double round_half_up(double number) {
    const double below = std::floor(number);
    return number - below >= 0.5 ? below + 1 : below;
}

template <auto Apply> Value real_function(Arguments arguments, Arena&) {
    return Value::floating(Apply(number_of(arguments)));
}

template <auto OfFloat, auto OfDecimal> Value to_whole(Arguments arguments, Arena& arena) {
    if (arguments[0].kind != Kind::Decimal) return real_function<OfFloat>(arguments, arena);
    // With a decimal place, so that like a float it does not divide as integers do.
    return (OfDecimal(Decimal::of(arguments[0])) * Decimal{10, 1}).value();
}

constexpr std::array table{
    Function{"+", 2, add},
    Function{"-", 2, subtract},
    Function{"*", 2, multiply},
    Function{"/", 2, divide},
    Function{"%", 2, modulo},
    Function{"^", 2, power},
    Function{"-", 1, negate},
    Function{"abs", 1, absolute},
    Function{"sign", 1, sign},
    Function{"round", 1, to_whole<round_half_up, [](Decimal x) { return x.rounded(); }>},
    Function{"floor", 1,
             to_whole<[](double x) { return std::floor(x); }, [](Decimal x) { return x.floor(); }>},
    Function{
        "ceil", 1,
        to_whole<[](double x) { return std::ceil(x); }, [](Decimal x) { return -(-x).floor(); }>},
    Function{"sqrt", 1, real_function<[](double x) { return std::sqrt(x); }>},
    Function{"exp", 1, real_function<[](double x) { return std::exp(x); }>},
    Function{"log", 1, real_function<[](double x) { return std::log(x); }>},
    Function{"log10", 1, real_function<[](double x) { return std::log10(x); }>},
};

} // namespace

std::span<const Function> arithmetic_functions() { return table; }

} // namespace sieve
