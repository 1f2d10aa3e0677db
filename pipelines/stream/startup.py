"""Begins a watch, or takes one up where it ended."""

import datetime as dt
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Any

from ...connectors.duckdb.connection import Connection
from ...connectors.kafka.messages import Messages
from ...connectors.tables.discovery import format_of, missing
from ...connectors.updates.feed import Feed, UpdateBatch
from ...connectors.updates.folder import FolderFeed
from ...connectors.updates.mapped import MappedUpdates, for_updates
from ...connectors.updates.pipe import PipeFeed
from ...engine.live.matcher import Matcher, empty_graph
from ...schemas.errors import InputError
from ...schemas.job import Job, StreamSection
from ...schemas.kafka import is_kafka
from ...schemas.options import TEXT_OPTIONS
from ...schemas.results import QueryTask
from ...schemas.stream import Window
from ..jobs.graphs import job_source, open_graph, resolved
from ..results.loader import Run, run_row
from ..results.transaction import append
from . import queries
from .journal import Journal, Recovered
from .session import OnEvents, Session

AnyFeed = Feed[UpdateBatch | Messages]

_RETRY_SECONDS = 0.2


@dataclass(frozen=True)
class Control:
    """How the caller runs the watch."""

    once: bool
    stop: threading.Event
    log: Callable[[str], None]

    def wait_for(self, attempt: Callable[[], bool]) -> bool:
        """False if the watch is stopped first."""
        while not attempt():
            if self.stop.wait(_RETRY_SECONDS):
                return False
        return True


class Startup:
    def __init__(
        self, job: Job, section: StreamSection, path: Path, journal: Journal, scratch: Path
    ) -> None:
        self._job, self._section, self._path = job, section, path
        self._journal, self._scratch = journal, scratch
        self._window = Window.of(section.window, section.span)
        with ExitStack() as stack:
            self._source, self._loading = resolved(*job_source(job.graph, path.parent), stack)
        self._mapped = None
        if self._loading.is_mapping:
            self._loading = for_updates(self._loading)
            self._mapped = MappedUpdates(self._loading, section.table)
        elif section.table is not None:
            raise InputError(
                f"{path}: 'table' in [stream] needs a mapping in [graph]. Leave it out."
            )
        self._options = replace(self._loading, nodes=None, edges=None, bad_rows=None)
        if self._mapped and self._options.header is None:
            self._options = replace(self._options, header=True)
        graph = {
            name: getattr(self._options, name)
            for name in ("undirected", "key", "types", "properties")
        }
        self._settings = graph | {
            "window": section.window,
            "span": self._window and self._window.span,
        }

    def open(
        self,
        tasks: Sequence[QueryTask],
        on_events: OnEvents | None,
        stack: ExitStack,
        control: Control,
    ) -> tuple[Session, AnyFeed]:
        section, journal = self._section, self._journal
        folder = None
        if section.source not in (None, "-") and not is_kafka(section.source):
            folder = self._path.parent / Path(str(section.source)).expanduser()
            if not folder.is_dir():
                hint = InputError(
                    f"{folder}: this is not a folder. Name the one that has the updates."
                )
                raise hint if folder.exists() else missing(folder)
        files = [] if folder is None else [each.name for each in folder.iterdir()]
        recovered = journal.recover(files)
        positions = {} if recovered is None else recovered.positions

        feed: AnyFeed
        if section.poll is not None:
            feed = self._polling(section.poll, positions, recovered is None, stack)
        elif is_kafka(section.source):
            feed = self._kafka(positions, stack, control)
        elif folder is None:
            feed = PipeFeed(sys.stdin.fileno(), self._options)
        else:
            feed = FolderFeed(
                folder, positions.get("folder"), recovered.sizes if recovered else {}, self._options
            )

        matcher = self._begun(tasks, positions) if recovered is None else self._restored(recovered)
        batch = 0 if recovered is None else recovered.batch
        session = Session(
            journal,
            matcher,
            tasks,
            section,
            self._options,
            on_events,
            batch,
            positions,
            self._mapped,
        )
        if recovered is not None:
            journal.migrate(recovered.version)
            for updates in recovered.updates():
                session.replay(updates)
            queries.watch_all(matcher, tasks)
        return session, feed

    def _kafka(self, positions: dict[str, Any], stack: ExitStack, control: Control) -> AnyFeed:
        from ...connectors.kafka.feed import KafkaFeed

        feed = KafkaFeed(self._section, positions, control.once, control.log)
        stack.enter_context(closing(feed))
        if control.wait_for(feed.connect):
            # A new watch stores where it begins, so that a loss before its first batch shows too.
            positions.setdefault(feed.kind, feed.position)
        return feed

    def _polling(
        self, stamp: str, positions: dict[str, Any], is_new: bool, stack: ExitStack
    ) -> AnyFeed:
        from ...connectors.neo4j.database import connect
        from ...connectors.neo4j.polling import Neo4jFeed

        database = stack.enter_context(connect(self._job.graph.source, self._job.graph.database))
        feed = Neo4jFeed(database, self._options, stamp, self._section.lag)
        if is_new:
            positions[feed.kind] = feed.begin()
        feed.resume(positions.get(feed.kind))
        return feed

    def _begun(self, tasks: Sequence[QueryTask], positions: dict[str, Any]) -> Matcher:
        started_at, started, section = dt.datetime.now(dt.UTC), perf_counter(), self._job.graph
        if not section.names_graph:
            graph = empty_graph(not section.undirected)
        else:
            source, options = self._source, self._loading
            is_text = Path(source).is_dir() or format_of(Path(source)) in ("csv", "jsonl")
            if not (is_text or options.is_mapping):
                # Then they are meant for the updates alone.
                unset: dict[str, Any] = dict.fromkeys(TEXT_OPTIONS)
                options = replace(options, **unset)
            graph = open_graph(source, options)
        matcher = Matcher(graph, self._window)
        # Before anything is stored, so that a faulty pattern leaves nothing behind.
        queries.watch_all(matcher, tasks)
        source = section.source or self._section.source or ""
        job = str(self._path.resolve())
        run = Run(job, source, started_at, perf_counter() - started, graph, self._scratch)
        no_rows = queries.matched_elements(matcher, [])

        def describe(connection: Connection) -> None:
            append(connection, "runs", [run_row(queries.RUN_ID, run)])
            for element, rows in no_rows.items():
                connection.register("incoming", rows.select(["id"]))
                connection.execute(f"CREATE TABLE {element}s AS FROM incoming")

        self._journal.begin(graph, matcher.overlay.state, self._settings, positions, describe)
        return matcher

    def _restored(self, recovered: Recovered) -> Matcher:
        for key, value in self._settings.items():
            if value != recovered.settings[key]:
                raise InputError(
                    f"{self._path}: {key} is {value!r}, but the watch in {self._journal.database} "
                    f"began with {recovered.settings[key]!r}. Set it back, or use a new database."
                )
        graph = self._journal.open_checkpoint(recovered.checkpoint)
        return Matcher(graph, self._window, recovered.state)
