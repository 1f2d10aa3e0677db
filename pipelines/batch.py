"""Drives a job: load the graph once, fan out what has changed, commit."""

import datetime as dt
import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from ..connectors.duckdb.connection import check_is_database
from ..engine.binder.needs import needs_of_pattern, needs_of_query
from ..engine.storage.indexed import Storage
from ..engine.storage.snapshot import write_snapshot
from ..engine.syntax.parser import parsed
from ..schemas.errors import InputError, OutputError
from ..schemas.job import Job
from ..schemas.listed import compared_values
from ..schemas.results import QueryTask
from ..schemas.sizes import parse_size
from ..schemas.sources import STRUCTURE, Needs, Report, unreported
from .jobs.graphs import job_source, open_graph
from .jobs.job_file import read_job, with_runner
from .jobs.queries import tasks_of
from .jobs.sharding import digest
from .jobs.workspace import workspace
from .results.collector import Result
from .results.loader import FinishedQuery, Run, commit, graphsieve_version, mark_reported
from .results.neo4j import write_rows_back
from .results.reuse import unchanged_outcomes
from .results.summary import JobResult, summarise

if TYPE_CHECKING:
    from .pieces.driver import LargeGraph


def run_job(
    file: str | PathLike[str],
    runner: Mapping[str, Any] | None = None,
    force: bool = False,
    report: Report = unreported,
) -> JobResult:
    """`runner` overrides keys of the job's section of that name."""
    opened = _open_job(file, runner or {})
    path, job, folder, database, tasks = opened
    if database.exists():
        check_is_database(database)

    with workspace(database, digest(str(path)), "parts/*.part") as scratch, _refusals(job):
        started_at, started = dt.datetime.now(dt.UTC), perf_counter()
        large = _large_graph(opened, scratch, report)
        if large is None:
            graph = open_graph(*job_source(job.graph, folder), _needs(tasks), report)
            snapshot, graph_digest = _snapshot(graph, scratch)
        else:
            graph, graph_digest = large.sample, large.unheld.digest
        run = Run(
            str(path),
            job.graph.source or str(path),
            started_at,
            perf_counter() - started,
            graph,
            scratch,
            unheld=large.unheld if large else None,
            is_forced=force,
        )
        run = replace(run, graph_digest=graph_digest, history=job.output.history)
        run = replace(run, is_unfinished=any(task.write_back for task in tasks))

        keyed = {_fingerprint(task, run): task for task in tasks}
        reused = {} if force else unchanged_outcomes(database, keyed)
        results = {key: Result(outcome) for key, outcome in reused.items()}
        changed = {key: task for key, task in keyed.items() if key not in reused}
        remove_parts: Callable[[], None] | None = None
        if changed and large is not None:
            from .pieces.running import checked_runner, run_pieces

            checked = checked_runner(job.runner, large.folder)
            search = partial(run_pieces, checked, graph, large.folder, report)
            found = large.results({task.name for task in changed.values()}, search, force)
            results |= {key: found[task.name] for key, task in changed.items()}
        elif changed:
            from .beam.driver import compute

            computed, remove_parts = compute(changed, run, snapshot, job.runner, folder, report)
            results |= computed
        finished = [
            FinishedQuery(task, results[key], None if results[key].outcome.read_clock else key)
            for key, task in keyed.items()
        ]
        report("Writing to DuckDB", None)
        try:
            run_id = commit(database, run, finished)
        except OutputError as error:
            raise OutputError(f"{error} The finished parts are kept for the next run.") from None
        # After the commit, so that a failure here loses no result.
        _write_back(finished, graph, job, report)
        mark_reported(database, run, finished)
        if remove_parts is not None:
            remove_parts()
        elif changed and large is not None:
            large.tidy(run_id, finished)
    outcomes = {task.name: result.outcome for task, result, _ in finished}
    return summarise(database, run_id, run.load_seconds, outcomes)


def explain_job(file: str | PathLike[str], report: Report = unreported) -> dict[str, Any]:
    """How its graph would be cut, as data and under `plan` as text. Nothing is searched."""
    opened = _open_job(file, {})
    memory = opened.job.runner.worker_memory
    locked = workspace(opened.database, digest(str(opened.path)), "parts/*.part", is_run=False)
    with locked as scratch, _refusals(opened.job):
        large = _large_graph(opened, scratch, report)
        if large is None:
            cause = f"it fits in {memory}" if memory else "[runner] has no worker_memory"
            return {"plan": f"Each worker holds the whole graph, since {cause}.", "cuts": []}
        from .pieces.explain import as_text, described

        cuts = described(large)
    failed = [f"{name}\n  fails: {each.error}" for name, each in large.failed.items()]
    return {"plan": "\n\n".join([*map(as_text, cuts), *failed]), "cuts": cuts}


class _OpenJob(NamedTuple):
    path: Path
    job: Job
    # What its paths are relative to.
    folder: Path
    database: Path
    tasks: list[QueryTask]


def _open_job(file: str | PathLike[str], runner: Mapping[str, Any]) -> _OpenJob:
    given = Path(file).expanduser()
    job, folder = with_runner(read_job(given), runner), given.parent
    if not job.graph.names_graph:
        raise InputError(f"{file}: [graph] has no 'source'. Add it, or use `graphsieve watch`.")
    tasks = tasks_of(job.query, folder.resolve(), job.graph.undirected, job.graph.format)
    database = folder / Path(job.output.duckdb).expanduser()
    return _OpenJob(given.resolve(), job, folder, database, tasks)


def _memory(job: Job) -> int | None:
    return parse_size(job.runner.worker_memory or "")


def _refusals(job: Job) -> AbstractContextManager[None]:
    if (memory := _memory(job)) is None:
        return nullcontext()
    from .pieces.driver import worded_refusal

    return worded_refusal(memory)


def _large_graph(opened: _OpenJob, scratch: Path, report: Report) -> "LargeGraph | None":
    """None if each worker is to hold the whole graph."""
    job, folder = opened.job, opened.folder
    if (memory := _memory(job)) is None:
        return None
    from .pieces.driver import LargeGraph
    from .pieces.folder import Folder
    from .pieces.opening import large_source

    pieces = Folder.of_job(job.runner, folder, scratch, memory)
    report("Opening the source", None)
    source = large_source(
        *job_source(job.graph, folder), opened.tasks, _needs(opened.tasks), pieces
    )
    if source is None:
        return None
    return LargeGraph(source, opened.tasks, pieces, job.output.history is not None, report)


def _needs(tasks: Sequence[QueryTask]) -> Needs:
    found = []
    for task in tasks:
        # A faulty query needs nothing. Its worker will meet the fault again, and record it.
        with suppress(InputError):
            if task.task in ("census", "mine"):
                found.append(STRUCTURE)
            elif task.task == "cypher":
                found.append(needs_of_query(str(task.pattern)))
            else:
                found.append(needs_of_pattern(parsed(task.pattern), task.options))
    return Needs.of_all(found)


def _snapshot(graph: Storage, scratch: Path) -> tuple[Path, str]:
    """The graph in a file that stays as it is while the job runs, and that file's digest."""
    for stale in [*scratch.glob("*.gsv"), *scratch.glob("tmp*"), *scratch.glob(".*.tmp")]:
        stale.unlink()
    path = scratch / "graph.gsv"
    try:
        os.link(graph.snapshot or "", path)
    except OSError:
        write_snapshot(graph, path)
    with path.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()[:32]
    return path.rename(scratch / f"{found}.gsv"), found


def _fingerprint(task: QueryTask, run: Run) -> str:
    options = {name: value for name, value in task.options.items() if name != "threads"}
    # What a user's function or file gives cannot be told from its name.
    own_code = run.started_at if {"visitor", "features"} & options.keys() else None
    query = (task.name, task.task, task.pattern, sorted(options.items()), task.error, own_code)
    compared = compared_values(task.pattern, task.options)
    return digest(graphsieve_version(), run.graph_digest, run.history is None, query, *compared)


def _write_back(
    finished: Sequence[FinishedQuery], graph: Storage, job: Job, report: Report
) -> None:
    for task, result, _ in finished:
        if task.write_back and result.outcome.status in ("complete", "limit"):
            write_rows_back(graph, result, task.name, str(job.graph.source), report)
