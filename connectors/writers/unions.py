"""A column whose values have several types, as a column of one type that changes no value."""

import json
from contextlib import suppress
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.limits import MOST_DIGITS
from ...schemas.tables import Array
from ...schemas.values import is_number
from .plain import as_text


def as_one_type(union: Array) -> Array:
    """Integers and floats become floats, numbers that those would round decimals, the rest text."""
    members = members_of(union)
    if not all(is_number(each.type) for each in members):
        return _as_texts(members)
    used = [each for each in members if each.null_count < len(each)]
    if not any(pa.types.is_decimal(each.type) for each in used):
        with suppress(pa.ArrowInvalid):  # an integer past 2^53
            return pc.coalesce(*(each.cast(pa.float64()) for each in used or members[:1]))
    if len(used) == 1:
        return used[0]
    texts = _as_texts(used)
    # A float stands for the shortest decimal that reads back as it.
    numbers = [None if text is None else Decimal(text) for text in texts.to_pylist()]
    exponents = [each.as_tuple().exponent for each in numbers if each is not None]
    if all(isinstance(each, int) for each in exponents):  # no NaN or infinity
        scale = max(0, -min(map(int, exponents)))
        with suppress(pa.ArrowInvalid):
            if scale <= MOST_DIGITS:
                return pa.array(numbers, pa.decimal128(MOST_DIGITS, scale))
    return texts


def members_of(union: Array) -> list[Array]:
    """Each as long as the union, and null where the value is another's."""
    kind, buffers = union.type, union.buffers()

    def part(number: int, of: pa.DataType) -> Array:
        # Not `type_codes` or `offsets`, which ignore a slice's offset.
        return pa.Array.from_buffers(of, len(union), [None, buffers[number]], offset=union.offset)

    if not len(union):
        return [pa.array([], member.type) for member in kind]
    places = part(2, pa.int32()) if kind.mode == "dense" else pa.arange(0, len(union))
    return [
        union.field(number).take(pc.if_else(pc.equal(part(1, pa.int8()), code), places, None))
        for number, code in enumerate(kind.type_codes)
    ]


def _as_texts(members: list[Array]) -> Array:
    def text(member: Array) -> Array:
        if not pa.types.is_floating(member.type):
            return as_text(member)
        # Arrow would write 2.0 as 2.
        written = [None if each is None else json.dumps(each) for each in member.to_pylist()]
        return pa.array(written, pa.large_string())

    return pc.coalesce(*map(text, members))
