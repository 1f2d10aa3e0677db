"""Keeps the tables that analysts read in step with a watch: events, matches, nodes and edges."""

from collections.abc import Sequence

import pyarrow as pa

from ...connectors.duckdb.connection import Connection, has_rows, quote
from ...connectors.writers.storable import storable_table
from ...schemas.results import MATCHES_PREFIX
from ...schemas.sql import distinct_ignoring_case
from ...schemas.stream import EVENTS_PREFIX
from ..results.column_types import widen


def events_of(batch: int, vanished: pa.Table, appeared: pa.Table) -> pa.Table:
    """`batch` and `change` give way to variables of those names."""
    rows = pa.concat_tables([vanished, appeared])
    names = distinct_ignoring_case([*rows.column_names, "batch", "change"])
    changes = [pa.repeat("vanished", len(vanished)), pa.repeat("appeared", len(appeared))]
    columns = [pa.repeat(batch, len(rows)), pa.concat_arrays(changes), *rows.columns]
    return pa.table(columns, names=[*names[-2:], *names[:-2]])


def create(connection: Connection, name: str, model: pa.Table) -> None:
    """`model` is a table of events."""
    connection.register("incoming", model)
    columns = ", ".join(map(quote, model.column_names[2:]))
    for prefix, selected in ((EVENTS_PREFIX, "*"), (MATCHES_PREFIX, columns)):
        table = quote(prefix + name)
        connection.execute(
            f"CREATE OR REPLACE TABLE {table} AS SELECT {selected} FROM incoming LIMIT 0"
        )


def record(connection: Connection, name: str, events: Sequence[pa.Table]) -> None:
    rows = pa.concat_tables(events)
    table, matches = quote(EVENTS_PREFIX + name), quote(MATCHES_PREFIX + name)
    # A graph that began empty has only now shown the type of its ids.
    if not has_rows(connection, table) and not has_rows(connection, matches):
        create(connection, name, rows)
    connection.register("incoming", rows)
    _, change, *names = map(quote, rows.column_names)
    columns = ", ".join(names)
    connection.execute(f"INSERT INTO {table} FROM incoming")
    connection.execute(
        f"INSERT INTO {matches} SELECT {columns} FROM incoming WHERE {change} = 'appeared'"
    )
    if "vanished" not in rows.column(1).unique().to_pylist():
        return
    # Matches that differ only in unnamed parts are equal rows, of which some may stay.
    gone = f"(SELECT {columns} FROM incoming WHERE {change} = 'vanished')"
    same = " AND ".join(f"kept.{each} = gone.{each}" for each in names)
    touched = f"{matches} AS kept WHERE EXISTS (FROM {gone} AS gone WHERE {same})"
    connection.execute(f"CREATE OR REPLACE TEMP TABLE staying AS FROM {touched} EXCEPT ALL {gone}")
    connection.execute(f"DELETE FROM {touched}")
    connection.execute(f"INSERT INTO {matches} FROM staying")


def differences(connection: Connection, name: str, now: pa.Table) -> tuple[pa.Table, pa.Table]:
    """What is stored and no match any more, and the reverse."""
    matches = quote(MATCHES_PREFIX + name)
    if not has_rows(connection, matches):
        return now.schema.empty_table(), now
    connection.register("incoming", now)
    vanished, appeared = (
        connection.sql(f"FROM {one} EXCEPT ALL FROM {other}")
        .to_arrow_table()
        .rename_columns(now.column_names)
        .cast(now.schema)
        for one, other in ((matches, "incoming"), ("incoming", matches))
    )
    return vanished, appeared


def put_elements(connection: Connection, table: str, matched: pa.Table, altered: pa.Table) -> None:
    """Adds or replaces the matched ones, and replaces those of the altered that are there."""
    rows = storable_table(pa.concat_tables([matched, altered]), "duckdb")
    connection.register("incoming", rows)
    stored, incoming = connection.table(table), connection.table("incoming")
    if (stored.columns, stored.types) != (incoming.columns, incoming.types):
        if not has_rows(connection, table):
            connection.execute(f"CREATE OR REPLACE TABLE {table} AS FROM incoming LIMIT 0")
        else:
            widen(connection, table, "incoming")
    if len(altered):
        connection.register("altered", rows[len(matched) :])
        there = connection.sql(f"FROM altered WHERE id IN (SELECT id FROM {table})")
        connection.register("altered", there.to_arrow_table())
        _replace(connection, table, "altered")
    if len(matched):
        connection.register("incoming", rows[: len(matched)])
        _replace(connection, table, "incoming")


def _replace(connection: Connection, table: str, source: str) -> None:
    connection.execute(f"DELETE FROM {table} WHERE id IN (SELECT id FROM {source})")
    connection.execute(f"INSERT INTO {table} BY NAME FROM {source}")
