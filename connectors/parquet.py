"""Parquet files."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.errors import InputError, first_line


def read_parquet(path: Path) -> pa.Table:
    try:
        with pq.ParquetFile(pa.OSFile(str(path)), page_checksum_verification=True) as file:
            table = file.read()
        table.validate()
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: cannot read this as Parquet: {first_line(error)}. Check that it is whole."
        ) from None
    return table
