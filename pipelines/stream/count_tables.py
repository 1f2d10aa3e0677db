"""Keeps the tables of counts by edge in step with a watch: a row for each edge that has come."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from ...connectors.duckdb.connection import Connection, has_rows, quote, table_names
from ...engine.live.edge_counts import BASICS, EdgeCounts, column_names
from ...schemas.errors import InputError
from ...schemas.results import COUNT_PREFIXES, COUNTS_DDL, QueryTask
from ...schemas.stream import EVENTS_PREFIX
from ..results.column_types import column_types
from ..results.transaction import append, refuse_clashes

PREFIX = COUNT_PREFIXES["edge"]


@dataclass(frozen=True)
class CountTable:
    name: str
    # By query: its column.
    columns: dict[str, str]

    @property
    def _table(self) -> str:
        return quote(PREFIX + self.name)

    @property
    def _events(self) -> str:
        return quote(EVENTS_PREFIX + self.name)

    def is_stored(self, present: Collection[str]) -> bool:
        return all((prefix + self.name).lower() in present for prefix in (PREFIX, EVENTS_PREFIX))

    def register(
        self, connection: Connection, database: Path, rows: pa.Table, fresh: Mapping[str, bool]
    ) -> None:
        """`rows` has the graph's edges with the counts of the `fresh` queries. For each of those,
        whether its earlier counts still mean the same. An expired edge can get no others."""
        connection.execute(COUNTS_DDL)
        names = [(prefix + self.name).lower() for prefix in (PREFIX, EVENTS_PREFIX)]
        if not connection.execute("FROM count_tables WHERE name = ?", names[:1]).fetchall():
            refuse_clashes(database, names, table_names(connection))
            append(connection, "count_tables", [{"name": names[0], "run_id": 1, "fingerprint": ""}])
        connection.register("incoming", rows)
        if not self.is_stored(table_names(connection)) or not has_rows(connection, self._table):
            self._create(connection)
            connection.execute(f"INSERT INTO {self._table} BY NAME FROM incoming")
            return
        stored = {name.lower() for name in column_types(connection, self._table)}
        for name in stored - {*BASICS, *map(str.lower, self.columns.values())}:
            connection.execute(f"ALTER TABLE {self._table} DROP COLUMN {quote(name)}")
        kept = [quote(self.columns[name]) for name in self.columns if fresh.get(name, True)]
        for column in map(quote, self.columns.values()):
            for table in (self._table, self._events):
                connection.execute(f"ALTER TABLE {table} ADD COLUMN IF NOT EXISTS {column} BIGINT")
        if fresh:
            own = {quote(self.columns[name]) for name in fresh}
            old = (f"old.{each}" for each in kept if each not in own)
            connection.execute(
                f"CREATE OR REPLACE TABLE {self._table} AS SELECT {', '.join([*BASICS, *kept])} "
                f"FROM {self._table} WHERE id NOT IN (SELECT id FROM incoming) UNION ALL BY NAME "
                f"SELECT {', '.join(['incoming.*', *old])} FROM incoming "
                f"LEFT JOIN {self._table} AS old USING (id)"
            )

    def _create(self, connection: Connection) -> None:
        """Empty, with the types of the ids in `incoming`."""
        counts = (f"NULL::BIGINT AS {quote(each)}" for each in self.columns.values())
        model = f"{', '.join([*BASICS, *counts])} FROM incoming LIMIT 0"
        connection.execute(f"CREATE OR REPLACE TABLE {self._table} AS SELECT {model}")
        is_kept = (EVENTS_PREFIX + self.name).lower() in table_names(connection)
        if not (is_kept and has_rows(connection, self._events)):
            event = "NULL::BIGINT AS batch, NULL::VARCHAR AS change"
            connection.execute(f"CREATE OR REPLACE TABLE {self._events} AS SELECT {event}, {model}")
        for column in map(quote, self.columns.values()):
            connection.execute(
                f"ALTER TABLE {self._events} ADD COLUMN IF NOT EXISTS {column} BIGINT"
            )

    def record(self, connection: Connection, batches: Mapping[int, EdgeCounts]) -> pa.Table:
        """Returns the events, as they are stored."""
        for batch, counts in batches.items():
            if len(counts.corrections) or len(counts.deleted) or len(counts.updated):
                self._revise(connection, batch, counts)
            if len(counts.new):
                connection.register(
                    "incoming", counts.new.select([*BASICS, *self.columns.values()])
                )
                # A graph that began empty has only now shown the type of its ids.
                if not has_rows(connection, self._table):
                    self._create(connection)
                connection.execute(f"INSERT INTO {self._table} BY NAME FROM incoming")
                self._note(connection, batch, "appeared", "incoming")
        return connection.sql(f"FROM {self._events} WHERE batch >= {min(batches)}").to_arrow_table()

    def _revise(self, connection: Connection, batch: int, counts: EdgeCounts) -> None:
        """An edge's old row vanishes, and its new one appears."""
        columns = list(self.columns.values())
        connection.register("corrections", counts.corrections.select(["id", *columns]))
        connection.register("updated", counts.updated)
        connection.register("deleted", pa.table({"id": counts.deleted}))
        differs = " OR ".join(f"{quote(each)} <> 0" for each in columns)
        touched = (
            f"{self._table} WHERE id IN (SELECT id FROM corrections WHERE {differs} "
            "UNION ALL SELECT id FROM updated UNION ALL FROM deleted)"
        )
        self._note(connection, batch, "vanished", touched)
        added = ", ".join(
            f"{each} = own.{each} + corrections.{each}" for each in map(quote, columns)
        )
        for statement in (
            f"DELETE FROM {self._table} WHERE id IN (FROM deleted)",
            f"UPDATE {self._table} AS own SET {added} FROM corrections "
            "WHERE own.id = corrections.id",
            f"UPDATE {self._table} AS own SET src = updated.src, dst = updated.dst, "
            "type = updated.type FROM updated WHERE own.id = updated.id",
        ):
            connection.execute(statement)
        self._note(connection, batch, "appeared", touched)

    def _note(self, connection: Connection, batch: int, change: str, rows: str) -> None:
        connection.execute(
            f"INSERT INTO {self._events} BY NAME SELECT {batch} AS batch, '{change}' AS change, * "
            f"FROM {rows}"
        )


def count_tables(tasks: Sequence[QueryTask]) -> list[CountTable]:
    """A query without `into` has a table of its own."""
    tallied = [task for task in tasks if task.is_tallied]
    columns = column_names([task.name for task in tallied])
    groups: dict[str, dict[str, str]] = {}
    for task in tallied:
        groups.setdefault((task.into or task.name).lower(), {})[task.name] = columns[task.name]
    for task in tasks:
        if task.task == "match" and task.name.lower() in groups:
            raise InputError(
                f"query {task.name}: a table of counts has the same name, and both would have the "
                f"table {EVENTS_PREFIX}{task.name}. Rename one."
            )
    return [CountTable(*each) for each in groups.items()]
