"""Drives a job: load the graph once, fan the queries out, commit."""

import datetime as dt
import glob
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from time import perf_counter

from ..connectors.duckdb import check_is_database
from ..connectors.neo4j import is_neo4j
from ..engine.needs import needs_of_pattern, needs_of_query
from ..engine.snapshot import open_snapshot, write_snapshot
from ..schemas.errors import InputError
from ..schemas.job import GraphSection, Job
from ..schemas.options import LoadOptions
from ..schemas.results import Outcome, QueryTask, Status
from ..schemas.sources import Needs, Report, unreported
from .jobs import read_job
from .loader import Run, commit
from .neo4j import write_part_back
from .parts import Parts, parts_beside
from .sources import open_graph, open_pattern, open_query

_WATCH_SECONDS = 0.2


@dataclass(frozen=True)
class QueryResult:
    name: str
    # "complete" or "sampled"; "limit" or "timeout" if it was cut short; or "failed".
    status: Status
    count: int | None
    search_seconds: float
    error: str | None
    warnings: tuple[str, ...]
    # For a walk or an estimate: what its command prints as JSON.
    summary: dict[str, object] | None


@dataclass(frozen=True)
class JobResult:
    database: Path
    run_id: int
    load_seconds: float
    queries: tuple[QueryResult, ...]
    # What `graphsieve run` exits with.
    exit_status: int


def run_job(file: str | PathLike[str], report: Report = unreported) -> JobResult:
    path = Path(file).expanduser()
    job, folder = read_job(path), path.parent
    database = folder / Path(job.output.duckdb).expanduser()
    if database.exists():
        check_is_database(database)
    tasks = _tasks(job, folder.resolve())

    started_at, started = dt.datetime.now(dt.UTC), perf_counter()
    needs = _needs(tasks) if is_neo4j(job.graph.source) else None
    graph = open_graph(*_source(job.graph, folder), needs, report)
    with parts_beside(database) as parts:
        if graph.snapshot is None:
            write_snapshot(graph, parts.snapshot)
            graph = open_snapshot(parts.snapshot)
        load_seconds = perf_counter() - started

        from .beam import run_tasks

        with _watching(parts, len(tasks), report):
            run_tasks(tasks, Path(graph.snapshot or parts.snapshot), parts)
        queries = [(task, parts.read_outcome(task.index)) for task in tasks]
        report("Writing to DuckDB", None)
        run = Run(
            str(path.resolve()), job.graph.source, started_at, load_seconds, graph, parts, queries
        )
        run_id = commit(database, run)
        # After the commit, so that a failure here loses no result.
        for (task, outcome), query in zip(queries, job.query, strict=True):
            if query.write_back and outcome.status in ("complete", "limit"):
                write_part_back(
                    graph, parts.rows(task.index), outcome, task.name, job.graph.source, report
                )
    summaries = tuple(
        QueryResult(
            task.name,
            each.status,
            each.count,
            each.search_seconds,
            each.error,
            tuple(each.warnings),
            each.summary,
        )
        for task, each in queries
    )
    return JobResult(
        database, run_id, load_seconds, summaries, _exit_status([o for _, o in queries])
    )


def _source(section: GraphSection, folder: Path) -> tuple[str, LoadOptions]:
    def located(name: str) -> str:
        path = Path(name).expanduser()
        if "://" in name:
            return name
        if glob.has_magic(name) and not (folder / path).exists():
            return str(Path(glob.escape(str(folder))) / path)
        return str(folder / path)

    options = section.model_dump(exclude={"source"})
    options["nodes"] = section.nodes and located(section.nodes)
    return located(section.source), LoadOptions(**options)


def _tasks(job: Job, folder: Path) -> list[QueryTask]:
    return [
        QueryTask(
            index,
            query.name,
            query.task,
            query.pattern,
            str(folder),
            job.graph.undirected,
            query.model_dump(exclude={"name", "task", "pattern", "write_back"}, exclude_none=True),
        )
        for index, query in enumerate(job.query)
    ]


def _needs(tasks: list[QueryTask]) -> Needs:
    found = []
    for task in tasks:
        # A faulty query needs nothing. Its worker will meet the fault again, and record it.
        with suppress(InputError):
            if task.task == "cypher":
                found.append(needs_of_query(open_query(task.pattern, Path(task.folder))))
            else:
                pattern = open_pattern(task.pattern, task.undirected, Path(task.folder))
                found.append(needs_of_pattern(pattern, task.options))
    return Needs.of_all(found)


@contextmanager
def _watching(parts: Parts, total: int, report: Report) -> Iterator[None]:
    """Reports by counting parts, which works wherever the workers are."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            finished = parts.count_done()
            report(f"Searching: {finished:,} of {total:,} queries done", finished / total)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _exit_status(outcomes: list[Outcome]) -> int:
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    if failed:
        return 2 if all(outcome.bad_input for outcome in failed) else 1
    return 3 if any(outcome.status == "timeout" for outcome in outcomes) else 0
