// The arithmetic operators. Integers stay integers, as in Cypher.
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

Value add(Arguments operands, Arena& arena) {
    const Value &left = operands[0], &right = operands[1];
    if (both(operands, Kind::Integer))
        return Value::whole(narrow(Wide{left.integer} + right.integer));
    if (exact(operands)) return (Decimal::of(left) + Decimal::of(right)).value();
    if (numbers(operands)) return Value::floating(left.number() + right.number());
    if (left.kind == Kind::List || right.kind == Kind::List)
        return arena.list(concatenated(operands));
    if (left.kind == Kind::Text || right.kind == Kind::Text) {
        return arena.text(joined_text(operands, ""));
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

constexpr std::array table{
    Function{"+", 2, add},    Function{"-", 2, subtract},   Function{"*", 2, multiply},
    Function{"/", 2, divide}, Function{"%", 2, modulo},     Function{"^", 2, power, Kind::Float},
    Function{"-", 1, negate}, Function{"abs", 1, absolute},
};

} // namespace

std::span<const Function> arithmetic_functions() { return table; }

} // namespace sieve
