"""Parquet files."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.errors import InputError, first_line


def read_parquet(path: Path, has_edges: bool) -> pa.Table:
    try:
        source = pa.memory_map(str(path))
        metadata = pq.read_metadata(source)
        # Edge types are few and repeat, and the engine wants them as codes.
        coded = (
            ["type"] if has_edges and "type" in [leaf.path for leaf in metadata.schema] else None
        )
        with pq.ParquetFile(
            source, metadata=metadata, read_dictionary=coded, page_checksum_verification=True
        ) as file:
            table = file.read()
        table.validate(full=True)
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: cannot read this as Parquet: {first_line(error)}. Check that it is whole."
        ) from None
    return table
