"""What a query leaves behind: its outcome, its rows, and the nodes that they touch."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...connectors.writers.files import as_batches, write_parquet
from ...connectors.writers.spool import storable_parts
from ...connectors.writers.storable import is_always_storable, storable_table
from ...engine.binder.bound import Variable
from ...engine.patterns.binding import AnyPattern
from ...engine.storage.indexed import Element, Storage
from ...schemas.results import Outcome
from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array

# Up to here a file of its own would cost more than the rows.
_MOST_ROWS_IN_MEMORY = 1 << 15


@dataclass(frozen=True)
class Change:
    """How a result's files differ from those that an earlier run stored."""

    run_id: int
    fingerprint: str
    gone: list[Path]
    added: list[Path]


@dataclass
class Result:
    outcome: Outcome
    # In memory, or in Parquet files.
    rows: list[pa.Table | Path] = field(default_factory=list)
    nodes: NDArray[np.uint32] = field(default_factory=lambda: np.zeros(0, np.uint32))
    # In place of those, for a graph in pieces: Parquet files of their ids.
    node_files: list[Path] = field(default_factory=list)
    change: Change | None = None


class Collector:
    """Keeps a few rows in `table`, and sends more to the Parquet file that `create` opens."""

    def __init__(
        self, graph: Storage, create: Callable[[], AbstractContextManager[IO[bytes]]]
    ) -> None:
        self._graph = graph
        self._create = create
        self._touched = np.zeros(graph.node_count, dtype=bool)
        self.table: pa.Table | None = None

    @property
    def nodes(self) -> NDArray[np.uint32]:
        return np.flatnonzero(self._touched).astype(np.uint32)

    def touch(self, element: Element, numbers: Array) -> None:
        numbers = numbers.drop_null() if numbers.null_count else numbers
        ends = (self._graph.index[end].take(numbers) for end in ("sources", "targets"))
        for each in [numbers] if element == "node" else ends:
            self._touched[each.to_numpy()] = True

    def write(self, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
        """For columns of ids, and others whose stored type does not depend on their values."""
        if not all(map(is_always_storable, schema.types)):
            tables = (storable_table(pa.table(batch), "part") for batch in batches)
            schema = storable_table(schema.empty_table(), "part").schema
            batches = (batch for table in tables for batch in table.to_batches())
        self._write(schema, batches)

    def _write(self, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
        held, rows, rest = [], 0, iter(batches)
        for batch in rest:
            held.append(batch)
            rows += len(batch)
            if rows > _MOST_ROWS_IN_MEMORY:
                with self._create() as file:
                    write_parquet(file, schema, chain(held, rest))
                return
        self.table = pa.Table.from_batches(held, schema)

    def write_table(self, table: pa.Table) -> None:
        """For columns of any type."""
        self.write_parts([table])

    def write_parts(self, parts: Iterable[pa.Table]) -> None:
        """For columns whose types may differ from part to part."""
        self._write(*as_batches(storable_parts(parts, "part")))


def sql_columns(pattern: AnyPattern) -> list[Variable]:
    """The variables under names that SQL tells apart."""
    names = distinct_ignoring_case(variable.name for variable in pattern.variables)
    return [replace(each, name=name) for each, name in zip(pattern.variables, names, strict=True)]
