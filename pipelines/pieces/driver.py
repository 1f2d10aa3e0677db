"""Runs a job's queries on a graph that does not fit a worker, and that the driver never holds."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import pyarrow as pa

from ...engine.binder.clock import current_nanos
from ...engine.storage.indexed import Storage
from ...schemas.errors import InputError, RunnerError
from ...schemas.results import Outcome, QueryTask
from ...schemas.sizes import size_text
from ...schemas.sources import Report, unreported
from ..beam.work_folder import WorkFolder
from ..jobs.sharding import task_digest
from ..results.collector import Result
from ..results.loader import FinishedQuery
from .changes import Changes
from .folder import Folder
from .identities import all_nodes, with_edge_ids
from .merging import PieceResult, discard_result, merged, read_result
from .owned import PieceQuery
from .plan import LOOKS_BEYOND, Cut, Piece, Planner
from .queries import Query, query_of, refusal
from .source import Source
from .stored import SourceGraph
from .tables import NoCutError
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
