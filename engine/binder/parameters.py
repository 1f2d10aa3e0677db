"""Python values as terms, so that a parameter means what the same literal means."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from ...schemas.limits import DEEPEST_NESTING
from ...schemas.values import MOST_DIGITS
from .. import _core
from ..syntax.tree import Fault, Term

_PLAIN = {bool, float, str, type(None)}


def term_of(value: Any, name: str, at: int, depth: int = 0) -> Term:
    if depth > DEEPEST_NESTING:
        raise Fault(at, f"${name} is nested over {DEEPEST_NESTING} deep. Simplify it.")
    for converter in ("as_py", "to_pylist", "tolist"):  # Arrow, NumPy, pandas
        if hasattr(value, converter):
            value = _from_library(value, converter)
            break
    if isinstance(value, Term):
        return replace(value, position=at)
    if type(value) in _PLAIN:
        return Term.literal(value, at)
    if isinstance(value, str):
        return Term.literal(str.__str__(value), at)
    if isinstance(value, Integral):
        return Term.literal(int(value), at)
    if isinstance(value, Decimal):
        return Term.literal(value, at)
    if isinstance(value, Real):
        return Term.literal(float(value), at)
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        function, text = _temporal(value)
        term = Term.of("call", Term.literal(text, at), value=function, position=at)
        if function == "datetime" and (zone := _zone_name(value)):
            return Term.of("call", term, Term.literal(zone, at), value="at zone", position=at)
        return term
    if isinstance(value, Mapping):
        entries = (
            Term.of("entry", term_of(item, name, at, depth + 1), value=key, position=at)
            for key, item in value.items()
        )
        return Term.of("map", *entries, position=at)
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        items = tuple(value)
        # A long list of ids goes to the core whole.
        if {*map(type, items)} <= _PLAIN | {int}:
            return Term.literal(items, at)
        return Term.of("list", *(term_of(item, name, at, depth + 1) for item in items), position=at)
    raise Fault(
        at,
        f"${name} is of type {type(value).__name__}. Give a number, text, boolean, date, time, "
        "duration, or a list of them.",
    )


def as_decimal(number: float | str | Decimal) -> Decimal | float:
    """With a decimal place if there is room, so that it does not divide as an integer does.

    A float stands for the shortest digits that give it. What has too many digits stays a float.
    """
    exact = Decimal(str(number))
    if not exact.is_finite() or abs(exact.adjusted()) > MOST_DIGITS:
        return float(number)
    whole, _, places = f"{exact:f}".partition(".")
    room = MOST_DIGITS - len(whole.lstrip("-0"))
    if len(places.rstrip("0")) > room:
        return float(number)
    return Decimal(f"{whole}.{(places or '0')[:room]}")


def _from_library(value: Any, converter: str) -> Any:
    # NumPy would turn nanosecond times into bare integers.
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind in ("M", "m") and str(value.dtype).endswith("[ns]"):
        value = value.astype(f"{kind}8[us]")
    return getattr(value, converter)()


def _temporal(value: dt.date | dt.time | dt.timedelta) -> tuple[str, str]:
    if isinstance(value, dt.timedelta):
        size = abs(value)
        sign = "-" if value < size else ""
        return "duration", f"{sign}P{size.days}DT{size.seconds}.{size.microseconds:06}S"
    if isinstance(value, dt.datetime):
        return "localdatetime" if value.utcoffset() is None else "datetime", value.isoformat()
    if isinstance(value, dt.date):
        return "date", value.isoformat()
    return "localtime" if value.utcoffset() is None else "time", value.isoformat()


def _zone_name(value: Any) -> str | None:
    """As zoneinfo or pytz has it."""
    name = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    return name if isinstance(name, str) and _core.zone_code(name) else None
