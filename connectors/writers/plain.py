"""Arrow values in forms that have fewer types: Python's own, JSON and text."""

import datetime as dt
import json
import math
from collections.abc import Callable
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.layouts import map_entries, spelled, struct_fields
from ...schemas.tables import Array, is_text
from ...schemas.values import NANOS_PER_SECOND, POINT, ZONED_TIME, is_zoned, offset_text
from ...schemas.zones import is_named_zone, utc_offsets

_NANOS_PER_UNIT = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_EPOCH = dt.datetime(1970, 1, 1)
SECONDS_PER_DAY = 86_400
# The calendar repeats itself every 400 years.
CYCLE_YEARS, CYCLE_DAYS = 400, 146_097


class Day(NamedTuple):
    """A date, counted from 1970. Python's own has only the years 1 to 9999."""

    days: int

    def __str__(self) -> str:
        cycles, days = divmod(self.days, CYCLE_DAYS)
        date = _EPOCH + dt.timedelta(days)
        year = date.year + cycles * CYCLE_YEARS
        return (f"{year:04}" if 0 <= year <= 9999 else f"{year:+05}") + f"-{date:%m-%d}"


def _date(days: int) -> dt.date | Day:
    ordinal = _EPOCH.toordinal() + days
    return dt.date.fromordinal(ordinal) if 1 <= ordinal <= dt.date.max.toordinal() else Day(days)


# Python's own temporal types stop at microseconds, and have no months.
class Moment(NamedTuple):
    """`nanos` counts to what the clock shows: from 1970, or for a time of day from midnight."""

    has_date: bool
    nanos: int
    offset: int | None = None
    zone: str | None = None

    def __str__(self) -> str:
        seconds, nanos = divmod(self.nanos, NANOS_PER_SECOND)
        days, seconds = divmod(seconds, SECONDS_PER_DAY)
        text = (_EPOCH + dt.timedelta(seconds=seconds)).time().isoformat() + _fraction(nanos)
        if self.has_date:
            text = f"{Day(days)}T{text}"
        if self.offset is not None:
            text += offset_text(self.offset) if self.offset else "Z"
        return f"{text}[{self.zone}]" if self.zone else text


class Span(NamedTuple):
    months: int
    days: int
    nanos: int

    def __str__(self) -> str:
        seconds, nanos = divmod(abs(self.nanos), NANOS_PER_SECOND)
        time = f"T{'-' if self.nanos < 0 else ''}{seconds}{_fraction(nanos)}S"
        date = "".join(f"{n}{unit}" for n, unit in [(self.months, "M"), (self.days, "D")] if n)
        return f"P{date}{time if self.nanos or not date else ''}"


class Point(NamedTuple):
    srid: int
    x: float
    y: float
    z: float | None


def fixed_offset(zone: str) -> int:
    return int(pc.local_timestamp(pa.array([0], pa.timestamp("s", zone)))[0].value)


def _fraction(nanos: int) -> str:
    return f".{nanos:09}".rstrip("0") if nanos else ""


def python_values(array: Array) -> list[Any]:
    """Like `to_pylist`, but exact for times, durations and points, and with maps as dicts."""
    kind = array.type

    def each(make: Callable[..., Any], *fields: Array) -> list[Any]:
        rows = zip(*(field.to_pylist() for field in fields), strict=True)
        return [None if row[0] is None else make(*row) for row in rows]

    def ticks(temporal: Array) -> tuple[Array, int]:
        integers = pa.int32() if pa.types.is_time32(temporal.type) else pa.int64()
        return temporal.view(integers), _NANOS_PER_UNIT[temporal.type.unit]

    if pa.types.is_dictionary(kind):
        return python_values(array.dictionary_decode())
    if pa.types.is_union(kind):
        members = [python_values(array.field(index)) for index in range(kind.num_fields)]
        # Not `type_codes`, which ignores a slice's offset.
        codes = pa.Array.from_buffers(
            pa.int8(), len(array), array.buffers()[:2], offset=array.offset
        )
        return [members[code][row] for row, code in enumerate(codes.to_pylist())]
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        items = iter(python_values(array.flatten()))
        return each(lambda size: [next(items) for _ in range(size)], pc.list_value_length(array))
    if pa.types.is_date32(kind):
        return each(_date, array.view(pa.int32()))
    if pa.types.is_timestamp(kind):
        counts, unit = ticks(array)
        if not kind.tz:
            return each(lambda at: Moment(True, at * unit), counts)
        name = kind.tz if is_named_zone(kind.tz) else None
        offsets = utc_offsets(array) if name else pa.repeat(fixed_offset(kind.tz), len(array))
        return each(
            lambda at, east: Moment(True, at * unit + east * NANOS_PER_SECOND, east, name),
            counts,
            offsets,
        )
    if pa.types.is_time(kind) or pa.types.is_duration(kind):
        counts, unit = ticks(array)
        return each(
            lambda n: Moment(False, n * unit) if pa.types.is_time(kind) else Span(0, 0, n * unit),
            counts,
        )
    if pa.types.is_interval(kind):
        return each(lambda parts: Span(*parts), array)
    if kind == POINT:
        return each(Point, *array.flatten())
    if kind == ZONED_TIME:
        clock, offsets = array.flatten()
        return each(lambda nanos, offset: Moment(False, nanos, offset), ticks(clock)[0], offsets)
    if is_zoned(kind):
        instants, *zone = array.flatten()
        counts, unit = ticks(instants)
        return each(
            lambda at, east, name: Moment(True, at * unit + east * NANOS_PER_SECOND, east, name),
            counts,
            *zone,
        )
    if pa.types.is_struct(kind) and kind.num_fields:
        rows = zip(
            array.is_valid().to_pylist(), *map(python_values, struct_fields(array)), strict=True
        )
        names = kind.names
        return [dict(zip(names, row, strict=True)) if valid else None for valid, *row in rows]
    if pa.types.is_map(kind):
        entries = map_entries(array)
        keys, held = map(python_values, struct_fields(entries.flatten()))
        pairs = zip(keys, held, strict=True)
        make = dict if is_text(kind.key_type) else list
        return each(lambda size: make(islice(pairs, size)), pc.list_value_length(entries))
    return list(array.to_pylist())


def jsonable(value: object) -> object:
    if isinstance(value, Point):
        return {key: part for key, part in value._asdict().items() if part is not None}
    if isinstance(value, list | tuple) and not isinstance(value, Day | Moment | Span):
        return list(map(jsonable, value))
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, Decimal):
        if value.as_tuple().exponent == 0:
            return int(value)
        # A reader of JSON would round the number, and keeps the text.
        return float(value) if Decimal(repr(float(value))) == value else f"{value:f}"
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value if isinstance(value, bool | int | float | None) else str(value)


def as_text(array: Array) -> Array:
    """Text stays as it is, and lists, maps and points become JSON."""
    array = spelled(array)
    if not (pa.types.is_nested(array.type) or pa.types.is_temporal(array.type)):
        return array.cast(pa.large_string())
    values = map(jsonable, python_values(array))
    texts = [v if isinstance(v, str | None) else json.dumps(v, ensure_ascii=False) for v in values]
    return pa.array(texts, pa.large_string())
