"""Arrow has many layouts for the same values. This brings a column into the usual one."""

from typing import TYPE_CHECKING, Any
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc

if TYPE_CHECKING:
    from numpy.typing import NDArray


def takeable(column: pa.ChunkedArray, spell_uuids: bool = False) -> pa.ChunkedArray:
    """In a plain type. Arrow cannot select rows of its view types, nor of more than 2 GB of small
    strings, and it has no functions for its extension types.
    """
    kind = _plain_type(column.type, spell_uuids)
    if pa.types.is_string(kind) and column.nbytes >= 2**31:
        kind = pa.large_string()
    if kind == column.type:
        return column
    return pa.chunked_array([_plain(chunk, kind) for chunk in column.chunks], kind)


def spelled(array: pa.Array) -> pa.Array:
    """In a plain type, with UUIDs as their usual text."""
    return _plain(array, _plain_type(array.type, spell_uuids=True))


def as_numpy(numbers: pa.Array) -> "NDArray[Any]":
    """Signed, and without nulls. This works even if Arrow was imported without NumPy."""
    import numpy as np

    kind = f"{'f' if pa.types.is_floating(numbers.type) else 'i'}{numbers.type.byte_width}"
    end = numbers.offset + len(numbers)
    return np.frombuffer(numbers.buffers()[1] or b"", kind, end)[numbers.offset :]


def as_arrow(integers: "NDArray[Any]") -> pa.Array:
    """As int64. This too works if Arrow was imported without NumPy."""
    data = pa.py_buffer(integers.astype("i8", order="C"))
    return pa.Array.from_buffers(pa.int64(), len(integers), [None, data])


def _plain_type(kind: pa.DataType, spell_uuids: bool) -> pa.DataType:
    extension = getattr(kind, "extension_name", None)
    if extension == "arrow.uuid":
        return pa.large_string() if spell_uuids else kind
    if pa.types.is_string_view(kind) or extension == "arrow.json":
        return pa.large_string()
    if extension == "arrow.bool8":
        return pa.bool_()
    if pa.types.is_binary_view(kind):
        return pa.large_binary()
    if pa.types.is_run_end_encoded(kind):
        return _plain_type(kind.value_type, spell_uuids)
    if isinstance(kind, pa.DictionaryType):
        return pa.dictionary(kind.index_type, _plain_type(kind.value_type, spell_uuids))
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        items = _plain_type(kind.value_type, spell_uuids)
        return kind if items == kind.value_type else pa.large_list(items)
    if isinstance(kind, pa.ListViewType | pa.LargeListViewType):
        return pa.large_list(_plain_type(kind.value_type, spell_uuids))
    if isinstance(kind, pa.StructType):
        return pa.struct([field.with_type(_plain_type(field.type, spell_uuids)) for field in kind])
    return kind


def _plain(array: pa.Array, kind: pa.DataType) -> pa.Array:
    if array.type == kind:
        return array
    if isinstance(array.type, pa.UuidType):
        coded = array.storage.dictionary_encode()
        texts = [str(UUID(bytes=each)) for each in coded.dictionary.to_pylist()]
        return pa.array(texts, kind).take(coded.indices)
    if isinstance(array, pa.ExtensionArray):
        return array.storage.cast(kind)
    if isinstance(array, pa.RunEndEncodedArray):
        places = pa.RunEndEncodedArray.from_arrays(array.run_ends, pa.arange(0, len(array.values)))
        rows = pc.run_end_decode(places.slice(array.offset, len(array)))
        return _plain(array.values, kind).take(rows)
    if isinstance(array, pa.DictionaryArray):
        values = _plain(array.dictionary, kind.value_type)
        return pa.DictionaryArray.from_arrays(array.indices, values)
    if isinstance(array, pa.StructArray):
        members = list(map(_plain, struct_fields(array), [field.type for field in kind]))
        return pa.StructArray.from_arrays(members, kind.names, mask=array.is_null())
    if isinstance(kind, pa.LargeListType):
        items = _plain(array.flatten(), kind.value_type)
        return pa.LargeListArray.from_arrays(list_offsets(array), items, mask=array.is_null())
    return array.cast(kind)


def list_offsets(lists: pa.Array) -> pa.Array:
    """Into `lists.flatten()`, whatever the layout or the slice."""
    sizes = pc.list_value_length(lists).fill_null(0).cast(pa.int64())
    return pc.cumulative_sum(pa.concat_arrays([pa.array([0]), sizes]))


def struct_fields(structs: pa.Array) -> list[pa.Array]:
    """Null where the struct is. `flatten` does that too, but ends the process on a union."""
    fields = [structs.field(number) for number in range(structs.type.num_fields)]
    if not any(pa.types.is_union(field.type) for field in fields):
        return list(structs.flatten())
    rows = pc.if_else(structs.is_valid(), pa.arange(0, len(structs)), None)
    return [field.take(rows) for field in fields]


def map_entries(maps: pa.Array) -> pa.Array:
    """As lists of structs, each with a key and a value."""
    kind, buffers = pa.list_(maps.type.field(0)), maps.buffers()[:2]
    return pa.Array.from_buffers(
        kind, len(maps), buffers, offset=maps.offset, children=[maps.values]
    )
