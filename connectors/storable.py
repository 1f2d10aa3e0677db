"""Arrow values in the types that Parquet and DuckDB can store."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.tables import Array, contiguous
from ..schemas.values import ZONED_TIME, is_zoned
from .plain import as_text


def storable(array: Array, intervals: bool) -> Array:
    """Without the types that Parquet, DuckDB or its 1.0 file format lack.

    Only DuckDB has `intervals`. Numbers of both kinds become floats, and other mixtures text.
    """
    kind = array.type
    if pa.types.is_union(kind) and {member.type for member in kind} == {pa.int64(), pa.float64()}:
        return pc.coalesce(*(array.field(n).cast(pa.float64(), safe=False) for n in range(2)))
    if is_zoned(kind):
        return array.flatten()[0]
    if (
        _holds(kind, pa.types.is_union)
        or kind == ZONED_TIME
        or (not intervals and _holds(kind, pa.types.is_interval))
    ):
        return as_text(array)
    if pa.types.is_float16(kind):
        return array.cast(pa.float32())
    if pa.types.is_time64(kind):
        return array.cast(pa.time64("us"), safe=False)
    return (
        array.cast(pa.string()) if pa.types.is_decimal256(kind) or pa.types.is_null(kind) else array
    )


def storable_table(table: pa.Table, intervals: bool) -> pa.Table:
    arrays = [storable(contiguous(column), intervals) for column in table.columns]
    return pa.Table.from_arrays(arrays, table.column_names)


def _holds(kind: pa.DataType, test: Callable[[pa.DataType], bool]) -> bool:
    return test(kind) or any(_holds(kind.field(n).type, test) for n in range(kind.num_fields))
