"""Expressions as text beside their meaning in plain Python, for the oracle."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


@dataclass(frozen=True)
class Term:
    """`value` takes a binding, and may raise OverflowError. It is None if only the engine knows."""

    text: str
    value: Callable | None


def combined(text, function, *operands):
    """Null spreads. `text` has a `{}` for each operand."""

    def value(bound):
        values = [each.value(bound) for each in operands]
        return None if None in values else function(*values)

    is_known = function and all(each.value for each in operands)
    return Term(text.format(*(each.text for each in operands)), value if is_known else None)


def unknown(term):
    return Term(term.text, None)


def checked(number):
    if isinstance(number, int) and not -(2**63) <= number < 2**63:
        raise OverflowError
    return number


def arithmetic(left, symbol, right):
    def function(x, y):
        if symbol != "/":
            return checked(ARITHMETIC[symbol](x, y))
        if isinstance(x, int) and isinstance(y, int):
            return checked(abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1))
        return x / y

    return combined(f"({{}} {symbol} {{}})", function, left, right)


def absolute(term):
    return combined("abs({})", lambda x: checked(abs(x)), term)


def compared(left, symbol, right):
    def function(x, y):
        kinds = {float if type(each) in (int, Decimal) else type(each) for each in (x, y)}
        if len(kinds) > 1:
            return {"=": False, "<>": True}.get(symbol)
        return COMPARISONS[symbol](x, y)

    return combined(f"{{}} {symbol} {{}}", function, left, right)


def negated(term):
    return combined("NOT ({})", operator.not_, term)


def decided(wanted, checks):
    """OR if `wanted` is True, else AND. An overflow counts only if nothing else decides."""
    seen = []
    for term, bound in checks:
        try:
            seen.append(term.value(bound))
        except OverflowError:
            seen.append(OverflowError)
    # A conjunction that has a null cannot be true, so the engine may stop there.
    if wanted in seen or (not wanted and None in seen):
        return wanted if wanted in seen else None
    if OverflowError in seen:
        raise OverflowError
    return None if None in seen else not wanted


def joined(word, terms, text=None):
    def value(bound):
        return decided(word == "OR", [(each, bound) for each in terms])

    text = text or f"({f' {word} '.join(each.text for each in terms)})"
    return Term(text, value if all(each.value for each in terms) else None)
