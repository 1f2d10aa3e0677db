"""Joins pieces of a query's column, in the type that the query gives it when it comes whole."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.layouts import map_entries, struct_fields
from ...schemas.tables import Array, is_text
from ...schemas.values import MOST_DIGITS, POINT, ZONED_FIELDS, ZONED_TIME, is_zoned
from .plain import fixed_offset
from .unions import members_of


def merged(pieces: Sequence[Array]) -> Array:
    """End to end. Values of several kinds make a sparse union."""
    if len({piece.type for piece in pieces}) == 1:
        return pa.concat_arrays(pieces)
    split = list(map(_by_kind, pieces))
    members = [
        _of_kind(
            key[0], [own.get(key, pa.nulls(len(p))) for own, p in zip(split, pieces, strict=True)]
        )
        for key in dict.fromkeys(key for own in split for key in own)
    ]
    if len(members) == 1:
        return members[0]
    codes = pa.repeat(pa.scalar(0, pa.int8()), len(members[0]))
    for code, member in enumerate(members):
        codes = pc.if_else(member.is_valid(), pa.scalar(code, pa.int8()), codes)
    return pa.UnionArray.from_sparse(codes, members)


def _by_kind(piece: Array) -> dict[tuple[Hashable, int], Array]:
    """Numbered, since the ids of nodes look like other values."""
    seen: Counter[Hashable] = Counter()
    found = {}
    for member in members_of(piece) if pa.types.is_union(piece.type) else [piece]:
        if not pa.types.is_null(member.type):
            seen[kind := _kind(member.type)] += 1
            found[kind, seen[kind]] = member
    return found


def _kind(kind: pa.DataType) -> Hashable:
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return "exact"
    if pa.types.is_timestamp(kind) or is_zoned(kind):
        return "zoned" if is_zoned(kind) or kind.tz else "local"
    if pa.types.is_list(kind):
        return "list"
    if pa.types.is_map(kind) or (pa.types.is_struct(kind) and kind not in (POINT, ZONED_TIME)):
        return "map"
    return "text" if is_text(kind) else kind


def _of_kind(kind: Hashable, pieces: list[Array]) -> Array:
    types = list(dict.fromkeys(each.type for each in pieces if not pa.types.is_null(each.type)))
    if len(types) == 1:
        return pa.concat_arrays(_filled(pieces, types[0]))
    if kind == "text":
        return _cast(pieces, pa.large_string())
    if kind == "exact":
        scale = max(getattr(each, "scale", 0) for each in types)
        wide = _cast(pieces, pa.decimal256(2 * MOST_DIGITS, scale))
        with suppress(pa.ArrowInvalid):
            return wide.cast(pa.decimal128(MOST_DIGITS, scale))
        return wide
    if all(map(pa.types.is_timestamp, types)) and len({each.tz for each in types}) == 1:
        with suppress(pa.ArrowInvalid):
            return _cast(pieces, pa.timestamp("ns", types[0].tz))
        micros = pa.timestamp("us", types[0].tz)
        return _cast(
            [pc.floor_temporal(p, unit="microsecond") for p in _filled(pieces, micros)], micros
        )
    pieces = _filled(pieces, types[0])
    nulls = pa.concat_arrays([piece.is_null() for piece in pieces])
    if kind == "zoned":
        return _structs(list(map(_zoned_fields, pieces)), ZONED_FIELDS, nulls)
    if kind == "list":
        items = merged([piece.flatten() for piece in pieces])
        return pa.ListArray.from_arrays(_offsets(list(map(_sizes, pieces))), items, mask=nulls)
    if all(pa.types.is_struct(each) and each.names == types[0].names for each in types):
        return _structs(list(map(struct_fields, pieces)), types[0].names, nulls)
    sizes, keys, values = zip(*map(_entries, pieces), strict=True)
    return pa.MapArray.from_arrays(_offsets(sizes), merged(keys), merged(values), mask=nulls)


def _filled(pieces: list[Array], kind: pa.DataType) -> list[Array]:
    return [pa.nulls(len(p), kind) if pa.types.is_null(p.type) else p for p in pieces]


def _cast(pieces: list[Array], kind: pa.DataType) -> Array:
    return pa.concat_arrays([piece.cast(kind) for piece in pieces])


def _structs(fields: Sequence[Sequence[Array]], names: list[str], nulls: Array) -> Array:
    columns = list(map(merged, zip(*fields, strict=True)))
    return pa.StructArray.from_arrays(columns, names, mask=nulls)


def _zoned_fields(piece: Array) -> Sequence[Array]:
    if is_zoned(kind := piece.type):
        return struct_fields(piece)
    offsets = pa.repeat(pa.scalar(fixed_offset(kind.tz), pa.int32()), len(piece))
    return [piece.view(pa.timestamp(kind.unit, "UTC")), offsets, pa.nulls(len(piece), pa.string())]


def _sizes(lists: Array) -> Array:
    return pc.list_value_length(lists).fill_null(0)


def _offsets(sizes: Sequence[Array]) -> Array:
    return pc.cumulative_sum_checked(_cast([pa.array([0]), *sizes], pa.int32()))


def _entries(maps: Array) -> tuple[Array, Array, Array]:
    """How many each has, all their keys, and all their values."""
    if pa.types.is_map(maps.type):
        entries = map_entries(maps)
        keys, values = struct_fields(entries.flatten())
        return _sizes(entries), keys, values
    present, width = maps.drop_null(), maps.type.num_fields
    places = pa.arange(0, len(present) * width)
    rows = pc.divide(places, width)
    fields = pc.subtract(places, pc.multiply(rows, width))
    values = merged(struct_fields(present)).take(pc.add(pc.multiply(fields, len(present)), rows))
    return pc.if_else(maps.is_valid(), width, 0), pa.array(maps.type.names).take(fields), values
