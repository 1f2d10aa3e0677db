"""Property values from the driver as Arrow columns, a chunk at a time.

A property has no one type in Neo4j. Each value keeps its own, so that 40, 40.0 and "40" go on
comparing as they do there.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from neo4j import spatial, time

from ...schemas import values
from ...schemas.errors import InputError
from ...schemas.tables import Array, contiguous

_EPOCH_ORDINAL = 719_163
_SECONDS_PER_DAY = 86_400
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
        if not {time.DateTime, time.Time}.isdisjoint(kinds):
            kinds = list(map(_kind_with_zone, chunk))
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

    def finish(self) -> Array:
        parts = [self._joined(kind, chunks) for kind, chunks in self._chunks.items()]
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
        if kind in _FIELDS:
            rows = list(map(_FIELDS[kind], chunk))
            fields = [pa.array(field) for field in zip(*rows, strict=True)]
            return pa.StructArray.from_arrays(fields, list(map(str, range(len(fields)))))
        if isinstance(chunk[0], spatial.Point):
            return pa.array([(each.srid, *each, None)[:4] for each in chunk], values.POINT)
        raise InputError(
            f"a property holds a value of type {kind.__name__}, which is not supported. "
            "Name the properties to pull, and leave it out."
        )

    def _joined(self, kind: object, chunks: list[Array]) -> Array:
        array = contiguous(pa.chunked_array(chunks))
        if self._items is not None and kind is list:
            offsets = np.concatenate([[0], np.cumsum(array.to_numpy())])
            return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), self._items.finish())
        return _assembled(kind, array.flatten()) if kind in _FIELDS else array


def _kind_with_zone(value: object) -> object:
    zoned = isinstance(value, time.DateTime | time.Time) and value.tzinfo is not None
    return (type(value), "zoned") if zoned else type(value)


def _offset(value: Any) -> int:
    return int(value.utcoffset().total_seconds())


def _wall_seconds(value: time.DateTime) -> int:
    days = value.date().to_ordinal() - _EPOCH_ORDINAL
    return days * _SECONDS_PER_DAY + value.time().ticks // values.NANOS_PER_SECOND


def _zoned_fields(value: time.DateTime) -> tuple[int, int, int, str]:
    # The driver gives the zone named UTC and the offset Z alike.
    name = getattr(value.tzinfo, "zone", None)
    offset = _offset(value)
    return (
        _wall_seconds(value) - offset,
        value.nanosecond,
        offset,
        "" if name in (None, "UTC") else name,
    )


# The numbers of each kind of temporal value. Arrow's own conversion would drop nanoseconds.
_FIELDS: dict[object, Callable[[Any], tuple[Any, ...]]] = {
    time.Date: lambda value: (value.to_ordinal() - _EPOCH_ORDINAL,),
    time.Time: lambda value: (value.ticks,),
    (time.Time, "zoned"): lambda value: (value.ticks, _offset(value)),
    time.DateTime: lambda value: (_wall_seconds(value), value.nanosecond),
    (time.DateTime, "zoned"): _zoned_fields,
    time.Duration: attrgetter("months", "days", "seconds", "nanoseconds"),
}


def _assembled(kind: object, fields: list[Array]) -> Array:
    if kind is time.Date:
        return fields[0].cast(pa.int32()).view(pa.date32())
    if kind is time.DateTime:
        return values.timestamps(*fields)
    if kind is time.Duration:
        try:
            return values.durations(*fields)
        except pa.ArrowInvalid:
            raise InputError(
                "a duration has over 292 years of seconds, which Arrow cannot hold. Name the "
                "properties to pull, and leave it out."
            ) from None
    if kind == (time.DateTime, "zoned"):
        seconds, nanos, offsets, zones = fields
        named = pc.if_else(pc.equal(zones, ""), None, zones)
        return values.zoned_timestamps(seconds, nanos, offsets, named)
    clock = fields[0].view(pa.time64("ns"))
    if kind is time.Time:
        return clock
    return pa.StructArray.from_arrays(
        [clock, fields[1].cast(pa.int32())], fields=list(values.ZONED_TIME)
    )
