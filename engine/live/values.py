"""One property of a live graph: the arrays that its values came in, end to end."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Array, contiguous, is_text
from ...schemas.values import is_number

Kinds = tuple[pa.DataType, ...]


def kinds_of(array: Array) -> Kinds:
    if pa.types.is_union(array.type):
        return tuple(member.type for member in array.type)
    return () if pa.types.is_null(array.type) else (array.type,)


def conformed(array: Array, kinds: Kinds) -> Array:
    """In a type that the property has already, where that changes no value."""
    given = array.type
    for kind in () if given in kinds else kinds:
        alike = (
            (pa.types.is_integer(given) and is_number(kind))
            or (pa.types.is_decimal(given) and pa.types.is_decimal(kind))
            or (is_text(given) and is_text(kind))
            or (
                pa.types.is_timestamp(given) and pa.types.is_timestamp(kind) and given.tz == kind.tz
            )
        )
        with suppress(pa.ArrowException):
            if alike:
                return array.cast(kind)
    return array


def gathered(chunks: list[Array], kinds: Kinds, rows: Array) -> Array:
    """Null for a row past the end. Where there are several kinds, each value keeps its own."""
    if not kinds:
        return pa.nulls(len(rows))
    # Arrow's own take would first join all chunks, however few the rows.
    wanted = rows.to_numpy()
    order = np.argsort(wanted, kind="stable")
    wanted = wanted[order]
    starts = np.cumsum([0, *map(len, chunks)])
    bounds = np.searchsorted(wanted, starts)
    pieces = [
        _members(chunks[n].take(wanted[bounds[n] : bounds[n + 1]] - starts[n]))
        for n in np.flatnonzero(np.diff(bounds))
    ]
    pieces.append({pa.null(): pa.nulls(len(wanted) - bounds[-1])})
    places = np.empty_like(order)
    places[order] = np.arange(len(order))

    def member(kind: pa.DataType) -> Array:
        parts = [
            each[kind] if kind in each else pa.nulls(len(next(iter(each.values()))), kind)
            for each in pieces
        ]
        return contiguous(pa.chunked_array(parts, kind)).take(places)

    members = list(map(member, kinds))
    if len(members) == 1:
        return members[0]
    codes = np.argmax([each.is_valid().to_numpy(zero_copy_only=False) for each in members], axis=0)
    return pa.UnionArray.from_sparse(pa.array(codes, pa.int8()), members)


def _members(array: Array) -> dict[pa.DataType, Array]:
    """By kind, with nulls where a value is of another."""
    if not pa.types.is_union(array.type):
        return {array.type: array}
    return {
        kind: pc.if_else(pc.equal(array.type_codes, code), array.field(code), None)
        for code, kind in enumerate(kinds_of(array))
    }
