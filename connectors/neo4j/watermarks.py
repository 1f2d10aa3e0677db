"""How far polling has come: for each kind of stamp, the newest that needs no second look.

Neo4j compares no number with a date-time and no date-time with a date, so each kind has a watermark
of its own. That mark is a number: the stamp itself, or nanoseconds since 1970.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ...schemas.values import NANOS_PER_SECOND
from ..writers.plain import SECONDS_PER_DAY
from .temporal import (
    Date,
    LocalDateTime,
    Temporal,
    ZonedDateTime,
    parameter,
    parse_datetime,
)

Watermarks = dict[str, int | float]

# In Cypher. Its CLOCKS are the present in each kind that is a time.
USABLE = "INTEGER | FLOAT | ZONED DATETIME | LOCAL DATETIME | DATE"
CLOCKS = "datetime(), localdatetime(), date()"

_NANOS_PER_DAY = SECONDS_PER_DAY * NANOS_PER_SECOND
# Before any stamp that is meant, and within Neo4j's range of years.
_EARLIEST = -(10**8) * 365 * _NANOS_PER_DAY


def marks_of(stamps: Iterable[Any]) -> Watermarks:
    marks: Watermarks = {}
    for kind, mark in filter(None, map(_mark, stamps)):
        marks[kind] = max(mark, marks.get(kind, mark))
    return marks


def advanced(
    marks: Watermarks, stamps: Iterable[Any], clocks: Sequence[Any], margin: float
) -> Watermarks:
    """Times stay `margin` seconds behind the server's clocks.

    Otherwise one stamp in the future, or the end of summer time, would hide the changes after it.
    """
    marks = marks | {
        kind: max(mark, marks.get(kind, mark)) for kind, mark in marks_of(stamps).items()
    }
    for kind, now in marks_of(clocks).items():
        if kind in marks:
            marks[kind] = min(marks[kind], now - int(margin * NANOS_PER_SECOND))
    return marks


def bounds(marks: Watermarks) -> list[Any]:
    """Parameters for a query: a stamp is new if it is greater than one of them."""
    zoned, local, date = (
        int(marks.get(kind, _EARLIEST)) for kind in ("datetime", "localdatetime", "date")
    )
    times: list[Temporal] = [
        ZonedDateTime(*divmod(zoned, NANOS_PER_SECOND), 0),
        LocalDateTime(*divmod(local, NANOS_PER_SECOND)),
        # The day before, since more changes can come with the same date.
        Date(date // _NANOS_PER_DAY - 1),
    ]
    return [marks.get("number", -math.inf), *map(parameter, times)]


def restored(position: Any) -> Watermarks:
    """Release 0.1 stored one stamp: a number, or a date-time as text."""
    if isinstance(position, dict):
        return position
    return marks_of([parse_datetime(position) if isinstance(position, str) else position])


def _mark(stamp: object) -> tuple[str, int | float] | None:
    if isinstance(stamp, ZonedDateTime | LocalDateTime):
        kind = "datetime" if isinstance(stamp, ZonedDateTime) else "localdatetime"
        return kind, stamp.seconds * NANOS_PER_SECOND + stamp.nanos
    if isinstance(stamp, Date):
        # Its end, so that the margin behind the clock does not take in a whole further day.
        return "date", (stamp.days + 1) * _NANOS_PER_DAY - 1
    if isinstance(stamp, int | float) and not isinstance(stamp, bool) and math.isfinite(stamp):
        return "number", stamp
    return None
