"""Polls Neo4j for the nodes and relationships whose timestamp property has risen.

A transaction may commit after one with a later stamp. So each poll reaches back to the newest stamp
that had been seen `lag` seconds before. What comes twice replaces itself, which changes nothing.
"""

import time
import warnings
from collections import deque
from collections.abc import Sequence
from itertools import chain
from typing import Any

import neo4j
import pyarrow as pa

from ...schemas.errors import GraphsieveWarning, InputError, suggest
from ...schemas.options import LoadOptions
from ...schemas.sources import MATCH_LABEL, Needs
from ...schemas.tables import Array
from ...schemas.updates import ACTION, INSERT_EDGE, Updates, with_values_only
from ..updates.arrival import Arrival
from .columns import ColumnBuilder
from .database import LOST, Database, quote
from .export import selections

POLL_SECONDS = 0.4


class Neo4jFeed:
    kind = "neo4j"

    def __init__(self, database: Database, options: LoadOptions, stamp: str, lag: float) -> None:
        self._database, self._options, self._name, self._lag = database, options, stamp, lag
        types = None if options.types is None else frozenset(options.types)
        self._nodes, self._edges = selections(Needs(types=types), [MATCH_LABEL])
        self._stamp = f"x.{quote(stamp)}"
        self._since: Any = None
        # When each poll of the last `lag` seconds ended, and the newest stamp by then.
        self._newest: deque[tuple[float, Any]] = deque()
        # Hashes of what the last poll gave.
        self._seen: set[int] = set()
        self._polled_at = 0.0
        self._is_lost = self._is_quiet = False

    def begin(self) -> Any:
        """The position of an export that starts now."""
        keys = [key for (key,) in self._rows("CALL db.propertyKeys()")]
        if keys and self._name not in keys:
            message = f"{self._database.address}: nothing has the property {self._name!r} so far."
            warnings.warn(message + suggest(self._name, keys), GraphsieveWarning, stacklevel=2)
        found = [
            self._rows(f"MATCH {each.scan} RETURN max({self._stamp})")[0][0]
            for each in (self._nodes, self._edges)
        ]
        newest = self._latest(found)
        if newest is not None:
            time.sleep(self._lag)  # for the transactions under way, whose stamps may be lower
        return _stored(newest)

    def resume(self, position: Any) -> None:
        is_time = isinstance(position, str)
        self._since = neo4j.time.DateTime.from_iso_format(position) if is_time else position

    def next(self) -> Arrival | None:
        started = time.monotonic()
        if started - self._polled_at < POLL_SECONDS:
            return None
        try:
            nodes, edges = self._poll()
        except LOST:
            if not self._is_lost:
                message = f"{self._database.address}: the connection was lost. Trying on."
                warnings.warn(message, GraphsieveWarning, stacklevel=2)
            self._is_lost, self._polled_at = True, time.monotonic()
            return None
        self._is_lost, self._polled_at = False, time.monotonic()
        newest = self._latest([self._since, *(row[0] for row in chain(nodes, edges))])
        self._newest.append((self._polled_at, newest))
        while self._newest and self._newest[0][0] + self._lag <= started:
            self._since = self._newest.popleft()[1]

        seen, self._seen = self._seen, set()

        def is_new(row: list[Any]) -> bool:
            mark = hash(repr(row))
            self._seen.add(mark)
            return mark not in seen

        nodes, edges = list(filter(is_new, nodes)), list(filter(is_new, edges))
        self._is_quiet = not (nodes or edges)
        if self._is_quiet:
            return None
        return Arrival(self._updates(nodes, edges), self._database.address, _stored(self._since))

    def wait(self) -> bool:
        time.sleep(max(0, self._polled_at + POLL_SECONDS - time.monotonic()))
        return True

    def is_drained(self) -> bool:
        return self._is_quiet and not self._is_lost

    def _rows(self, query: str) -> list[list[Any]]:
        with self._database.session() as session:
            return session.run(query, since=self._since).values()

    def _poll(self) -> tuple[list[list[Any]], list[list[Any]]]:
        """Each row begins with its stamp. An edge brings its ends, which may have none."""
        key = self._options.key

        def node(name: str) -> str:
            named = f"elementId({name})" if key is None else f"{name}.{quote(key)}"
            return f"[{named}, labels({name}), properties({name})]"

        risen = f"{self._stamp} {'IS NOT NULL' if self._since is None else '> $since'}"
        edges = self._rows(
            f"MATCH {self._edges.seek} WHERE {self._edges.condition} AND {risen} RETURN "
            f"{self._stamp}, {node('s')}, {node('t')}, elementId(x), type(x), properties(x)"
        )
        nodes = f"MATCH {self._nodes.scan} WHERE {risen} RETURN {self._stamp}, {node('x')}"
        return self._rows(nodes), edges

    def _latest(self, stamps: Sequence[Any]) -> Any:
        given = [each for each in stamps if each is not None]
        kinds = {_kind(each) for each in given}
        if len(kinds) > 1 or None in kinds:
            raise InputError(
                f"{self._database.address}: {self._name!r} is not all numbers or all date-times. "
                "Set it with timestamp() or with datetime()."
            )
        return max(given, default=None)

    def _updates(self, nodes: list[list[Any]], edges: list[list[Any]]) -> Updates:
        where, options = self._database.address, self._options
        ends = chain.from_iterable(row[1:3] for row in edges)
        listed = list(chain(ends, (row[1] for row in nodes)))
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
                    columns[name] = builder.finish()
            return columns

        updates = Updates(
            pa.array([0] * len(listed) + [INSERT_EDGE] * len(edges), ACTION),
            pa.array([node[0] for node in listed] + [row[1][0] for row in edges]),
            pa.array([*no_nodes, *(row[2][0] for row in edges)]),
            pa.array([*no_nodes, *(row[3] for row in edges)], pa.string()),
            pa.array([*no_nodes, *(row[4] for row in edges)], pa.string()),
            pa.array([*(node[1] for node in listed), *no_edges], pa.list_(pa.string())),
            {
                "node": properties([*(node[2] for node in listed), *no_edges], options.key),
                "edge": properties([*no_nodes, *(row[5] for row in edges)], None),
            },
            lambda _: where,
        )
        return with_values_only(updates)


def _kind(stamp: object) -> str | None:
    if isinstance(stamp, neo4j.time.DateTime):
        return "local" if stamp.tzinfo is None else "zoned"
    return "number" if type(stamp) in (int, float) else None


def _stored(stamp: Any) -> Any:
    return stamp.iso_format() if isinstance(stamp, neo4j.time.DateTime) else stamp
