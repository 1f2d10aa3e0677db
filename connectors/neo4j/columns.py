"""Property values from the driver as Arrow columns, a chunk at a time.

A property has no one type in Neo4j. Each value keeps its own, so that 40, 40.0 and "40" go on
comparing as they do there.
"""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from neo4j import spatial

from ...schemas import values
from ...schemas.errors import InputError, warn
from ...schemas.tables import Array, contiguous
from ..writers.plain import SECONDS_PER_DAY
from .temporal import (
    Date,
    Duration,
    LocalDateTime,
    LocalTime,
    Temporal,
    ZonedDateTime,
    parse_date,
)

# Neo4j's years run to 999,999,999. These are round years within what Arrow and DuckDB can hold.
_DAYS = (parse_date("-5000000-01-01").days, parse_date("+5000000-01-01").days)
_SECONDS = tuple(parse_date(f"{sign}290000-01-01").days * SECONDS_PER_DAY for sign in "-+")
_PLAIN = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}


class ColumnBuilder:
    def __init__(self) -> None:
        self.size = 0
        # By kind of value, what has come so far; and for each row the position of its kind.
        self._chunks: dict[object, list[Array]] = {}
        self._kinds: list[np.ndarray[Any, Any]] = []
        self._items: ColumnBuilder | None = None

    def add(self, chunk: Sequence[Any]) -> None:
        kinds: list[object] = list(map(type, chunk))
        present = list(dict.fromkeys(kinds))
        for kind in present:
            own = (
                chunk
                if len(present) == 1
                else [v for v, k in zip(chunk, kinds, strict=True) if k == kind]
            )
            self._chunks.setdefault(kind, []).append(self._convert(kind, own))
        position = {kind: number for number, kind in enumerate(self._chunks)}
        self._kinds.append(np.fromiter(map(position.__getitem__, kinds), np.int8, len(kinds)))
        self.size += len(chunk)

    def pad_to(self, size: int) -> None:
        self.add([None] * (size - self.size))

    def finish(self, name: str) -> Array:
        """`name` is the property's, for messages."""
        parts = [self._joined(kind, chunks, name) for kind, chunks in self._chunks.items()]
        kinds = np.concatenate([np.empty(0, np.int8), *self._kinds])
        places = np.empty(self.size, np.int64)
        for number, part in enumerate(parts):
            places[kinds == number] = np.arange(len(part))
        return values.interleave(parts, pa.array(kinds), pa.array(places))

    def _convert(self, kind: Any, chunk: Sequence[Any]) -> Array:
        # A map is the export's stand-in for null.
        if kind in (type(None), dict):
            return pa.nulls(len(chunk))
        if kind in _PLAIN:
            return pa.array(chunk, _PLAIN[kind])
        if kind is list:
            self._items = self._items or ColumnBuilder()
            self._items.add(list(chain.from_iterable(chunk)))
            return pa.array(map(len, chunk), pa.int64())
        if kind in (bytes, bytearray):
            return pa.array(chunk, pa.binary())
        if issubclass(kind, Temporal):
            names = kind.__match_args__
            fields = [pa.array(map(attrgetter(name), chunk)) for name in names]
            return pa.StructArray.from_arrays(fields, names)
        if isinstance(chunk[0], spatial.Point):
            return pa.array([(each.srid, *each, None)[:4] for each in chunk], values.POINT)
        raise InputError(
            f"a property holds a value of type {kind.__name__}, which is not supported. "
            "Name the properties to pull, and leave it out."
        )

    def _joined(self, kind: Any, chunks: list[Array], name: str) -> Array:
        array = contiguous(pa.chunked_array(chunks))
        if self._items is not None and kind is list:
            offsets = np.concatenate([[0], np.cumsum(array.to_numpy())])
            items = self._items.finish(name)
            return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), items)
        return _assembled(kind, array.flatten(), name) if issubclass(kind, Temporal) else array


def _assembled(kind: object, fields: list[Array], name: str) -> Array:
    if kind is Date:
        return _within(_DAYS, fields[0], name).cast(pa.int32()).view(pa.date32())
    if kind in (LocalDateTime, ZonedDateTime):
        return _date_times(name, *fields)
    if kind is Duration:
        try:
            return values.durations(*fields)
        except pa.ArrowInvalid:
            raise InputError(
                f"a duration in {name!r} has over 292 years of seconds, which Arrow cannot hold. "
                "Name the properties to pull, and leave it out."
            ) from None
    clock = fields[0].view(pa.time64("ns"))
    if kind is LocalTime:
        return clock
    return pa.StructArray.from_arrays(
        [clock, fields[1].cast(pa.int32())], fields=list(values.ZONED_TIME)
    )


def _date_times(name: str, seconds: Array, nanos: Array, *zone: Array) -> Array:
    seconds = _within(_SECONDS, seconds, name)
    if zone:
        offsets, zones = zone
        # The zone named UTC counts as the offset Z, as it does in the core.
        named = pc.if_else(pc.is_in(zones, pa.array(["", "UTC"])), None, zones)
        array = values.zoned_timestamps(seconds, nanos, offsets, named)
    else:
        array = values.timestamps(seconds, nanos)
    instants = array.field(0) if values.is_zoned(array.type) else array
    if instants.type.unit != "ns" and (nanos.to_numpy() % 1000).any():
        warn(
            f"the property {name!r} is cut to microseconds, since Arrow holds nanoseconds only "
            "from 1678 to 2261. Times within one microsecond count as equal."
        )
    return array


def _within(bounds: Sequence[int], counts: Array, name: str) -> Array:
    """Such values stand for "never" or "always", and at the bounds they still do."""
    bounded = pa.array(np.clip(counts.to_numpy(), bounds[0], bounds[1]))
    if not bounded.equals(counts):
        warn(
            f"the property {name!r} has years that Arrow cannot hold. Its dates end at the years "
            "±5,000,000 instead, and its date-times at ±290,000."
        )
    return bounded
