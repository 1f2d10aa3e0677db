"""Python's values as Arrow arrays. Left to itself, Arrow would round some and refuse others."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, chain
from numbers import Real
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .errors import warn
from .limits import MOST_DIGITS
from .tables import Array, Column, contiguous
from .values import interleave, timestamps, zoned_timestamps

# What Arrow raises for a value that it cannot hold.
UNCONVERTIBLE = (pa.ArrowException, OverflowError, TypeError, UnicodeError)

# Seconds since 1970 in UTC, nanoseconds, seconds east of UTC, and the zone's name.
Instant = tuple[int, int, int, str | None]

_EPOCH = dt.datetime(1970, 1, 1)
_SECOND = dt.timedelta(seconds=1)


def array_of(values: Sequence[Any], subject: str) -> Array:
    """Where they are of several families, each value keeps its own. `subject` is for messages."""
    kinds = set(map(type, values)) - {type(None)}
    if len({_family_of_type(kind) for kind in kinds}) <= 1 and not any(
        issubclass(kind, dt.datetime) for kind in kinds
    ):
        return _of_one_family(values, subject)
    groups: dict[object, list[Any]] = {}
    families, places = [], []
    for value in values:
        # Among other values, pandas writes NaN and NaT for none.
        is_absent = value is None or (isinstance(value, float | dt.datetime) and value != value)
        family = None if is_absent else (_family_of_type(type(value)), _has_zone(value))
        group = groups.setdefault(family, [])
        families.append(family)
        places.append(len(group))
        group.append(None if is_absent else value)
    numbers = {family: number for number, family in enumerate(groups)}
    return interleave(
        [_of_one_family(group, subject) for group in groups.values()],
        pa.array([numbers[family] for family in families], pa.int32()),
        pa.array(places, pa.int64()),
    )


def _family_of_type(kind: type) -> type:
    families = (bool, Real, str, dict, dt.datetime, dt.timedelta)
    found = next((family for family in families if issubclass(kind, family)), kind)
    if kind is Decimal:
        return Real
    if kind.__module__ == "numpy" and kind.__name__.startswith("bool"):
        return bool
    return list if kind.__name__ in ("tuple", "set", "ndarray") else found


def _has_zone(value: object) -> bool:
    return isinstance(value, dt.datetime) and value.tzinfo is not None


def _of_one_family(values: Sequence[Any], subject: str) -> Array:
    first = next((value for value in values if value is not None), None)
    if _has_zone(first) and len({value.tzinfo for value in values}) > 1:
        return instants([instant_of(v, getattr(v, "nanosecond", 0)) for v in values])
    try:
        return pa.array(values)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):
        if _family_of_type(type(first)) is Real:
            return _long_numbers(values, subject)
        if not isinstance(first, list | tuple):
            raise
    items = array_of(list(chain.from_iterable(filter(None, values))), subject)
    offsets = pa.array([0, *accumulate(len(value or ()) for value in values)], pa.int32())
    return pa.ListArray.from_arrays(offsets, items, mask=pa.array([v is None for v in values]))


def _long_numbers(values: Sequence[Any], subject: str) -> Array:
    # Decimal, since str refuses a very long integer.
    spelled = (Decimal(v) if isinstance(v, int) else v for v in values)
    text = pa.array([None if v is None or v != v else str(v) for v in spelled], pa.string())
    return contiguous(decimals_or_text(pa.chunked_array([text]), subject))


def decimals_or_text(text: Column, subject: str) -> Column:
    if (exact := decimals(text)) is not None:
        return exact
    warn(
        f"{subject} needs more than {MOST_DIGITS} digits, so it is read as text and not as "
        "numbers. Scale it down to compare or add it."
    )
    return text


def decimals(text: Column) -> Column | None:
    """Plain numbers as exact decimals, if they fit."""
    plain = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?$"
    if pc.all(pc.match_substring_regex(text, plain)).as_py() is False:
        return None
    if pc.any(pc.match_substring_regex(text, "[eE]")).as_py():
        text = pa.chunked_array([[v and f"{Decimal(v):f}" for v in text.to_pylist()]], pa.string())

    def longest(dropped: str) -> int:
        lengths = pc.binary_length(pc.replace_substring_regex(text, dropped, ""))
        return int(pc.max(lengths).as_py() or 0)

    scale = longest(r"^[^.]*\.?")
    if longest(r"^[+-]?0*|\..*") + scale > MOST_DIGITS:
        return None
    return text.cast(pa.decimal128(MOST_DIGITS, scale))


def instant_of(value: dt.datetime, nanos: int = 0) -> Instant:
    """`nanos` are those past the last microsecond. Without a zone, it counts as UTC."""
    offset = (value.utcoffset() or dt.timedelta()) // _SECOND
    clock = dt.datetime.combine(value.date(), value.time())
    seconds = (clock - _EPOCH) // _SECOND - offset
    return seconds, value.microsecond * 1000 + nanos, offset, getattr(value.tzinfo, "key", None)


def instants(listed: Sequence[Instant], zoned: bool = True) -> Array:
    """A plain timestamp column wherever that loses nothing."""
    if not listed:
        return pa.array([], pa.timestamp("us", "UTC" if zoned else None))
    *numbers, zones = zip(*listed, strict=True)
    seconds, nanos, offsets = (pa.array(each, pa.int64()) for each in numbers)
    if not zoned or (zones[0] and len(set(zones)) == 1):
        return timestamps(seconds, nanos, zones[0])
    return zoned_timestamps(seconds, nanos, offsets, pa.array(zones, pa.string()))
