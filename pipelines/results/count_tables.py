"""Puts the counts of several queries side by side: a row for each edge or node of the graph, and a
column for each query.

The columns come from the stored `matches_` tables, so a query that was reused needs no search.
"""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...connectors.duckdb.connection import Connection, quote, table_names
from ...connectors.writers.storable import storable_table
from ...engine.storage.indexed import Element, Storage
from ...schemas.results import COUNT_PREFIXES, COUNTS_DDL, MATCHES_PREFIX, Outcome, QueryTask
from ...schemas.sql import distinct_ignoring_case
from .column_types import column_types
from .transaction import append, refuse_clashes
from .unheld import UnheldGraph

# With its outcome and its fingerprint.
Member = tuple[QueryTask, Outcome, str | None]


def replace_count_tables(
    connection: Connection,
    database: Path,
    graph: Storage | UnheldGraph,
    run_id: int,
    queries: Sequence[Member],
) -> None:
    """After `match_tables` has been brought up to this run."""
    groups: dict[str, list[Member]] = defaultdict(list)
    for member in queries:
        if member[0].into is not None:
            groups[member[0].into.lower()].append(member)
    if groups:
        connection.execute(COUNTS_DDL)
    for into, members in groups.items():
        unfinished = [outcome for _, outcome, _ in members if outcome.status != "complete"]
        for outcome in unfinished:
            outcome.warnings.append(f"without this query, the counts in {into!r} were not updated.")
        if not unfinished:
            _replace(connection, database, graph, run_id, into, members)


def _replace(
    connection: Connection,
    database: Path,
    graph: Storage | UnheldGraph,
    run_id: int,
    into: str,
    members: Sequence[Member],
) -> None:
    listed = connection.execute("SELECT lower(name) FROM match_tables WHERE len(edge_columns) > 0")
    by_edge = {name for (name,) in listed.fetchall()}
    stored = dict(connection.execute("SELECT name, fingerprint FROM count_tables").fetchall())
    present = table_names(connection)
    for element, prefix in COUNT_PREFIXES.items():
        table = prefix + into
        own = [m for m in members if (m[0].name.lower() in by_edge) == (element == "edge")]
        fingerprint = hashlib.sha256(repr([each[2] for each in own]).encode()).hexdigest()[:32]
        is_same = stored.get(table) == fingerprint and all(each[1].reused for each in own)
        if is_same and table in present:
            continue
        if table in stored:
            connection.execute("DELETE FROM count_tables WHERE name = ?", [table])
            connection.execute(f"DROP TABLE IF EXISTS {quote(table)}")
        elif own:
            refuse_clashes(database, [table], present)
        if own:
            outcomes = {task.name: outcome for task, outcome, _ in own}
            if isinstance(graph, UnheldGraph):
                _create_by_joins(connection, graph, element, table, outcomes)
            else:
                _create(connection, graph, element, table, outcomes)
            row = {"name": table, "run_id": run_id, "fingerprint": fingerprint}
            append(connection, "count_tables", [row])


def _create(
    connection: Connection,
    graph: Storage,
    element: Element,
    table: str,
    outcomes: Mapping[str, Outcome],
) -> None:
    rows = storable_table(_elements(graph, element), "duckdb")
    connection.register("incoming", rows)
    # Ids are compared as DuckDB holds them.
    as_key = "" if pa.types.is_integer(rows["id"].type) else "::VARCHAR"
    keys = connection.sql(f"SELECT id{as_key} FROM incoming").to_arrow_table()[0]
    for query, name in _column_names(table, rows.column_names, outcomes).items():
        matches = quote(MATCHES_PREFIX + query)
        key, count = map(quote, column_types(connection, matches))
        found = connection.sql(f"SELECT {key}{as_key}, {count} FROM {matches}").to_arrow_table()
        counts = found[1].take(pc.index_in(keys, found[0].cast(keys.type).combine_chunks()))
        rows = rows.append_column(name, pc.fill_null(counts, pa.scalar(0).cast(counts.type)))
    connection.register("incoming", rows)
    connection.execute(f"CREATE TABLE {quote(table)} AS FROM incoming")
    connection.unregister("incoming")


def _create_by_joins(
    connection: Connection,
    graph: UnheldGraph,
    element: Element,
    table: str,
    outcomes: Mapping[str, Outcome],
) -> None:
    fixed = ["id"] if element == "node" else ["id", "src", "dst", "type"]
    columns, joins = [f"own.{name}" for name in fixed], []
    for n, (query, name) in enumerate(_column_names(table, fixed, outcomes).items()):
        matches = quote(MATCHES_PREFIX + query)
        key, count = map(quote, column_types(connection, matches))
        columns.append(f"coalesce(m{n}.{count}, 0) AS {quote(name)}")
        joins.append(f"LEFT JOIN {matches} AS m{n} ON m{n}.{key} = own.id")
    with graph.streamed(connection, element, "every"):
        connection.execute("CREATE OR REPLACE TEMP TABLE own AS FROM every")
    connection.execute(
        f"CREATE TABLE {quote(table)} AS SELECT {', '.join(columns)} FROM temp.own AS own "
        f"{' '.join(joins)} ORDER BY own.{'id' if element == 'node' else 'row'}"
    )
    connection.execute("DROP TABLE temp.own")


def _column_names(
    table: str, fixed: Sequence[str], outcomes: Mapping[str, Outcome]
) -> dict[str, str]:
    """By query. One that has to give way gets a warning."""
    names = distinct_ignoring_case([*fixed, *outcomes])[len(fixed) :]
    for (query, outcome), name in zip(outcomes.items(), names, strict=True):
        message = f"{table} has a column {query!r} of its own, so this query's is {name!r}."
        if name != query and message not in outcome.warnings:
            outcome.warnings.append(message)
    return dict(zip(outcomes, names, strict=True))


def _elements(graph: Storage, element: Element) -> pa.Table:
    """Edges in the order of their rows, and nodes in that of their ids."""
    if element == "node":
        return pa.table({"id": graph.node_ids.take(pc.sort_indices(graph.id_ranks))})
    src, dst = (graph.ids("node", graph.index[end]) for end in ("sources", "targets"))
    ids = graph.ids("edge", pa.arange(0, graph.edge_count))
    types = graph.edge_types.cast(pa.large_string())
    return pa.table({"id": ids, "src": src, "dst": dst, "type": types})
