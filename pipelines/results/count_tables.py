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

# With its outcome and its fingerprint.
Member = tuple[QueryTask, Outcome, str | None]


def replace_count_tables(
    connection: Connection, database: Path, graph: Storage, run_id: int, queries: Sequence[Member]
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
    graph: Storage,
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
            _create(connection, graph, element, table, {t.name: each for t, each, _ in own})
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
    names = distinct_ignoring_case([*rows.column_names, *outcomes])[rows.num_columns :]
    for (query, outcome), name in zip(outcomes.items(), names, strict=True):
        matches = quote(MATCHES_PREFIX + query)
        key, count = map(quote, column_types(connection, matches))
        found = connection.sql(f"SELECT {key}{as_key}, {count} FROM {matches}").to_arrow_table()
        counts = found[1].take(pc.index_in(keys, found[0].cast(keys.type).combine_chunks()))
        rows = rows.append_column(name, pc.fill_null(counts, pa.scalar(0).cast(counts.type)))
        message = f"{table} has a column {query!r} of its own, so this query's is {name!r}."
        if name != query and message not in outcome.warnings:
            outcome.warnings.append(message)
    connection.register("incoming", rows)
    connection.execute(f"CREATE TABLE {quote(table)} AS FROM incoming")
    connection.unregister("incoming")


def _elements(graph: Storage, element: Element) -> pa.Table:
    """Edges in the order of their rows, and nodes in that of their ids."""
    if element == "node":
        return pa.table({"id": graph.node_ids.take(pc.sort_indices(graph.id_ranks))})
    src, dst = (graph.ids("node", graph.index[end]) for end in ("sources", "targets"))
    ids = graph.ids("edge", pa.arange(0, graph.edge_count))
    types = graph.edge_types.cast(pa.large_string())
    return pa.table({"id": ids, "src": src, "dst": dst, "type": types})
