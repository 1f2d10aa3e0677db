"""A property as the core reads it: in place where it can, and converted otherwise."""

from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.layouts import list_offsets, map_entries, struct_fields
from ...schemas.tables import Array, Column, contiguous, is_text
from ...schemas.values import MOST_DIGITS
from ...schemas.zones import is_named_zone, named_zone


def readable(column: Column | Array) -> Array:
    array = contiguous(column)
    array.validate(full=True)
    return _converted(array)


def _converted(array: Array) -> Array:
    """The very same object if it needs no change."""
    kind = array.type
    if pa.types.is_run_end_encoded(kind):
        return _converted(pc.run_end_decode(array))
    if pa.types.is_string_view(kind):
        return array.cast(pa.large_string())
    if pa.types.is_float16(kind):
        return array.cast(pa.float32())
    if pa.types.is_uint64(kind) and (pc.max(array).as_py() or 0) >= 2**63:
        return array.cast(pa.decimal128(MOST_DIGITS))
    if pa.types.is_decimal(kind):
        return _as_decimal128(array)
    if pa.types.is_timestamp(kind) and is_named_zone(kind.tz):
        named_zone(kind.tz)  # Refuses one that the core would not know.
    if pa.types.is_dictionary(kind):
        if not is_text(kind.value_type):
            return _converted(array.cast(kind.value_type))
        words = _converted(array.dictionary)
        return (
            array
            if words.type == kind.value_type
            else type(array).from_arrays(array.indices, words)
        )
    if isinstance(kind, pa.FixedSizeListType):
        return _converted(array.cast(pa.large_list(kind.value_type)))
    if isinstance(kind, pa.ListType | pa.LargeListType):
        items = _converted(array.values)
        if items.type != kind.value_type:
            buffers, lists = (
                array.buffers()[:2],
                pa.list_ if pa.types.is_list(kind) else pa.large_list,
            )
            return pa.Array.from_buffers(
                lists(items.type), len(array), buffers, offset=array.offset, children=[items]
            )
    if pa.types.is_struct(kind):
        fields = [_converted(field) for field in struct_fields(array)]
        if [field.type for field in fields] != [field.type for field in kind]:
            return pa.StructArray.from_arrays(fields, kind.names, mask=array.is_null())
    if pa.types.is_map(kind):
        return _converted_map(array)
    if isinstance(kind, pa.SparseUnionType) and not array.offset:
        members = [_converted(array.field(code)) for code in range(kind.num_fields)]
        if [member.type for member in members] != [field.type for field in kind]:
            return pa.UnionArray.from_sparse(array.type_codes, members)
    return array


def _converted_map(array: Array) -> Array:
    kind = array.type
    entries = map_entries(array)
    keys, items = map(_converted, struct_fields(entries.flatten()))
    if pa.types.is_integer(keys.type):  # Cypher's keys are text.
        keys = keys.cast(pa.large_string())
    if (keys.type, items.type) == (kind.key_type, kind.item_type):
        return array
    offsets = list_offsets(entries).cast(pa.int32())
    return pa.MapArray.from_arrays(offsets, keys, items, mask=array.is_null())


def _as_decimal128(array: Array) -> Array:
    """Or as floats, if its values need over 38 digits."""
    kind = array.type
    if pa.types.is_decimal128(kind) and 0 <= kind.scale <= MOST_DIGITS:
        return array
    if 0 <= kind.scale <= kind.precision <= MOST_DIGITS:
        return array.cast(pa.decimal128(kind.precision, kind.scale))
    ends = [end for end in pc.min_max(array).as_py().values() if end]
    whole_digits = max((end.adjusted() + 1 for end in ends), default=0)
    scale = min(max(kind.scale, 0), MOST_DIGITS - max(whole_digits, 0))
    with suppress(pa.ArrowInvalid):
        if scale >= 0:
            return array.cast(pa.decimal128(MOST_DIGITS, scale))
    # Through text, which gives the float that the same digits give in a pattern.
    return array.cast(pa.large_string()).cast(pa.float64())
