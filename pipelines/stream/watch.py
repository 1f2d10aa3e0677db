"""Drives a watch. Beam's local runner cannot follow an endless source, so the loop is ours."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from time import perf_counter

from ...connectors.duckdb.connection import check_is_database
from ...connectors.updates.feed import Feed
from ...schemas.errors import GraphsieveError, InputError, plural, warn
from ...schemas.results import Outcome
from ..jobs.job_file import read_job
from ..jobs.queries import tasks_of
from ..jobs.workspace import workspace
from ..results.elements import renamed_properties
from ..results.summary import JobResult, summarise
from . import queries
from .journal import Journal
from .session import OnEvents, Session
from .startup import Startup

# While more is waiting, batches share a commit for this long.
_GATHERING_SECONDS = 0.3

_DROPPED = {
    "late": "came too late for the window",
    "ignored": "named an edge or node that is not there",
}


def watch_job(
    file: str | PathLike[str],
    once: bool = False,
    on_events: OnEvents | None = None,
    stop: threading.Event | None = None,
    log: Callable[[str], None] = lambda _: None,
) -> JobResult:
    path = Path(file).expanduser()
    job, folder = read_job(path), path.parent
    if job.stream is None:
        raise InputError(f'{path}: there is no [stream]. Add one, with source = "updates/".')
    database = folder / Path(job.output.duckdb).expanduser()
    if database.exists():
        check_is_database(database)
    tasks = tasks_of(job.query, folder.resolve(), job.graph.undirected, job.graph.format)
    queries.check_standing(tasks)

    with workspace(database, "watch") as scratch, ExitStack() as stack:
        started = perf_counter()
        startup = Startup(job, job.stream, path, Journal(database, scratch, log), scratch)
        session, feed = startup.open(tasks, on_events, stack)
        load_seconds = perf_counter() - started
        renamed = {task.name: queries.renamed(session.matcher, task) for task in tasks}
        for name, messages in renamed.items():
            for message in messages:
                warn(f"query {name}: {message}")
        for message in renamed_properties(session.matcher.overlay.schema):
            warn(message)
        session.register()
        session.compact_if_due()
        log(f"watching {job.stream.source or job.graph.source} after batch {session.batch:,}")
        _follow(session, feed, once, stop or threading.Event())
    outcomes = {
        name: Outcome(
            "complete",
            session.counts[name],
            search_seconds=session.seconds[name],
            warnings=messages,
        )
        for name, messages in renamed.items()
    }
    return summarise(database, queries.RUN_ID, load_seconds, outcomes)


def _follow(session: Session, feed: Feed, once: bool, stop: threading.Event) -> None:
    while not stop.is_set():
        before, deadline = session.batch, perf_counter() + _GATHERING_SECONDS
        try:
            while perf_counter() < deadline and (arrival := feed.next()) is not None:
                session.take(feed.kind, arrival)
        except GraphsieveError:
            session.commit()  # what came before a faulty batch is kept
            raise
        session.commit()
        _warn(session)
        if session.batch > before:
            session.compact_if_due()
        elif (once and feed.is_drained()) or not feed.wait():
            break


def _warn(session: Session) -> None:
    for name, message in session.matcher.new_warnings():
        warn(message if name is None else f"query {name}: {message}")
    for key, what in _DROPPED.items():
        if count := session.dropped.pop(key, 0):
            warn(f"up to batch {session.batch:,}, {plural(count, 'more update')} {what}.")
