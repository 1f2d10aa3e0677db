"""Arrow arrays on their way to and from the core."""

import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.tables import Array, Column, contiguous, is_text
from ..schemas.values import ZONED_FIELDS
from ._core import Memory

INDEX = pa.uint32()


def wrap(memory: Memory, kind: pa.DataType = INDEX) -> Array:
    """The core's memory as an array, without a copy."""
    buffer = pa.py_buffer(memory)
    return pa.Array.from_buffers(kind, buffer.size // kind.byte_width, [None, buffer])


def count_column(counts: list[int]) -> Array:
    """Exact at any size: as int64, else as a decimal of 38 digits, else as text."""
    largest = max(counts, default=0)
    if largest >= 10**38:
        return pa.array(map(str, counts))
    return pa.array(counts, pa.int64() if largest < 2**63 else pa.decimal128(38))


def none_as_null(indices: Array) -> Array:
    """The core's highest number stands for a missing edge."""
    return pc.if_else(pc.equal(indices, pa.scalar(2**32 - 1, INDEX)), None, indices)


def readable(column: Column | Array) -> Array:
    """A property as the core reads it: in place where it can, and converted otherwise."""
    array = contiguous(column)
    array.validate(full=True)
    if pa.types.is_run_end_encoded(array.type):
        array = pc.run_end_decode(array)
    if pa.types.is_dictionary(array.type) and not is_text(array.type.value_type):
        array = array.cast(array.type.value_type)
    if pa.types.is_decimal(array.type):
        # Through text, which gives the float that the same digits give in a pattern.
        digits = array.cast(pa.large_string())
        try:
            return digits.cast(pa.int64() if array.type.scale == 0 else pa.float64())
        except pa.ArrowInvalid:
            return array
    if pa.types.is_timestamp(array.type) and "/" in (array.type.tz or ""):
        return _with_offsets(array)
    wanted = _readable_type(array.type)
    return array if wanted == array.type else array.cast(wanted)


def _with_offsets(instants: Array) -> Array:
    """The core knows no time zones, so each instant in a named one gets its offset."""
    in_utc = instants.cast(pa.timestamp(instants.type.unit))
    offsets = pc.seconds_between(in_utc, pc.local_timestamp(instants)).cast(pa.int32())
    fields = [instants.cast(pa.timestamp(instants.type.unit, "UTC")), offsets]
    return pa.StructArray.from_arrays([*fields, pa.nulls(len(instants), pa.string())], ZONED_FIELDS)


def _readable_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_float16(kind):
        return pa.float32()
    if isinstance(kind, pa.DictionaryType):
        return pa.dictionary(kind.index_type, _readable_type(kind.value_type))
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        items = _readable_type(kind.value_type)
        if items != kind.value_type or isinstance(kind, pa.FixedSizeListType):
            return pa.large_list(items)
    return kind
