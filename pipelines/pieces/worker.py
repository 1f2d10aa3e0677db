"""Builds one piece, searches it for each query, and leaves only what belongs to that piece."""

import math
import os
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from time import perf_counter
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...connectors.writers.files import write_parquet
from ...engine.binder.clock import fixed_clock
from ...engine.storage.indexed import Storage
from ...schemas.results import Outcome
from ...schemas.tables import Column
from ..beam.parts import SelfContained
from ..beam.work_folder import WorkFolder
from ..jobs.tasks import attempt
from ..results.collector import Collector
from .colours import Combination, classes_of
from .flags import Flags
from .folder import save
from .owned import PieceQuery, Searcher
from .selection import Selection, filtered, has_type
from .slices import Slice, times_of
from .source import Shape
from .tables import Table, gathered


@dataclass(frozen=True)
class PieceTask(SelfContained):
    queries: Sequence[PieceQuery]
    part: Slice | Combination
    shape: Shape
    edges: Table
    columns: Sequence[str]
    selection: Selection
    # What each piece gets: edges of some types, the nodes' rows, and for a pattern with a lone
    # node the ids of all.
    copied: Table | None
    nodes: Table | None
    all_nodes: Table | None
    # Where its results go.
    results: WorkFolder

    def run(self) -> None:
        started = perf_counter()
        try:
            searcher = self._searcher()
        except MemoryError:
            searcher = None
        seconds = (perf_counter() - started) / len(self.queries)
        for query in self.queries:
            self._search(searcher, query, seconds)
        del searcher
        pa.default_memory_pool().release_unused()

    def _searcher(self) -> Searcher:
        held = [self._edges()]
        nodes, later = self._nodes(held[0]), None
        counts = any(each.task.task == "count" for each in self.queries)
        if counts and isinstance(part := self.part, Slice) and part.high < math.inf:
            later = self.shape.graph(self._from(held[0], part.overlap.start(part.high)), nodes)
        return Searcher(self.shape.built(held, nodes), later, self.part)

    def _edges(self) -> pa.Table:
        tables = [self.edges.schema_of(self.columns).empty_table(), *self._own_edges()]
        if self.copied is not None:
            tables += self.copied.batches(self.columns)
        edges = pa.concat_tables(tables)
        del tables
        # Of parallel edges, `unique` and `latest` go by the order of the source.
        is_ordered = "row" not in self.columns or _rises(edges["row"])
        order = None if is_ordered else pa.array(np.argsort(edges["row"].to_numpy()))
        for place, name in enumerate(self.columns):
            column = edges[name].combine_chunks()
            edges = edges.set_column(place, name, column if order is None else column.take(order))
        return edges

    def _own_edges(self) -> Iterator[pa.Table]:
        for rows in self.selection.batches(self.edges, self.columns):
            if isinstance(part := self.part, Slice):
                yield filtered(rows, part.holds(rows[part.overlap.column]))
            else:
                yield rows

    def _from(self, edges: pa.Table, start: float) -> pa.Table:
        assert isinstance(self.part, Slice)
        kept = times_of(edges[self.part.overlap.column]) >= start
        if self.copied is not None:
            kept |= np.asarray(has_type(edges, self.selection.left_out))
        return edges.filter(kept)

    def _nodes(self, edges: pa.Table) -> pa.Table | None:
        if self.nodes is None and self.all_nodes is None:
            return None
        ends = [*edges["src"].chunks, *edges["dst"].chunks]
        if self.all_nodes is not None and isinstance(part := self.part, Combination):
            for rows in self.all_nodes.batches(["id"]):
                classes = classes_of(rows["id"], part.class_count)
                ends += rows["id"].filter(np.isin(classes, part.classes)).chunks
        flags = Flags()
        rest = pa.chunked_array(
            (each for end in ends for each in flags.add(pa.chunked_array([end])).chunks),
            kind := edges["src"].type,
        )
        small = (each.cast(kind) for each in flags.without(Flags()))
        ids = pa.concat_arrays([pc.unique(rest), *small])
        if self.nodes is None:
            return pa.table({"id": ids})
        found = [self.nodes.schema.empty_table()]
        # Each look-up hashes all of the piece's ids, so it should serve as many rows.
        for rows in gathered(self.nodes.batches(self.nodes.schema.names), len(ids)):
            found.append(rows.filter(pc.is_in(rows["id"], ids)))
        listed = pa.concat_tables(found)
        others = pa.table({"id": ids.filter(pc.invert(pc.is_in(ids, listed["id"])))})
        return pa.concat_tables([listed, others], promote_options="default")

    def _search(self, searcher: Searcher | None, query: PieceQuery, seconds: float) -> None:
        """Its outcome is written last, so a query that has one is done."""
        files: dict[str, int] = {}

        @contextmanager
        def create(kind: str) -> Iterator[IO[bytes]]:
            name = f"{query.key}.{os.urandom(4).hex()}.{kind}.parquet"
            with self.results.create(name) as file:
                yield file
                files[name] = file.tell()

        def search() -> Outcome:
            if searcher is None:
                raise MemoryError
            rows = Collector(searcher.graph, lambda: create("rows"))
            outcome = searcher.outcome(query, rows)
            if outcome.has_rows:
                _write(searcher.graph, rows, create)
            return outcome

        with fixed_clock(query.task.now) as clock:
            outcome = attempt(search)
        outcome.read_clock |= clock.was_read
        outcome.total_seconds += seconds
        outcome.workers = [f"{socket.gethostname()}:{os.getpid()}"]
        content = {"outcome": asdict(outcome), "files": files, "now": query.task.now}
        save(self.results, query.key, content)


def _write(graph: Storage, rows: Collector, create: Callable[[str], Any]) -> None:
    if rows.table is not None:
        with create("rows") as file:
            write_parquet(file, rows.table.schema, rows.table.to_batches())
    if len(touched := rows.nodes):
        with create("nodes") as file:
            pq.write_table(pa.table({"id": graph.node_ids.take(touched)}), file)


def _rises(rows: Column) -> bool:
    return len(rows) < 2 or bool(pc.all(pc.less(rows[:-1], rows[1:])).as_py())
