"""A watch under way: the live graph, and the batches that it has taken but not yet committed."""

import datetime as dt
import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import pyarrow as pa

from ...connectors.duckdb.connection import Connection
from ...connectors.text.rows import Rows
from ...connectors.updates.feed import UpdateBatch, typed, without_repeats
from ...connectors.updates.mapped import MappedUpdates
from ...engine.live.edge_counts import EdgeCounts, all_edge_counts
from ...engine.live.matcher import Matcher, Step
from ...engine.storage.arrays import INDEX, wrap
from ...schemas.errors import warn
from ...schemas.job import StreamSection
from ...schemas.options import LoadOptions
from ...schemas.results import QueryTask
from ...schemas.stream import FEWEST_CHECKPOINTED, UPDATES_PER_BATCH
from ...schemas.tables import ELEMENTS, Element
from ...schemas.updates import Updates
from ..results.transaction import append
from . import queries, tables
from .count_tables import count_tables
from .journal import Journal

# Called after each commit, with a query's name and its events.
OnEvents = Callable[[str, pa.Table], None]
_NO_KEYS = pa.array([], INDEX)


@dataclass
class _Uncommitted:
    row: dict[str, Any]
    journal: bytes
    events: dict[str, pa.Table]
    # The rows of the matched elements, and of the altered.
    elements: dict[Element, tuple[pa.Table, pa.Table]]
    edge_counts: EdgeCounts | None


@dataclass
class Session:
    journal: Journal
    matcher: Matcher
    tasks: Sequence[QueryTask]
    section: StreamSection
    options: LoadOptions
    on_events: OnEvents | None
    batch: int
    positions: dict[str, Any]
    mapped: MappedUpdates | None = None
    # What the journal holds.
    journaled: int = 0
    # None for a query that is behind: its time has run out in a batch since this start.
    counts: dict[str, int | None] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    dropped: Counter[str] = field(default_factory=Counter)
    # Since this start.
    updates: int = 0
    # When the oldest update that is not committed was written, if its source tells.
    sent_at: float | None = None
    # Further work for the transaction of each commit.
    writers: list[Callable[[Connection], None]] = field(default_factory=list)
    _has_moved: bool = False
    _taken: list[_Uncommitted] = field(default_factory=list)
    _changed: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._checkpoint_size = self.matcher.base_size
        self._count_tables = count_tables(self.tasks)

    def replay(self, updates: Updates) -> None:
        self.matcher.apply(updates)
        self.journaled += len(updates) + UPDATES_PER_BATCH

    def register(self) -> None:
        """Searches the whole graph for the queries that the database does not have as they are."""
        known = self.journal.write(lambda c: queries.stored_counts(c, self.tasks))
        self.counts = {name: count for name, count in known.items() if count is not None}
        fresh = {}
        for name in (task.name for task in self.tasks if task.name not in self.counts):
            started = perf_counter()
            fresh[name] = self.matcher.standing[name].matches()
            self.seconds[name] += perf_counter() - started
        self.counts |= {name: found.count for name, found in fresh.items()}
        stored = [
            fresh[task.name] for task in self.tasks if task.name in fresh and queries.lists(task)
        ]
        matched = queries.matched_elements(self.matcher, stored)

        def write(connection: Connection) -> dict[str, pa.Table]:
            for element, rows in matched.items():
                tables.put_elements(connection, f"{element}s", rows, rows[:0])
            for table in self._count_tables:
                own = {
                    column: fresh[name] for name, column in table.columns.items() if name in fresh
                }
                overlay = self.matcher.overlay
                rows = (
                    all_edge_counts(overlay, own)
                    if own
                    else pa.table(overlay.edge_basics(_NO_KEYS))
                )
                is_same = {name: name in known for name in table.columns if name in fresh}
                table.register(connection, self.journal.database, rows, is_same)
            return queries.register(
                connection, self.journal.database, self.batch, self.tasks, fresh
            )

        self._emit([self.journal.write(write)])

    def take(self, kind: str, arrival: UpdateBatch) -> None:
        """If this raises, the batches before it can still be committed."""
        updates, positions, repeated = arrival.content, {kind: arrival.position}, 0
        if isinstance(updates, Rows):
            if self.section.sequence is not None:
                size, last = len(updates.table), self.positions.get("sequence")
                updates, positions["sequence"] = without_repeats(
                    updates, self.section.sequence, last
                )
                repeated = size - len(updates.table)
            schema = self.matcher.overlay.schema
            size = len(updates.table)
            updates = (
                self.mapped.updates(updates, schema, self.batch + 1)
                if self.mapped
                else typed(updates, self.options, schema)
            )
        else:
            size = len(updates)
        step = self.matcher.apply(updates)

        dropped = {"repeated": repeated, "late": step.late, "ignored": step.ignored}
        row = {"batch": self.batch + 1, "source": arrival.source, "bytes": arrival.size}
        taken = _Uncommitted(
            row | dropped | {"updates": size},
            updates.to_bytes(),
            self._events(self.batch + 1, step),
            self._elements(step),
            step.edge_counts,
        )
        self._taken.append(taken)
        self.batch += 1
        self.updates += size
        self.sent_at = min(filter(None, (self.sent_at, arrival.sent_at)), default=None)
        self.positions |= positions
        self.journaled += len(updates) + UPDATES_PER_BATCH
        self.dropped.update(dropped)
        for name, count in self.counts.items():
            self.seconds[name] += step.seconds[name]
            growth = step.appeared[name].count - step.vanished[name].count
            if count is None or not (growth or name in step.timed_out):
                continue
            self.counts[name] = None if name in step.timed_out else count + growth
            self._changed.add(name)
            if name in step.timed_out:
                warn(
                    f"query {name}: its time ran out in batch {self.batch:,}, so it is behind. It "
                    "goes on with later batches. The next start searches the whole graph for it."
                )

    def advance(self, kind: str, position: Any) -> None:
        """Past what held no updates."""
        self.positions[kind], self._has_moved = position, True

    def commit(self) -> None:
        if self._taken or self._has_moved:
            counted = self.journal.write(self._write)
            self.sent_at, self._has_moved = None, False
            taken, self._taken, self._changed = self._taken, [], set()
            self._emit([*(each.events for each in taken), counted])

    def write_positions(self, connection: Connection) -> None:
        """Only with a commit, or while nothing waits for one."""
        connection.execute(
            "UPDATE graphsieve_stream SET positions = ?", [json.dumps(self.positions)]
        )

    def compact_if_due(self) -> None:
        """After a commit, so that no event waits for it."""
        if self.journaled > max(FEWEST_CHECKPOINTED, self._checkpoint_size):
            self.journal.checkpoint(self.batch, *self.matcher.compact())
            self.journaled, self._checkpoint_size = 0, self.matcher.base_size
        elif self.matcher.is_due:
            self.matcher.compact()

    def _events(self, batch: int, step: Step) -> dict[str, pa.Table]:
        changes = {
            task.name: (step.vanished[task.name].table, step.appeared[task.name].table)
            for task in self.tasks
            if queries.lists(task)
        }
        return {
            n: tables.events_of(batch, *both) for n, both in changes.items() if any(map(len, both))
        }

    def _elements(self, step: Step) -> dict[Element, tuple[pa.Table, pa.Table]]:
        appeared = [step.appeared[task.name] for task in self.tasks if queries.lists(task)]
        matched = queries.matched_elements(self.matcher, appeared)
        altered = {element: wrap(keys) for element, keys in step.altered.items()}
        return {
            element: (matched[element], self.matcher.overlay.rows(element, altered[element]))
            for element in ELEMENTS
            if len(matched[element]) or len(altered[element])
        }

    def _write(self, connection: Connection) -> dict[str, pa.Table]:
        """Returns the events of the tables of counts."""
        taken, now = self._taken, dt.datetime.now(dt.UTC).replace(tzinfo=None)
        for name in dict.fromkeys(name for each in taken for name in each.events):
            tables.record(
                connection, name, [each.events[name] for each in taken if name in each.events]
            )
        for each in taken:
            for element, rows in each.elements.items():
                tables.put_elements(connection, f"{element}s", *rows)
        append(connection, "batches", [each.row | {"committed_at": now} for each in taken])
        journal = [{"batch": each.row["batch"], "updates": each.journal} for each in taken]
        append(connection, "graphsieve_journal", journal)
        self.write_positions(connection)
        connection.execute("UPDATE runs SET finished_at = ?", [now])
        if self._changed:
            queries.record_counts(connection, {name: self.counts[name] for name in self._changed})
        for write in self.writers:
            write(connection)
        by_batch = {each.row["batch"]: each.edge_counts for each in taken if each.edge_counts}
        return {
            each.name: each.record(connection, by_batch) for each in self._count_tables if by_batch
        }

    def _emit(self, batches: Sequence[dict[str, pa.Table]]) -> None:
        for events in batches:
            for name, rows in events.items():
                if self.on_events is not None and len(rows):
                    self.on_events(name, rows)
