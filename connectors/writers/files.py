"""Writes a stream of rows to a Parquet, CSV or JSON Lines file, whole or not at all."""

from collections.abc import Callable, Iterable
from itertools import chain
from os import PathLike
from typing import IO

import pyarrow as pa

from ...schemas.files import whole_file
from ..storage.outputs import local_output
from .lines import csv_header, csv_lines, json_objects
from .spool import storable_parts

Batches = Iterable[pa.RecordBatch]

_BATCH_ROWS = 1 << 18


def write_parquet(file: IO[bytes], schema: pa.Schema, batches: Batches) -> None:
    from concurrent.futures import ThreadPoolExecutor

    import pyarrow.parquet as pq

    # Encoding a batch takes about as long as making the next, so the two overlap.
    with pq.ParquetWriter(file, schema) as writer, ThreadPoolExecutor(1) as encoder:
        writing = encoder.submit(lambda: None)
        for batch in batches:
            writing.result()
            writing = encoder.submit(writer.write_batch, batch)
        writing.result()


def write_csv(file: IO[bytes], schema: pa.Schema, batches: Batches) -> None:
    file.write(csv_header(schema.names))
    for batch in batches:
        file.write(csv_lines(batch.columns))


def write_json_lines(file: IO[bytes], schema: pa.Schema, batches: Batches) -> None:
    for batch in batches:
        file.write(json_objects(batch))


WRITERS: dict[str, Callable[[IO[bytes], pa.Schema, Batches], None]] = {
    ".parquet": write_parquet,
    ".csv": write_csv,
    ".jsonl": write_json_lines,
}


def write_rows(target: str | PathLike[str], schema: pa.Schema, batches: Batches) -> None:
    """If `batches` raises, what was at `target` stays."""
    with local_output(target) as path, whole_file(path) as temporary, temporary.open("wb") as file:
        WRITERS[path.suffix.lower()](file, schema, batches)


def write_parts(target: str | PathLike[str], parts: Iterable[pa.Table]) -> None:
    """For columns of any type, which may differ from part to part. There must be one part."""
    with local_output(target) as path, whole_file(path) as temporary, temporary.open("wb") as file:
        suffix = path.suffix.lower()
        if suffix == ".parquet":
            parts = storable_parts(parts, "parquet", temporary.parent)
        WRITERS[suffix](file, *as_batches(parts))


def as_batches(parts: Iterable[pa.Table]) -> tuple[pa.Schema, Batches]:
    """With the schema of the first."""
    first = next(rest := iter(parts))
    tables = chain([first], rest)
    return first.schema, (batch for part in tables for batch in part.to_batches(_BATCH_ROWS))
