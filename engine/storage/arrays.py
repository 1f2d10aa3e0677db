"""Arrow arrays on their way to and from the core."""

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Array
from .._core import Memory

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
