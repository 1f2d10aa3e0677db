"""A property with another type in each table of a mapping is a union, which Parquet lacks.

So pieces carry it as a struct with a field for each type.
"""

import numpy as np
import pyarrow as pa

from ...schemas.layouts import struct_fields
from ...schemas.tables import Column, contiguous

_MEMBER = "graphsieve member"


def carried_type(kind: pa.DataType) -> pa.DataType:
    if not pa.types.is_union(kind):
        return kind
    return pa.struct({f"{_MEMBER} {n}": each.type for n, each in enumerate(kind)})


def carried(column: Column, kind: pa.DataType) -> Column:
    """One table's values of a property of that type."""
    if not pa.types.is_union(kind):
        return column.cast(kind)
    own = contiguous(column)
    members = [own if each.type == own.type else pa.nulls(len(own), each.type) for each in kind]
    return pa.chunked_array([pa.StructArray.from_arrays(members, fields=list(carried_type(kind)))])


def restored(column: Column) -> Column:
    if not pa.types.is_struct(column.type) or column.type.names[:1] != [f"{_MEMBER} 0"]:
        return column
    members = struct_fields(contiguous(column))
    # A null goes to the first.
    codes = np.argmax([np.asarray(each.is_valid()) for each in members], axis=0)
    return pa.chunked_array([pa.UnionArray.from_sparse(pa.array(codes, pa.int8()), members)])
