"""Hands committed events on, at least once.

For each destination and query, the watch's positions hold the last batch that was sent and how many
of its events. That is stored by a later commit, so a start first sends what the tables have beyond.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from hashlib import blake2b

import pyarrow as pa

from ...connectors.duckdb.connection import Connection, quote, table_names
from ...connectors.writers.lines import json_objects
from ...schemas.stream import EVENTS_PREFIX, Event
from .count_tables import PREFIX
from .session import Session

# Returns whether they have all arrived.
Send = Callable[[Sequence[Event]], bool]

# The destination that begins with the present. Any other gets all that the tables have.
PRINTED = "standard output"
_READ_AT_ONCE = 1 << 20
_SENT_AT_ONCE = 1 << 14


class Delivery:
    def __init__(self, session: Session, destinations: Mapping[str, Send]) -> None:
        """Before the queries are registered, which makes events."""
        self._session, self._destinations = session, dict(destinations)
        # By destination and the query's name in lower case.
        self._sent: dict[str, dict[str, list[int]]] = session.positions.setdefault("events", {})
        self.has_progressed = False
        if self._sent or destinations:
            session.journal.write(self._prepare)

    def catch_up(self) -> None:
        """Also for queries that the job no longer has."""
        if not self._destinations:
            return
        for name in self._session.journal.write(_queries_with_events):
            for destination in list(self._destinations):
                while destination in self._destinations and len(
                    events := self._unsent(destination, name)
                ):
                    self._send(destination, name, events)

    def send(self, name: str, events: pa.Table) -> None:
        """Those of a commit that has just been made."""
        for destination in list(self._destinations):
            self._send(destination, name, events)

    def _prepare(self, connection: Connection) -> None:
        names = _queries_with_events(connection)
        for sent in self._sent.values():
            for dropped in sent.keys() - set(map(str.lower, names)):
                del sent[dropped]
        for destination in self._destinations.keys() - self._sent.keys():
            known = names if destination == PRINTED else []
            self._sent[destination] = {name.lower(): _end(connection, name) for name in known}
        self._session.write_positions(connection)

    def _unsent(self, destination: str, name: str) -> pa.Table:
        batch, count = self._sent[destination].get(name.lower(), (0, 0))
        table = quote(EVENTS_PREFIX + name)

        def read(connection: Connection) -> pa.Table:
            column = quote(connection.sql(f"FROM {table}").columns[0])
            # Old events may have been deleted.
            there = f"SELECT count(*) FROM {table} WHERE {column} = {batch}"
            passed = min(count, connection.execute(there).fetchall()[0][0])
            rest = f"FROM {table} WHERE {column} >= {batch} LIMIT {_READ_AT_ONCE} OFFSET {passed}"
            return connection.sql(rest).to_arrow_table()

        return self._session.journal.write(read)

    def _send(self, destination: str, name: str, events: pa.Table) -> None:
        sent = self._sent[destination]
        for rows in events.to_batches(_SENT_AT_ONCE):
            position = list(sent.get(name.lower(), (0, 0)))
            if not self._destinations[destination](list(_events(name, rows, position))):
                del self._destinations[destination]  # later ones must not overtake these
                return
            sent[name.lower()], self.has_progressed = position, True


def _events(name: str, rows: pa.RecordBatch, position: list[int]) -> Iterator[Event]:
    """Moves `position` past them."""
    matches = json_objects(rows.select(range(2, rows.num_columns))).split(b"\n")
    query = json.dumps(name).encode()
    for batch, change, match in zip(
        rows[0].to_pylist(), rows[1].to_pylist(), matches, strict=False
    ):
        position[:] = batch, position[1] + 1 if batch == position[0] else 1
        # A new database counts from the start again, and its events are no repeats.
        digest = blake2b(change.encode() + match, digest_size=6).hexdigest()
        key = f"{name.lower()}:{batch}:{position[1]}:{digest}"
        fields = (query, batch, change.encode(), match, json.dumps(key).encode())
        line = b'{"query": %s, "batch": %d, "change": "%s", "match": %s, "key": %s}' % fields
        yield Event(key.encode(), line, match)


def _queries_with_events(connection: Connection) -> list[str]:
    present = table_names(connection)
    names = connection.execute("SELECT name FROM match_tables").fetchall()
    if "count_tables" in present:
        names += connection.execute(
            "SELECT name[?:] FROM count_tables", [len(PREFIX) + 1]
        ).fetchall()
    return [name for (name,) in names if (EVENTS_PREFIX + name).lower() in present]


def _end(connection: Connection, name: str) -> list[int]:
    last = f"SELECT #1, count(*) FROM {quote(EVENTS_PREFIX + name)} GROUP BY 1 ORDER BY 1 DESC"
    return list(connection.execute(f"{last} LIMIT 1").fetchone() or (0, 0))
