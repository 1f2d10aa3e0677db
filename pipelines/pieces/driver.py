"""Runs a job's queries on a graph that does not fit a worker, and that the driver never holds."""

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property

import pyarrow as pa

from ...connectors.neo4j import is_neo4j
from ...engine.binder.clock import current_nanos
from ...engine.storage.indexed import Storage
from ...schemas.errors import InputError, RunnerError
from ...schemas.options import LoadOptions
from ...schemas.results import Outcome, QueryTask
from ...schemas.sizes import size_text
from ...schemas.sources import Report, unreported
from ...schemas.tables import ELEMENTS
from ..beam.work_folder import WorkFolder
from ..jobs.graphs import resolved
from ..jobs.sharding import task_digest
from ..results.collector import Result
from ..results.loader import FinishedQuery
from .changes import Changes
from .copies import parquet_copies
from .files import loaded_bytes, table_files
from .folder import Folder
from .identities import all_nodes, with_edge_ids
from .merging import PieceResult, discard_result, merged, read_result
from .owned import PieceQuery
from .plan import LOOKS_BEYOND, Cut, Piece, Planner
from .queries import Query, check_task, query_of, refusal
from .selection import Budget, room_in
from .source import NoCutError, Source, open_source
from .stored import SourceGraph
from .tasks import CutTasks
from .worker import PieceTask


@contextmanager
def worded_refusal(memory: int) -> Iterator[None]:
    try:
        yield
    except NoCutError as error:
        raise InputError(
            f"the graph does not fit in a worker_memory of {size_text(memory)}, and {error}, or "
            "raise worker_memory."
        ) from None


def large_source(
    given: str, options: LoadOptions, tasks: Sequence[QueryTask], folder: Folder
) -> Source | None:
    """None if the whole graph fits. Of Parquet only the footers and a few rows are read."""
    memory = folder.memory
    with ExitStack() as stack:
        origin, options = resolved(given, options, stack)
    if is_neo4j(origin):
        raise InputError(
            "worker_memory needs the graph's size, which Neo4j does not tell. Leave it out, or "
            "export the graph to Parquet."
        )
    origin = os.fspath(origin)
    files = table_files(origin, options)
    try:
        if files is None or any(files.are_text):
            raise NoCutError(_NO_TABLES)
        source = open_source(files.edges, files.nodes, options, origin)
    except InputError:
        if loaded_bytes(origin, options) <= room_in(memory):
            return None
        if files is None or not any(files.are_text):
            raise
        for task in tasks:
            check_task(task)
        edges, nodes = (
            parquet_copies(each, element, options, folder) if is_text else each
            for each, element, is_text in zip(
                (files.edges, files.nodes), reversed(ELEMENTS), files.are_text, strict=True
            )
        )
        return open_source(edges, nodes, options, origin) if edges else None
    listed = source.nodes
    budget = Budget.of(
        source, memory, source.edges.schema.names, listed.schema.names if listed else []
    )
    # Without reading them, the nodes can only be guessed at.
    node_count = listed.rows if listed else source.edges.rows / _EDGES_PER_NODE
    return None if budget.bytes_of(source.edges.rows, node_count) <= budget.room else source


_EDGES_PER_NODE = 4
_NO_TABLES = (
    "only an edge table in Parquet or local CSV files, with at most one node table and without "
    "bad_rows, can be cut into pieces. Export it, as DuckDB does with COPY edges TO 'edges.parquet'"
)


class LargeGraph:
    def __init__(
        self,
        source: Source,
        tasks: Sequence[QueryTask],
        folder: Folder,
        has_history: bool,
        report: Report = unreported,
    ) -> None:
        """Refuses a query that no cut suits, before the source is read."""
        self.folder, self._report = folder, report
        self._changes = Changes(folder, has_history)
        sample, now = source.sample(), current_nanos()
        self.queries: dict[str, Query] = {}
        # Those that would fail on any graph.
        self.failed: dict[str, Outcome] = {}
        for task in tasks:
            try:
                if task.error is not None:
                    raise InputError(task.error)
                query = query_of(task_digest(task), replace(task, now=now), sample)
                if not query.reach.spans and query.reach.beyond is None:
                    raise refusal(task, LOOKS_BEYOND)
                self.queries[task.name] = query
            except NoCutError:
                raise
            except InputError as error:
                self.failed[task.name] = Outcome(error=str(error), bad_input=True)
        report("Counting the nodes", None)
        self.source = source = with_edge_ids(source, folder)
        nodes = all_nodes(source, folder)
        self.node_count, self._all_nodes = nodes.count, nodes.table

    @cached_property
    def sample(self) -> Storage:
        """It has the graph's properties, and edge ids if the graph has."""
        source = self.source
        edges = source.first_edges.drop_columns(["row"])
        return source.shape.graph(edges, source.first_nodes)

    @cached_property
    def unheld(self) -> SourceGraph:
        counts = self.node_count, self.source.edges.rows
        return SourceGraph(*counts, self.folder.sql_memory, self.source, self._all_nodes)

    @cached_property
    def cuts(self) -> list[Cut]:
        self._report("Choosing the pieces", None)
        planner = Planner(self.source, self.node_count, self.folder)
        return planner.cuts(list(self.queries.values()))

    def results(
        self,
        names: Collection[str],
        run: Callable[[Sequence[PieceTask]], None],
        force: bool = False,
    ) -> dict[str, Result]:
        """By name, for those queries. `run` is given the pieces that have no results yet."""
        folder, tasks = self.folder, []
        found: dict[str, list[PieceResult]] = defaultdict(list)
        awaited: list[tuple[str, PieceQuery, WorkFolder]] = []
        for cut in self.cuts:
            own = CutTasks(cut, self.source, self._all_nodes, folder)
            pending: list[tuple[Piece, list[PieceQuery]]] = []
            for piece in cut.pieces:
                lacking = []
                for query, each in own.queries_in(piece):
                    folder.use(each.key)
                    if (name := query.task.name) not in names:
                        continue
                    if not force and (done := read_result(each, own.results, folder, False)):
                        found[name].append(done)
                    else:
                        discard_result(each, own.results, folder)
                        lacking.append(each)
                        awaited.append((name, each, own.results))
                pending += [(piece, lacking)] if lacking else []
            if pending:
                self._report("Cutting the graph", None)
                tasks += own.tasks(pending)
        if tasks:
            pa.default_memory_pool().release_unused()
            run(tasks)
        for name, each, results in awaited:
            if (done := read_result(each, results, folder, True)) is None:
                raise RunnerError(
                    f"{results.location}: the pipeline has ended, but some of its parts are not "
                    "here. Check that the driver and every worker share this folder."
                )
            found[name].append(done)
        failed = {name: Result(each) for name, each in self.failed.items() if name in names}
        return failed | {name: self._merged(name, each) for name, each in found.items()}

    def _merged(self, name: str, pieces: Sequence[PieceResult]) -> Result:
        query = self.queries[name]
        result = merged(query, pieces, self.folder)
        is_sliced = any(query.key in cut.spans for cut in self.cuts)
        if is_sliced and query.task.task == "match" and result.outcome.status == "complete":
            result.change = self._changes.of(query, pieces)
        return result

    def tidy(self, run_id: int, finished: Sequence[FinishedQuery]) -> None:
        """After the commit."""
        for task, _, fingerprint in finished:
            self._changes.committed(task.name, run_id, fingerprint)
        self.folder.tidy()
