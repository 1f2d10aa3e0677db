"""Arrow values in the types that Parquet and DuckDB's 1.0 file format can store."""

from collections.abc import Callable
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.layouts import list_offsets, map_entries, struct_fields
from ...schemas.limits import MOST_DIGITS
from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array, contiguous
from ...schemas.values import ZONED_TIME, is_number, is_zoned
from .plain import as_text
from .unions import as_one_type

# A part is a Parquet file on its way into DuckDB, so it has only what both can hold.
Target = Literal["parquet", "duckdb", "part"]

_LISTS = pa.ListType, pa.LargeListType, pa.FixedSizeListType, pa.ListViewType, pa.LargeListViewType


def storable_table(table: pa.Table, target: Target) -> pa.Table:
    arrays = [
        column if is_always_storable(column.type) else storable_column(contiguous(column), target)
        for column in table.columns
    ]
    return pa.table(arrays, names=table.column_names)


def is_always_storable(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string(), pa.float64())


def storable_column(array: Array, target: Target) -> Array:
    kind = array.type
    if is_zoned(kind):
        return _storable(array.flatten()[0], target)
    if pa.types.is_union(kind):
        return _storable(array, target)
    if (
        kind == ZONED_TIME
        or holds(kind, _mixes_more_than_numbers)
        or (target != "duckdb" and holds(kind, pa.types.is_interval))
    ):
        return as_text(array)
    return _storable(array, target)


def _storable(array: Array, target: Target) -> Array:
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        is_known = kind.extension_name in ("arrow.uuid", "arrow.json")
        return array if is_known else _storable(array.storage, target)
    if pa.types.is_dictionary(kind):
        return _storable(array.dictionary, target).take(array.indices)
    if pa.types.is_run_end_encoded(kind):
        return _storable(pc.run_end_decode(array), target)
    if pa.types.is_union(kind):
        return _storable(as_one_type(array), target)
    if pa.types.is_nested(kind):
        return _nested(array, target)
    if pa.types.is_decimal(kind):
        scale = max(kind.scale, 0)
        digits = max(kind.precision - kind.scale, 0) + scale
        if digits <= MOST_DIGITS:
            return array.cast(pa.decimal128(digits, scale))
        return array.cast(pa.string())
    if pa.types.is_timestamp(kind) and kind.tz and kind.unit == "ns" and target != "parquet":
        instants = pc.floor_temporal(array.view(pa.timestamp("ns")), unit="microsecond")
        return instants.cast(pa.timestamp("us")).view(pa.timestamp("us", kind.tz))
    if pa.types.is_time64(kind):
        return array.cast(pa.time64("us"), safe=False)
    if pa.types.is_float16(kind):
        return array.cast(pa.float32())
    if pa.types.is_null(kind) or pa.types.is_string_view(kind):
        return array.cast(pa.string() if pa.types.is_null(kind) else pa.large_string())
    return array.cast(pa.large_binary()) if pa.types.is_binary_view(kind) else array


def _nested(array: Array, target: Target) -> Array:
    kind, nulls = array.type, array.is_null()
    if pa.types.is_struct(kind):
        if not kind.num_fields:
            return pc.if_else(nulls, None, "{}")
        names = kind.names if target == "parquet" else distinct_ignoring_case(kind.names)
        fields = [_storable(each, target) for each in struct_fields(array)]
        return pa.StructArray.from_arrays(fields, names, mask=nulls)
    if pa.types.is_map(kind):
        entries = map_entries(array)
        keys, items = (_storable(each, target) for each in struct_fields(entries.flatten()))
        return pa.MapArray.from_arrays(
            list_offsets(entries).cast(pa.int32()), keys, items, mask=nulls
        )
    assert isinstance(kind, _LISTS)
    given = array.flatten()
    items = _storable(given, target)
    if items.type == given.type and not isinstance(kind, pa.ListViewType | pa.LargeListViewType):
        return array
    return pa.LargeListArray.from_arrays(list_offsets(array), items, mask=nulls)


def _mixes_more_than_numbers(kind: pa.DataType) -> bool:
    return pa.types.is_union(kind) and not all(is_number(member.type) for member in kind)


def holds(kind: pa.DataType, test: Callable[[pa.DataType], bool]) -> bool:
    return test(kind) or any(holds(kind.field(n).type, test) for n in range(kind.num_fields))
