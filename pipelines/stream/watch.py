"""Drives a watch. Beam's local runner cannot follow an endless source, so the loop is ours."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from time import perf_counter

import pyarrow as pa

from ...connectors.duckdb.connection import check_is_database
from ...connectors.updates.feed import UpdateBatch
from ...schemas.errors import GraphsieveError, InputError, plural, warn
from ...schemas.job import StreamSection
from ...schemas.kafka import Topic
from ...schemas.results import Outcome
from ..jobs.job_file import read_job
from ..jobs.queries import tasks_of
from ..jobs.workspace import workspace
from ..results.elements import renamed_properties
from ..results.summary import JobResult, summarise
from . import queries
from .delivery import PRINTED, Delivery, Send
from .intake import Intake
from .journal import Journal
from .progress import Progress, Status
from .session import OnEvents, Session
from .startup import AnyFeed, Control, Startup

# While more is waiting, batches share a commit for this long.
_GATHERING_SECONDS = 0.3

_DROPPED = {
    "late": ("more update", "came too late for the window"),
    "ignored": ("more update", "named an edge or node that is not there"),
    "dead": ("more message", "went to the table dead_letters"),
    "tombstones": ("more tombstone", "changed nothing. To delete, send a message with an op"),
}


def watch_job(
    file: str | PathLike[str],
    once: bool = False,
    on_events: OnEvents | None = None,
    stop: threading.Event | None = None,
    log: Callable[[str], None] = lambda _: None,
    print_events: Send | None = None,
    show: Callable[[Status], None] = lambda _: None,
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
    control = Control(once, stop or threading.Event(), log)

    with workspace(database, "watch") as scratch, ExitStack() as stack:
        started = perf_counter()
        startup = Startup(job, job.stream, path, Journal(database, scratch, log), scratch)
        session, feed = startup.open(tasks, on_events, stack, control)
        load_seconds = perf_counter() - started
        renamed = {task.name: queries.renamed(session.matcher, task) for task in tasks}
        for name, messages in renamed.items():
            for message in messages:
                warn(f"query {name}: {message}")
        for message in renamed_properties(session.matcher.overlay.schema):
            warn(message)
        destinations = {} if print_events is None else {PRINTED: print_events}
        delivery = Delivery(session, destinations | _topic(job.stream, session, stack, control))
        session.register()
        delivery.catch_up()

        def announce(name: str, events: pa.Table) -> None:
            delivery.send(name, events)
            if on_events is not None:
                on_events(name, events)

        session.on_events = announce
        session.compact_if_due()
        log(f"watching {job.stream.source or job.graph.source} after batch {session.batch:,}")
        _Loop(session, feed, delivery, control, show).run()
    outcomes = {
        name: Outcome(
            "behind" if session.counts[name] is None else "complete",
            session.counts[name],
            search_seconds=session.seconds[name],
            warnings=messages,
        )
        for name, messages in renamed.items()
    }
    return summarise(database, queries.RUN_ID, load_seconds, outcomes)


def _topic(
    section: StreamSection, session: Session, stack: ExitStack, control: Control
) -> dict[str, Send]:
    if section.events is None:
        return {}
    from ...connectors.kafka.sink import KafkaSink

    topic = Topic.of(section.events)
    name = f"kafka:{topic.name}"
    is_known = name in session.positions.get("events", ())
    sink = KafkaSink(topic, section.kafka, is_known, control.stop, control.log)
    stack.enter_context(closing(sink))
    return {name: sink.send} if control.wait_for(sink.connect) else {}


@dataclass
class _Loop:
    session: Session
    feed: AnyFeed
    delivery: Delivery
    control: Control
    show: Callable[[Status], None]

    def run(self) -> None:
        session, feed = self.session, self.feed
        self._intake = Intake(session, feed.kind)
        progress = Progress(session, getattr(feed, "waiting", lambda: None))
        while not self.control.stop.is_set():
            has_taken = self._gather()
            session.commit()
            _warn(session)
            self.show(progress.status())
            if has_taken:
                session.compact_if_due()
                continue
            self._store_sent()
            if (self.control.once and feed.is_drained()) or not feed.wait():
                break
        self._store_sent()

    def _gather(self) -> bool:
        has_taken, deadline = False, perf_counter() + _GATHERING_SECONDS
        try:
            while perf_counter() < deadline and (arrival := self.feed.next()) is not None:
                has_taken = True
                if isinstance(arrival, UpdateBatch):
                    self.session.take(self.feed.kind, arrival)
                else:
                    self._intake.take(arrival)
        except GraphsieveError:
            self.session.commit()  # what came before a faulty batch is kept
            self._store_sent()
            raise
        return has_taken

    def _store_sent(self) -> None:
        """While updates keep coming, their commits do this."""
        if self.delivery.has_progressed:
            self.session.journal.write(self.session.write_positions)
            self.delivery.has_progressed = False


def _warn(session: Session) -> None:
    for name, message in session.matcher.new_warnings():
        warn(message if name is None else f"query {name}: {message}")
    for key, (noun, what) in _DROPPED.items():
        if count := session.dropped.pop(key, 0):
            warn(f"up to batch {session.batch:,}, {plural(count, noun)} {what}.")
