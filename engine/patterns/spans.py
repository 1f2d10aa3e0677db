"""How far apart a pattern's conditions let its edges lie in one property.

Each condition of the form `u.time - t.time <= constant` is an arc, and Floyd-Warshall closes them.
A bound may be too wide but never too narrow: what is not understood bounds nothing, and months,
zones and rounding widen it. Times are in seconds.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...schemas.errors import InputError
from ...schemas.options import SearchOptions
from ..cypher.run import QueryRun
from ..storage.indexed import Storage
from ..syntax.terms import is_random, mentioned, subterms
from ..syntax.tree import Key, Pattern, Term
from ..syntax.unparse import unparse

# Far more than floats can lose over a whole pattern.
ROUNDING = 1e-12
_DAY = 86_400
# The seconds in the unit that each gives, cutting off the rest.
_WHOLE_UNITS = {
    ("duration.inseconds", "seconds"): 1,
    ("duration.inseconds", "minutes"): 60,
    ("duration.inseconds", "hours"): 3600,
    ("duration.indays", "days"): _DAY,
}
_EPOCH_UNITS = {"epochseconds": 1.0, "epochmillis": 1e-3}


class Constants:
    """Evaluates terms without variables, by the engine's own rules."""

    def __init__(self, graph: Storage, params: Mapping[str, Any] | None) -> None:
        self._graph, self._options = graph, SearchOptions(params=params)
        self._known: dict[Term, Any] = {}

    def value(self, term: Term) -> Any:
        """None unless it is a number, a text or a duration."""
        if term not in self._known:
            self._known[term] = self._evaluated(term)
        return self._known[term]

    def _evaluated(self, term: Term) -> Any:
        has_pattern = any(isinstance(each.value, Pattern) for each in subterms(term))
        if has_pattern or mentioned(term) or is_random(term):
            return None
        from ..binder.clock import fixed_clock

        try:
            with fixed_clock(None) as clock:
                run = QueryRun(self._graph, f"RETURN {unparse(term)} AS x", self._options)
                value = run.whole().table[0][0].as_py()
        except (InputError, ValueError, OverflowError):
            return None
        is_plain = type(value) in (int, float, str, Decimal, pa.MonthDayNano)
        return value if is_plain and not clock.was_read else None


@dataclass(frozen=True)
class _Sum:
    """Multiples of the edges' values, plus something between `low` and `high`."""

    factors: Mapping[Key, float]
    low: float = 0.0
    high: float = 0.0

    def times(self, factor: float) -> "_Sum":
        ends = sorted((self.low * factor, self.high * factor))
        return _Sum({key: each * factor for key, each in self.factors.items()}, *ends)

    def plus(self, other: "_Sum") -> "_Sum":
        keys = [*self.factors, *other.factors]
        factors = {key: self.factors.get(key, 0) + other.factors.get(key, 0) for key in keys}
        return _Sum(factors, self.low + other.low, self.high + other.high)

    def widened(self, by: float) -> "_Sum":
        return _Sum(self.factors, self.low - by, self.high + by)


def is_ordered(kind: pa.DataType) -> bool:
    """Whether a property of this type can give a span."""
    types = pa.types
    tests = (types.is_integer, types.is_floating, types.is_decimal, types.is_timestamp)
    return any(test(kind) for test in (*tests, types.is_date))


class Differences:
    def __init__(self, name: str, kind: pa.DataType, constants: Constants) -> None:
        self._name, self._constants = name, constants
        self._is_date = pa.types.is_date(kind)
        self._is_time = self._is_date or pa.types.is_timestamp(kind)
        self._changes_clocks = (
            "/" in (getattr(kind, "tz", None) or "")
            or (getattr(kind, "tz", None) or "UTC")[0] not in "U+-"
        )

    def closed(self, edges: Sequence[Key], conditions: Iterable[Term]) -> NDArray[np.float64]:
        """At [i, j], the most by which edge j can be later than edge i."""
        places = {key: place for place, key in enumerate(edges)}
        most = np.full((len(edges), len(edges)), math.inf)
        np.fill_diagonal(most, 0)
        for condition in conditions:
            for early, late, bound in self._arcs(condition):
                if early in places and late in places:
                    at = places[early], places[late]
                    most[at] = min(most[at], bound)
        for via in range(len(edges)):
            most = np.minimum(most, most[:, [via]] + most[[via], :])
        return most

    def _arcs(self, condition: Term) -> Iterator[tuple[Key, Key, float]]:
        if condition.operator not in ("<", "<=", "="):
            return
        sides = condition.operands
        for small, large in [sides, sides[::-1]][: 1 + (condition.operator == "=")]:
            is_absolute = small.operator == "call" and small.value == "abs"
            left = self._sum(small.operands[0] if is_absolute else small)
            right = self._sum(large)
            if left is None or right is None:
                continue
            for sign in (1, -1) if is_absolute else (1,):
                # This is at most zero.
                excess = left.times(sign).plus(right.times(-1))
                used = sorted((f, n, k) for n, (k, f) in enumerate(excess.factors.items()) if f)
                if len(used) == 2 and used[0][0] == -used[1][0] and math.isfinite(excess.low):
                    yield used[0][2], used[1][2], -excess.low / used[1][0]

    def _sum(self, term: Term) -> _Sum | None:
        if not mentioned(term):
            return self._constant(self._constants.value(term))
        if term.operator == "property":
            return self._property(term.operands[0], term.value)
        if term.operator in ("+", "-") and len(term.operands) == 2:
            left, right = map(self._sum, term.operands)
            return left and right and left.plus(right.times(1 if term.operator == "+" else -1))
        if term.operator == "call" and term.value in ("duration.between", "duration.inseconds"):
            return self._between(term)
        return None

    def _property(self, subject: Term, name: str) -> _Sum | None:
        if subject.operator == "variable":
            return _Sum({subject.value: 1}) if name == self._name else None
        if not self._is_time:
            return None
        if subject.operator == "call" and (unit := _WHOLE_UNITS.get((subject.value, name.lower()))):
            found = self._between(subject)
            slack = unit + _DAY * (unit == _DAY and self._changes_clocks)
            return found and found.widened(slack).times(1 / unit)
        if subject.operator == "property" and (part := _EPOCH_UNITS.get(name.lower())):
            found = self._sum(subject)
            return found and found.widened(part).times(1 / part)
        return None

    def _between(self, call: Term) -> _Sum | None:
        if len(call.operands) != 2 or not self._is_time:
            return None
        early, late = map(self._sum, call.operands)
        return early and late and late.plus(early.times(-1))

    def _constant(self, value: Any) -> _Sum | None:
        if value is None or isinstance(value, str):
            return None
        if not isinstance(value, pa.MonthDayNano):
            return _Sum({}, float(value), float(value)).widened(abs(float(value)) * ROUNDING)
        months, days, nanoseconds = value
        seconds = (months * 30 + days) * _DAY + nanoseconds / 1e9
        slack = abs(seconds) * ROUNDING + 1e-6
        # Months have 28 to 31 days, and a difference of that size may be counted in them.
        if months or abs(seconds) >= 27 * _DAY:
            slack += (4 + abs(months)) * _DAY + abs(seconds) / 100
        # A date drops the hours that are added to it. A zone has once skipped a whole day.
        if self._is_date or (self._changes_clocks and (days or abs(seconds) > _DAY / 2)):
            slack += _DAY
        return _Sum({}, seconds, seconds).widened(slack)
