"""Warns of conditions that run, but cannot mean what their author meant."""

from collections.abc import Iterator, Sequence

from .. import _core
from .._core import Kind
from ..syntax.tree import Term
from ..syntax.unparse import quote_name, unparse

_NUMBERS = {Kind.INTEGER, Kind.FLOAT, Kind.DECIMAL}
_INSTANTS = {Kind.DATE, Kind.LOCAL_DATETIME, Kind.DATETIME}
_TEXT_TESTS = ("starts with", "ends with", "contains")
_TIME_PARTS = ("hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds")


def check_operator(query: _core.Query, term: Term, operands: Sequence[int]) -> Iterator[str]:
    """`operands` are the term's, lowered."""
    if term.operator in ("=", "<", "<=", "in"):
        left, right = (
            query.kinds_of(operands[0]),
            query.kinds_of(operands[1], term.operator == "in"),
        )
        ordered = term.operator.startswith("<")
        if left and right and (clash := _clash(query, left, right, ordered)):
            yield _worded(term, *clash)
    for operand in operands if term.operator in _TEXT_TESTS else ():
        kinds = query.kinds_of(operand)
        if kinds and Kind.TEXT not in kinds:
            yield (
                f"{unparse(term)} tests {_core.describe(kinds[0])} as text, so it is never true. "
                "Convert it with toString()."
            )


def check_part(query: _core.Query, term: Term, subject: int) -> Iterator[str]:
    """Of a property that is read from a value, as in `(u.time - t.time).hours`."""
    gap = term.operands[0]
    while gap.operator == "call" and gap.value == "abs":
        gap = gap.operands[0]
    is_difference = gap.operator == "-" and len(gap.operands) == 2
    if is_difference and term.value in _TIME_PARTS and query.kinds_of(subject) == [Kind.DURATION]:
        end, start = map(unparse, gap.operands)
        yield (
            f"{unparse(term)} leaves out the whole days of the duration. For all of it, write "
            f"duration.inSeconds({start}, {end}).{quote_name(term.value)}."
        )


def _clash(
    query: _core.Query, left: list[Kind], right: list[Kind], ordered: bool
) -> tuple[Kind, Kind] | None:
    """Two kinds that will meet and not compare.

    A property may well hold several kinds, of which only some compare. A duration that compares
    with nothing is always a mistake, as in `coalesce(u.time - t.time, 0) < 60`.
    """
    pairs = [(one, other) for one in left for other in right]
    fitting = [pair for pair in pairs if query.comparable(*pair, ordered)]
    if Kind.OPAQUE in left + right:
        return None
    for side in (0, 1):
        durations = [pair for pair in pairs if pair[side] == Kind.DURATION]
        if durations and not any(pair in fitting for pair in durations):
            return durations[0]
    return None if fitting else pairs[0]


def _worded(term: Term, left: Kind, right: Kind) -> str:
    kinds = {left, right}
    if kinds == {Kind.DURATION}:
        return (
            f"{unparse(term)} orders durations, which have no order in Cypher, so it is never true "
            "for two that differ. Compare times, as in u.time < t.time + duration({hours: 1}), or "
            "compare duration.inSeconds(t.time, u.time).seconds with a number."
        )
    advice = "Convert one side, with toInteger(), toString() or date() for example."
    if Kind.DURATION in kinds and kinds & _NUMBERS:
        advice = "Give the number a unit, as in duration({seconds: 3600})."
    elif kinds <= _INSTANTS:
        advice = "In Cypher both need one type: use date(), datetime() or localdatetime()."
    return (
        f"{unparse(term)} compares {_core.describe(left)} with {_core.describe(right)}, so it is "
        f"never true. {advice}"
    )
