"""Keeps the database's `nodes` and `edges` in step with all of its match tables.

They hold the matched nodes and every edge between those. A table that this run does not replace
still needs the elements that it names, even if the graph has since lost or renumbered them.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..connectors.duckdb import Connection, quote
from ..connectors.storable import storable_table
from ..engine.elements import edge_rows, node_rows
from ..engine.ids import find_nodes
from ..engine.storage import Storage
from ..schemas.errors import InputError
from .match_tables import references

# Rows are gathered this many at a time, so that memory does not grow with the graph.
_BLOCK_ROWS = 1 << 20

# A table and one of its columns, quoted.
_Reference = tuple[str, str]


def replace_elements(
    connection: Connection,
    database: Path,
    graph: Storage,
    touched: Iterable[NDArray[np.uint32]],
    same_graph: bool,
) -> None:
    """`match_tables` must list only the tables that stay from earlier runs."""
    matched = np.zeros(graph.node_count, dtype=bool)
    for nodes in touched:
        matched[nodes] = True
    node_references, edge_references = references(connection)
    keeps_old = bool(node_references or edge_references)
    if keeps_old and same_graph:
        # None can have gone or moved, so thousands of tables need not be read.
        for table in ("nodes", "edges"):
            connection.execute(f"CREATE TEMP TABLE kept_{table} AS FROM {table}")
        edge_references = []
    elif keeps_old:
        _set_aside(connection, node_references, edge_references)
    if keeps_old:
        ids = connection.sql("SELECT id FROM kept_nodes").to_arrow_table()["id"]
        matched[find_nodes(graph.node_ids, ids)[0].to_numpy()] = True

    sources, targets = (graph.index[end].to_numpy() for end in ("sources", "targets"))
    for table, rows, mask in (
        ("nodes", node_rows, matched),
        ("edges", edge_rows, matched[sources] & matched[targets]),
    ):
        for start in range(0, max(len(mask), 1), _BLOCK_ROWS):
            indices = pa.array(start + np.flatnonzero(mask[start : start + _BLOCK_ROWS]))
            connection.register("incoming", storable_table(rows(graph, indices), intervals=True))
            into = f"INSERT INTO {table}" if start else f"CREATE OR REPLACE TABLE {table} AS"
            connection.execute(f"{into} SELECT * FROM incoming")
            connection.unregister("incoming")

    if keeps_old:
        _restore(connection, database, "nodes")
        if graph.edge_ids is None:
            _renumber_changed_edges(connection, edge_references)
        _restore(connection, database, "edges")


def _set_aside(connection: Connection, nodes: list[_Reference], edges: list[_Reference]) -> None:
    def keep(table: str, columns: list[_Reference]) -> None:
        connection.execute("CREATE OR REPLACE TEMP TABLE named (id VARCHAR)")
        for source, column in columns:
            connection.execute(f"INSERT INTO named SELECT DISTINCT {column} FROM {source}")
        connection.execute(
            f"CREATE TEMP TABLE kept_{table} AS "
            f"SELECT * FROM {table} WHERE id::VARCHAR IN (SELECT id FROM named)"
        )

    keep("edges", edges)
    keep("nodes", [*nodes, ("kept_edges", "src"), ("kept_edges", "dst")])


def _types(connection: Connection, table: str) -> dict[str, str]:
    return {row[0]: row[1] for row in connection.execute(f"DESCRIBE {table}").fetchall()}


def _renumber_changed_edges(connection: Connection, columns: list[_Reference]) -> None:
    """Edges without ids go by their rows. An old one whose row now holds another goes negative."""
    old, new = _types(connection, "kept_edges"), _types(connection, "edges")
    if old["id"] != new["id"]:
        return
    same = " AND ".join(
        f"old.{quote(name)}::VARCHAR IS NOT DISTINCT FROM new.{quote(name)}::VARCHAR"
        for name in old.keys() & new.keys()
    )
    connection.execute(
        "CREATE TEMP TABLE moved AS SELECT old.id AS was, "
        "(SELECT least(min(id), 0) FROM kept_edges) - row_number() OVER (ORDER BY old.id) AS now "
        f"FROM kept_edges AS old JOIN edges AS new ON old.id = new.id WHERE NOT ({same})"
    )
    for table, column in [*columns, ("kept_edges", "id")]:
        connection.execute(
            f"UPDATE {table} AS rows SET {column} = moved.now FROM moved "
            f"WHERE rows.{column} = moved.was"
        )


def _restore(connection: Connection, database: Path, table: str) -> None:
    """Puts back the kept rows that the graph no longer has."""
    old, new = _types(connection, f"kept_{table}"), _types(connection, table)
    if not connection.execute(f"SELECT 1 FROM kept_{table} LIMIT 1").fetchall():
        return
    if ("INT" in old["id"]) != ("INT" in new["id"]):
        raise InputError(
            f"{database}: this database holds matches whose {table} have {old['id']} ids, and this "
            f"graph's are {new['id']}. Drop those matches_ tables, or name another database."
        )
    connection.execute(f"DELETE FROM kept_{table} WHERE id IN (SELECT id FROM {table})")
    if not connection.execute(f"SELECT 1 FROM kept_{table} LIMIT 1").fetchall():
        return
    now = {name.lower(): kind for name, kind in new.items()}
    values = ", ".join(
        f"TRY_CAST({quote(name)} AS {now.get(name.lower(), kind)}) AS {quote(name)}"
        for name, kind in old.items()
    )
    connection.execute(
        f"CREATE OR REPLACE TABLE {table} AS "
        f"SELECT * FROM {table} UNION ALL BY NAME SELECT {values} FROM kept_{table}"
    )
