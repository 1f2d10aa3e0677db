"""The Arrow shapes of values that Arrow has no type for. The core knows them by their fields."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from .layouts import as_numpy
from .tables import Array, Column, contiguous, decoded, is_text, takeable

NANOS_PER_SECOND = 10**9
# Of a decimal, as in SQL.
MOST_DIGITS = 38

# z is null in two dimensions.
POINT = pa.struct({"srid": pa.int32(), "x": pa.float64(), "y": pa.float64(), "z": pa.float64()})
# `time` is what the clock shows, and `offset` seconds east of UTC.
ZONED_TIME = pa.struct({"time": pa.time64("ns"), "offset": pa.int32()})
# For date-times that are not all at one fixed offset. `instant` is a timestamp in UTC, and `zone`
# a name such as Europe/Paris, or null.
ZONED_FIELDS = ["instant", "offset", "zone"]
# Two lists of ids.
PATH_FIELDS = ["nodes", "relationships"]


def is_zoned(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_struct(kind)
        and kind.names == ZONED_FIELDS
        and pa.types.is_timestamp(kind[0].type)
        and pa.types.is_int32(kind[1].type)
    )


def is_number(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def family(kind: pa.DataType) -> str:
    """Values of one family can be compared."""
    if is_number(kind):
        return "numbers"
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind) or is_zoned(kind):
        return "times"
    if pa.types.is_boolean(kind):
        return "booleans"
    return "text" if is_text(kind) else "lists or other values"


def timestamps(seconds: Array, nanos: Array, zone: str | None = None) -> Array:
    """In microseconds, unless that would drop digits and nanoseconds can span the years."""
    nanos = nanos.cast(pa.int64())
    micros = pc.divide(nanos, 1000)
    exact = pc.multiply(micros, 1000).equals(nanos)
    if exact or pc.max(pc.abs(seconds)).as_py() >= 2**63 // NANOS_PER_SECOND:
        ticks = pc.add_checked(pc.multiply_checked(seconds, 10**6), micros)
        return ticks.cast(pa.timestamp("us", zone))
    return pc.add(pc.multiply(seconds, NANOS_PER_SECOND), nanos).cast(pa.timestamp("ns", zone))


def zoned_timestamps(seconds: Array, nanos: Array, offsets: Array, zones: Array) -> Array:
    """A plain timestamp column wherever that loses nothing."""
    offset = offsets[0].as_py()
    if zones.null_count == len(zones) and len(pc.unique(offsets)) == 1 and offset % 60 == 0:
        return timestamps(seconds, nanos, offset_text(offset) if offset else "UTC")
    fields = [timestamps(seconds, nanos, "UTC"), offsets.cast(pa.int32()), zones.cast(pa.string())]
    return pa.StructArray.from_arrays(fields, ZONED_FIELDS)


def offset_text(seconds: int) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{'-' if seconds < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def durations(months: Array, days: Array, seconds: Array, nanos: Array) -> Array:
    """Months, days and nanoseconds apart, since P1D is not PT24H."""
    import numpy as np

    total = pc.add_checked(pc.multiply_checked(seconds, NANOS_PER_SECOND), nanos.cast(pa.int64()))
    fields = [months.cast(pa.int32()), days.cast(pa.int32()), total]
    packed = np.rec.fromarrays([as_numpy(field) for field in fields]).tobytes()
    return pa.Array.from_buffers(
        pa.month_day_nano_interval(), len(total), [None, pa.py_buffer(packed)]
    )


def decimals(unscaled: Array, scales: Array) -> Array:
    """Each of `unscaled` over ten to its scale. Integers are int64 where they fit."""
    present = pc.unique(scales).to_pylist()
    parts = [
        pc.if_else(pc.equal(scales, scale), unscaled, None).view(pa.decimal128(MOST_DIGITS, scale))
        for scale in present
    ]
    for kind in [pa.int64()] * (present == [0]) + [pa.decimal128(MOST_DIGITS, max(present))]:
        with suppress(pa.ArrowInvalid):
            return pc.coalesce(*(part.cast(kind) for part in parts))
    return pc.coalesce(*(part.cast(pa.decimal256(2 * MOST_DIGITS, max(present))) for part in parts))


def interleave(parts: Sequence[Array], part_of: Array, place_of: Array) -> Array:
    """Row i is parts[part_of[i]][place_of[i]]. Parts of several types make a sparse union."""
    typed = [number for number, part in enumerate(parts) if not pa.types.is_null(part.type)]
    if not typed:
        return pa.nulls(len(part_of))
    if len(parts) == 1:
        return parts[0]
    members = [parts[n].take(pc.if_else(pc.equal(part_of, n), place_of, None)) for n in typed]
    if len(members) == 1:
        return members[0]
    # A null may stand in any member, so it goes to the first.
    codes = pc.index_in(part_of, pa.array(typed, part_of.type)).fill_null(0).cast(pa.int8())
    return pa.UnionArray.from_sparse(codes, members)


def stacked(chunks: Sequence[Array]) -> Array:
    """End to end. Where their types differ, each value keeps its own."""
    kinds = list(dict.fromkeys(chunk.type for chunk in chunks))
    parts = [pa.concat_arrays([c for c in chunks if c.type == kind]) for kind in kinds]
    sizes, part_of, place_of = dict.fromkeys(kinds, 0), [], []
    for chunk in chunks:
        part_of.append(pa.repeat(pa.scalar(kinds.index(chunk.type), pa.int8()), len(chunk)))
        place_of.append(pa.arange(sizes[chunk.type], sizes[chunk.type] + len(chunk)))
        sizes[chunk.type] += len(chunk)
    return interleave(parts, pa.concat_arrays(part_of), pa.concat_arrays(place_of))


def stacked_columns(tables: Sequence[tuple[Mapping[str, Column], int]]) -> dict[str, Column]:
    """Each table comes with its length. A column that it lacks is null there."""
    columns = {}
    for name in dict.fromkeys(name for own, _ in tables for name in own):
        given = {
            n: decoded(takeable(own[name])) for n, (own, _) in enumerate(tables) if name in own
        }
        kinds = {each.type for each in given.values()}
        kind = kinds.pop() if len(kinds) == 1 else pa.null()
        is_uniform = not kinds and not pa.types.is_union(kind)
        parts = [
            given[n]
            if n in given
            else pa.chunked_array([pa.nulls(size, kind if is_uniform else None)])
            for n, (_, size) in enumerate(tables)
        ]
        chunks = (
            [c for each in parts for c in each.chunks]
            if is_uniform
            else [stacked(list(map(contiguous, parts)))]
        )
        columns[name] = pa.chunked_array(chunks, kind if is_uniform else None)
    return columns
