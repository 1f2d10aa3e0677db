"""Offsets from UTC in named time zones.

Arrow's own `local_timestamp` reads only a zone's listed changes, which end in 2037. `zoneinfo` also
applies the rule that follows them.
"""

import datetime as dt
from bisect import bisect_left
from functools import cache

import pyarrow as pa

from .errors import InputError
from .layouts import as_arrow, as_numpy
from .tables import Array

_DAY = 86_400
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# The calendar repeats after 400 years, weekdays included.
_DAYS_PER_CYCLE = 146_097
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def is_named_zone(zone: str | None) -> bool:
    return zone is not None and zone not in ("", "UTC", "Z") and zone[0] not in "+-"


@cache
def named_zone(name: str) -> dt.tzinfo:
    """With the rules that the core uses: the package tzdata's, which the system's may not match."""
    from importlib.resources import files
    from zoneinfo import ZoneInfo

    package = files("tzdata")
    if name not in (package / "zones").read_text().split():
        raise InputError(
            f"a column's time zone, {name!r}, is unknown. Give it one such as 'Europe/Paris'."
        )
    with (package / "zoneinfo" / name).open("rb") as file:
        return ZoneInfo.from_file(file, name)


def utc_offsets(instants: Array) -> Array:
    """Seconds east of UTC, for timestamps in a named zone."""
    import numpy as np

    zone = named_zone(instants.type.tz)

    def offset(second: int) -> int:
        # Python has the years 1 to 9999. Before 1570 and after 2370, no zone's rule changes.
        cycle = _DAYS_PER_CYCLE * _DAY
        if abs(second) > cycle:
            second = second % cycle + (cycle if second > 0 else -2 * cycle)
        east = (_EPOCH + dt.timedelta(seconds=second)).astimezone(zone).utcoffset()
        return int(east.total_seconds()) if east else 0

    def of_day(day: int) -> tuple[int, int, int]:
        """The offsets at its start and end, and the second at which the clocks change."""
        span = range(day * _DAY, (day + 1) * _DAY)
        before, after = offset(span[0]), offset(span[-1])
        steps = 0 if before == after else bisect_left(span, True, key=lambda s: offset(s) == after)
        return before, after, span[steps]

    ticks = as_numpy(instants.view(pa.int64()).fill_null(0))
    seconds = ticks // _TICKS_PER_SECOND[instants.type.unit]
    days = as_arrow(seconds // _DAY).dictionary_encode()
    table = np.array([of_day(day) for day in days.dictionary.to_pylist()], np.int64).reshape(-1, 3)
    before, after, change = table[as_numpy(days.indices)].T
    return as_arrow(np.where(seconds < change, before, after)).cast(pa.int32())
