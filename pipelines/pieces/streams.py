"""Hands DuckDB a table that is read while DuckDB scans it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pyarrow as pa

from ...connectors.duckdb.connection import Connection


@contextmanager
def streamed(
    connection: Connection, name: str, schema: pa.Schema, tables: Iterable[pa.Table]
) -> Iterator[None]:
    """It can be scanned once. An error in reading is raised as it is, and not in DuckDB's words."""
    faults: list[BaseException] = []

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            for table in tables:
                yield from table.to_batches()
        except (Exception, KeyboardInterrupt) as error:
            faults.append(error)
            raise

    # As a bare stream: a reader would go through Arrow's scanner, which reads ahead without limit.
    stream = pa.RecordBatchReader.from_batches(schema, batches()).__arrow_c_stream__()
    connection.register(name, stream)
    try:
        yield
    except Exception:
        if faults:
            raise faults[0] from None
        raise
    connection.unregister(name)
