"""Parquet files."""

import re
from collections.abc import Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...schemas.errors import InputError, first_line
from .memory import is_capped, require_room


def read_parquet(path: Path, has_edges: bool, wanted: Collection[str] | None = None) -> pa.Table:
    try:
        source = pa.memory_map(str(path))
        require_room()
        metadata = pq.read_metadata(source)
        leaves = {leaf.path: leaf.physical_type for leaf in metadata.schema}

        def read(unit: str, columns: list[str] | None = None) -> pa.Table:
            with pq.ParquetFile(
                source,
                metadata=metadata,
                # Edge types are few and repeat, and the engine wants them as codes.
                read_dictionary=["type"] if has_edges and "type" in leaves else None,
                page_checksum_verification=True,
                coerce_int96_timestamp_unit=unit,
                pre_buffer=False,
            ) as file:
                return file.read(columns, use_threads=not is_capped())

        # In nanoseconds, an INT96 time wraps around outside the years 1677 to 2262.
        names = metadata.schema.to_arrow_schema().names
        table = read("us", [name for name in names if name in (wanted or ())] or None)
        for place, name in enumerate(table.column_names):
            if leaves.get(name) == "INT96" and _fits_nanoseconds(table.column(place)):
                fine = read("ns", [name]).column(0)
                if pc.max(pc.nanosecond(fine)).as_py():
                    table = table.set_column(place, name, fine)
        table = _with_range_index(table)
        table.validate(full=True)
    except MemoryError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        # Mapping the file and unpacking a page report it only in words.
        if re.search(r"(?i)allocat|out of memory|bad_alloc", str(error)):
            raise MemoryError from None
        raise InputError(
            f"{path}: cannot read this as Parquet: {first_line(error)}. Check that it is whole."
        ) from None
    return table


def _fits_nanoseconds(times: pa.ChunkedArray) -> bool:
    farthest = pc.max(pc.abs(times.cast(pa.int64()))).as_py()
    return farthest is not None and farthest < 2**63 // 1000


def _with_range_index(table: pa.Table) -> pa.Table:
    """pandas keeps an index that counts up only in the metadata."""
    try:
        (index,) = table.schema.pandas_metadata["index_columns"]
        name, numbers = index["name"], range(index["start"], index["stop"], index["step"])
    except (LookupError, TypeError, ValueError):
        return table
    # A program that filtered the rows may have copied the metadata.
    if not isinstance(name, str) or name in table.column_names or len(numbers) != len(table):
        return table
    return table.append_column(name, pa.arange(numbers.start, numbers.stop, numbers.step))
