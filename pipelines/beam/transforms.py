"""The public Beam transforms. Each is one straight line, which every runner gets right."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...engine.graph import Graph
from ...schemas.errors import InputError, OutputError
from ...schemas.files import check_local_database
from ...schemas.results import QueryTask
from ..jobs.job_file import query_section
from ..jobs.queries import check_names, tasks_of
from ..jobs.sharding import Bundle, Unit, digest
from ..jobs.workspace import workspace
from ..results.loader import FinishedQuery, Run, commit_once
from ..results.summary import JobResult, summarise
from .dask_memory import reading
from .parts import read_part, write_part
from .quiet_import import beam
from .work_folder import WorkFolder, absolute, mapped_graph


class _OnSnapshot(beam.PTransform):  # type: ignore[misc]
    def __init__(self, snapshot: str | PathLike[str]) -> None:
        super().__init__()
        self._snapshot = absolute(snapshot)
        # Where the queries' pattern files are looked for.
        self._folder = Path.cwd()


class Match(_OnSnapshot):
    """Queries to pairs of a query's name and a record batch of its matches. Errors are raised."""

    def expand(self, queries: Any) -> Any:
        return queries | beam.FlatMap(_matches, self._snapshot, self._folder)


class Count(_OnSnapshot):
    """Queries to pairs of a query's name and its count. Errors are raised."""

    def expand(self, queries: Any) -> Any:
        return queries | beam.FlatMap(_counts, self._snapshot, self._folder)


class Store(_OnSnapshot):
    """Runs the queries and commits them to a results database as one run. Gives one JobResult.

    `work` is a folder for the parts, which every worker can reach. One worker writes `duckdb`.
    """

    def __init__(
        self,
        snapshot: str | PathLike[str],
        *,
        duckdb: str | PathLike[str],
        work: str | PathLike[str],
    ) -> None:
        super().__init__(snapshot)
        check_local_database(os.fspath(duckdb))
        self._database = Path(duckdb).absolute()
        self._work = WorkFolder.at(absolute(work))

    def expand(self, queries: Any) -> Any:
        parts = WorkFolder.at(self._work.path(f"graphsieve-{os.urandom(8).hex()}"))
        now = dt.datetime.now(dt.UTC)
        return (
            queries
            | "Search" >> beam.FlatMap(_parts, self._snapshot, self._folder, parts)
            | "Gather" >> beam.GroupByKey()
            | "Commit" >> beam.Map(_commit, self._snapshot, parts, self._database, now)
        )


def _tasks(query: Mapping[str, Any], snapshot: str, folder: Path) -> list[QueryTask]:
    undirected = not mapped_graph(snapshot).directed
    return tasks_of([query_section(query)], folder, undirected)


def _searches(
    query: Mapping[str, Any], snapshot: str, folder: Path
) -> Iterator[tuple[QueryTask, Graph]]:
    with reading(snapshot):
        for task in _tasks(query, snapshot, folder):
            if task.error or task.task not in ("match", "count"):
                raise InputError(task.error or f"the task {task.task!r} needs the transform Store.")
            yield task, Graph(mapped_graph(snapshot))


def _matches(
    query: Mapping[str, Any], snapshot: str, folder: Path
) -> Iterator[tuple[str, pa.RecordBatch]]:
    for task, graph in _searches(query, snapshot, folder):
        yield from ((task.name, batch) for batch in graph.match(task.pattern, **task.options))


def _counts(query: Mapping[str, Any], snapshot: str, folder: Path) -> Iterator[tuple[str, Any]]:
    for task, graph in _searches(query, snapshot, folder):
        yield task.name, graph.count(task.pattern, **task.options)


def _parts(
    query: Mapping[str, Any], snapshot: str, folder: Path, parts: WorkFolder
) -> Iterator[tuple[int, Any]]:
    with reading(snapshot):
        for task in _tasks(query, snapshot, folder):
            if task.task == "mine" or task.write_back:
                raise InputError("`mine` and write_back need a job's driver. Use graphsieve.run.")
            unit = Unit(digest(task), task)
            write_part(mapped_graph(snapshot), Bundle(unit.key, [unit]), parts)
            yield 0, (unit, os.urandom(8).hex())


def _commit(
    gathered: tuple[int, Iterable[tuple[Unit, str]]],
    snapshot: str,
    parts: WorkFolder,
    database: Path,
    started_at: dt.datetime,
) -> JobResult:
    """A runner may repeat this with the same input, even after the parts have gone.

    The searches' random marks tell that from another run of the same pipeline.
    """
    searched = list(gathered[1])
    units = sorted({unit.key: unit for unit, _ in searched}.values(), key=lambda u: u.task.name)
    check_names([unit.task for unit in units])
    token = digest(sorted({mark for _, mark in searched}))
    with reading(snapshot), workspace(database, os.urandom(6).hex()) as scratch:

        def gather() -> list[FinishedQuery]:
            found = {key: r for u in units for key, r in read_part(parts, u.key, scratch).items()}
            if len(found) < len(units):
                raise OutputError(
                    f"{parts.location}: parts are missing. Name a shared `work` folder."
                )
            return [FinishedQuery(unit.task, found[unit.key]) for unit in units]

        run = Run(None, snapshot, started_at, 0.0, mapped_graph(snapshot), scratch)
        run_id, outcomes = commit_once(database, run, token, gather)
    parts.remove()
    return summarise(database, run_id, 0.0, {u.task.name: outcomes[u.task.name] for u in units})
