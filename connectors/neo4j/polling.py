"""Polls Neo4j for the nodes and relationships whose timestamp property has risen.

A transaction may commit after one with a later stamp. So each poll reaches back to the newest stamp
that had been seen `lag` seconds before. What comes twice replaces itself, which changes nothing.

No index finds nodes without a label, or stamps that cannot be used. Only a full poll looks for
those, and full polls are spaced out by how long that takes.
"""

import time
from collections import deque
from itertools import chain
from typing import Any

import pyarrow as pa
from neo4j import exceptions

from ...schemas.errors import InputError, suggest, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import Array
from ...schemas.updates import ACTION, INSERT_EDGE, Updates, with_values_only
from ..updates.feed import UpdateBatch
from .columns import ColumnBuilder
from .database import Database, is_transient
from .poll_queries import PollQueries, Scan
from .watermarks import CLOCKS, Watermarks, advanced, restored

POLL_SECONDS = 0.4
# The pause after a full poll, in multiples of its extra time: a twentieth of one server core.
FULL_POLL_PAUSE = 20

# By elementId.
_Rows = dict[str, tuple[Scan, list[Any]]]
_REMEDY = "Set it with timestamp() or with datetime()."


class Neo4jFeed:
    kind = "neo4j"

    def __init__(self, database: Database, options: LoadOptions, stamp: str, lag: float) -> None:
        self._database, self._options, self._name, self._lag = database, options, stamp, lag
        self._queries = PollQueries(database, options, stamp)
        # Where the next full poll begins, and where the next poll of the labels and types does.
        self._since: Watermarks = {}
        self._labeled_since: Watermarks = {}
        # When each poll of the last `lag` seconds ended, and the marks by then.
        self._newest: deque[tuple[float, Watermarks]] = deque()
        # By elementId, hashes of what came in the last full poll or after it.
        self._seen: dict[str, int] = {}
        self._reported: set[str] = set()
        self._polled_at = self._full_poll_at = self._full_poll_seconds = 0.0
        self._is_lost = self._is_quiet = False

    def begin(self) -> Any:
        """The position of an export that starts now."""
        where = self._database.address
        keys = [key for (key,) in self._database.read("CALL db.propertyKeys()")]
        if keys and self._name not in keys:
            message = f"{where}: nothing has the property {self._name!r} so far."
            warn(message + suggest(self._name, keys))
        scans = self._queries.scans() + self._queries.unlabeled()
        marks = self._advanced({}, list(chain.from_iterable(map(self._queries.newest, scans))))
        if marks:
            time.sleep(self._lag)  # for the transactions under way, whose stamps may be lower
        elif self._queries.unusable(scans):
            raise InputError(f"{where}: {self._name!r} is nowhere a number or a time. {_REMEDY}")
        return marks

    def resume(self, position: Any) -> None:
        self._since = self._labeled_since = restored(position)

    def next(self) -> UpdateBatch | None:
        started = time.monotonic()
        if started - self._polled_at < POLL_SECONDS:
            return None
        is_full = started >= self._full_poll_at
        try:
            scans = self._queries.scans()
            rows = self._poll(scans, self._labeled_since)
            if is_full:
                rows |= self._poll_the_rest(scans)
            latest = self._newest[-1][1] if self._newest else self._labeled_since
            newest = self._advanced(latest, [row[0] for _, row in rows.values()])
        except (exceptions.DriverError, exceptions.Neo4jError) as error:
            if not is_transient(error):
                raise
            if not self._is_lost:
                message = f"{self._database.address}: the connection was lost. Trying on."
                warn(message)
            self._is_lost, self._polled_at, self._full_poll_at = True, time.monotonic(), 0.0
            return None
        self._is_lost, self._polled_at = False, time.monotonic()
        self._newest.append((self._polled_at, newest))
        while self._newest and self._newest[0][0] + self._lag <= started:
            self._labeled_since = self._newest.popleft()[1]
        if is_full:
            self._since = self._labeled_since

        hashes = {name: hash(repr(row)) for name, (_, row) in rows.items()}
        new = [each for name, each in rows.items() if self._seen.get(name) != hashes[name]]
        if is_full:
            self._seen.clear()
        self._seen.update(hashes)
        self._is_quiet = not new
        if self._is_quiet:
            return None
        nodes, edges = ([row for scan, row in new if scan.is_edge == e] for e in (False, True))
        return UpdateBatch(self._updates(nodes, edges), self._database.address, self._since)

    def wait(self) -> bool:
        time.sleep(max(0, self._polled_at + POLL_SECONDS - time.monotonic()))
        return True

    def is_drained(self) -> bool:
        return self._is_quiet and not self._is_lost

    def _poll_the_rest(self, scans: list[Scan]) -> _Rows:
        started = time.monotonic()
        unlabeled = self._queries.unlabeled()
        rows = self._poll(unlabeled, self._since)
        for kind, count in self._queries.unusable(scans + unlabeled).items():
            if kind not in self._reported:
                self._reported.add(kind)
                warn(
                    f"{self._database.address}: {self._name!r} is {kind} on {count:,} of the nodes "
                    f"and relationships, so polling cannot see their changes. {_REMEDY}"
                )
        # The lesser of two, so that one slow answer does not put off the next for long.
        before, self._full_poll_seconds = self._full_poll_seconds, time.monotonic() - started
        pause = FULL_POLL_PAUSE * min(before, self._full_poll_seconds)
        self._full_poll_at = time.monotonic() + pause
        return rows

    def _poll(self, scans: list[Scan], marks: Watermarks) -> _Rows:
        return {row[1]: (scan, row) for scan in scans for row in self._queries.since(scan, marks)}

    def _advanced(self, marks: Watermarks, stamps: list[Any]) -> Watermarks:
        (clocks,) = self._database.read(f"RETURN {CLOCKS}")
        return advanced(marks, stamps, clocks, self._lag + POLL_SECONDS)

    def _updates(self, nodes: list[list[Any]], edges: list[list[Any]]) -> Updates:
        """An edge brings its ends, which may have no stamp."""
        where, options = self._database.address, self._options
        ends = chain.from_iterable(row[2:4] for row in edges)
        listed = list(chain(ends, (row[2] for row in nodes)))
        if {type(node[0]) for node in listed} not in ({int}, {str}):
            raise InputError(
                f"{where}: the key {options.key!r} is missing on a changed node, or is not all "
                "integers or all text. Set it on every node."
            )
        listed = list({node[0]: node for node in listed}.values())
        no_nodes, no_edges = [None] * len(listed), [None] * len(edges)

        def properties(maps: list[dict[str, Any] | None], always: str | None) -> dict[str, Array]:
            columns = {}
            for name in dict.fromkeys(chain.from_iterable(filter(None, maps))):
                if options.properties is None or name in (*options.properties, always):
                    builder = ColumnBuilder()
                    builder.add([each and each.get(name) for each in maps])
                    columns[name] = builder.finish(name)
            return columns

        updates = Updates(
            pa.array([0] * len(listed) + [INSERT_EDGE] * len(edges), ACTION),
            pa.array([node[0] for node in listed] + [row[2][0] for row in edges]),
            pa.array([*no_nodes, *(row[3][0] for row in edges)]),
            pa.array([*no_nodes, *(row[1] for row in edges)], pa.string()),
            pa.array([*no_nodes, *(row[4] for row in edges)], pa.string()),
            pa.array([*(node[1] for node in listed), *no_edges], pa.list_(pa.string())),
            {
                "node": properties([*(node[2] for node in listed), *no_edges], options.key),
                "edge": properties([*no_nodes, *(row[5] for row in edges)], None),
            },
            lambda _: where,
        )
        return with_values_only(updates)
