"""The current time. Calls that read it become constants, so that a query sees one instant."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ..syntax.tree import Fault, Term

CONSTRUCTORS = ("date", "datetime", "localdatetime", "localtime", "time")
_CLOCKS = ("realtime", "statement", "transaction")


@dataclass
class FixedClock:
    now: int
    was_read: bool = False


_fixed: ContextVar[FixedClock | None] = ContextVar("fixed clock", default=None)


def current_nanos() -> int:
    """Since 1970, in whole microseconds, which Python's datetime can hold."""
    clock = _fixed.get()
    return clock.now if clock else time.time_ns() // 1000 * 1000


@contextmanager
def fixed_clock(now_nanos: int | None) -> Iterator[FixedClock]:
    """All that is bound within sees this instant, or else the present one."""
    clock = FixedClock(current_nanos() if now_nanos is None else now_nanos)
    token = _fixed.set(clock)
    try:
        yield clock
    finally:
        _fixed.reset(token)


def at_instant(term: Term, now_nanos: int | None) -> Term:
    """A call that reads the clock, with the instant in its place. Any other term stays as it is.

    Without an instant, as in a standing pattern, such a call is refused.
    """
    if term.operator != "call":
        return term
    at, operands = term.position, term.operands
    constructor, _, form = term.value.partition(".")

    def call(name: str, *arguments: Term) -> Term:
        return Term.of("call", *arguments, value=name, position=at)

    def read() -> int:
        if now_nanos is None:
            raise Fault(
                at,
                "a standing pattern cannot use the current time, since its matches would change "
                "with no update. Compare with another time in the pattern, or with a parameter.",
            )
        if clock := _fixed.get():
            clock.was_read = True
        return now_nanos

    def now() -> Term:
        return call("datetime.fromepoch", *(Term.literal(n, at) for n in divmod(read(), 10**9)))

    if term.value == "timestamp" and not operands:
        return Term.literal(read() // 10**6, at)
    if constructor not in CONSTRUCTORS:
        return term
    if not operands and (not form or form in _CLOCKS):
        return call(constructor, now())
    if len(operands) != 1:
        return term
    if form == "truncate":
        return call(term.value, operands[0], now())
    zone = _only_zone(operands[0]) or (operands[0] if form in _CLOCKS else None)
    if zone is None or (form and form not in _CLOCKS):
        return term
    return call(constructor, call("at zone", now(), zone))


def _only_zone(term: Term) -> Term | None:
    """The value in `{timezone: ...}`."""
    if term.operator != "map" or [str(e.value).lower() for e in term.operands] != ["timezone"]:
        return None
    return term.operands[0].operands[0]
