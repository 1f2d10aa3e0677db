"""Keeps the database's `nodes` and `edges` in step with all of its match tables.

They hold the matched nodes and every edge between those. A table that this run does not replace
still needs the elements that it names, even if the graph has since lost or renumbered them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...connectors.duckdb.connection import Connection, has_rows, lent, quote
from ...connectors.writers.storable import storable_table
from ...engine.storage.elements import edge_rows, node_rows
from ...engine.storage.indexed import Element, Storage
from ...schemas.errors import InputError
from ...schemas.sql import renaming_warnings
from ...schemas.tables import Array
from .collector import Result
from .column_types import cast_to, column_types, common_types, widen
from .id_columns import IdColumn
from .match_tables import history_references, references
from .unheld import UnheldGraph

# Rows are gathered this many at a time, so that memory does not grow with the graph.
_BLOCK_ROWS = 1 << 20


def replace_elements(
    connection: Connection,
    database: Path,
    graph: Storage,
    touched: Sequence[Result],
    same_graph: bool,
    may_move: bool,
    unheld: UnheldGraph | None = None,
    settled: int = 0,
) -> None:
    """`match_tables` must list only the tables that stay from earlier runs.

    Of the first `settled` edges of an unheld graph, `edges` has just those among `nodes`.
    """
    node_references, edge_references = references(connection)
    keeps_old = bool(node_references or edge_references)
    if keeps_old and same_graph:
        # None can have gone or moved, so thousands of tables need not be read.
        for table in ("nodes", "edges"):
            connection.execute(f"CREATE TEMP TABLE kept_{table} AS FROM {table}")
        edge_references = []
    elif keeps_old:
        _keep_referenced(connection, node_references, edge_references)
    settled = 0 if keeps_old else settled
    if unheld is None:
        blocks = _blocks(connection, graph, touched, keeps_old)
    else:
        _list_matched(connection, graph, touched, keeps_old)
        blocks = _blocks_of_unheld(connection, unheld, settled)
    for table, each in blocks:
        for number, rows in enumerate(each):
            with lent(connection, "incoming", storable_table(rows, "duckdb")):
                if number or (settled and table == "edges"):
                    # The type of a mixture depends on its values.
                    widen(connection, table, "incoming")
                    connection.execute(f"INSERT INTO {table} BY NAME FROM incoming")
                else:
                    connection.execute(f"CREATE OR REPLACE TABLE {table} AS FROM incoming")

    if keeps_old:
        _restore(connection, database, "nodes")
        if may_move:
            histories = history_references(connection) if edge_references else []
            _renumber_changed_edges(connection, edge_references + histories)
        _restore(connection, database, "edges")


def _blocks(
    connection: Connection, graph: Storage, touched: Sequence[Result], keeps_old: bool
) -> list[tuple[str, Iterator[pa.Table]]]:
    matched = np.zeros(graph.node_count, dtype=bool)
    for result in touched:
        matched[result.nodes] = True
    if keeps_old:
        matched[_kept_nodes(connection, graph)] = True

    def numbers(mask: NDArray[np.bool_]) -> Iterator[Array]:
        for start in range(0, max(len(mask), 1), _BLOCK_ROWS):
            yield pa.array(start + np.flatnonzero(mask[start : start + _BLOCK_ROWS]))

    sources, targets = (graph.index[end].to_numpy() for end in ("sources", "targets"))
    return [
        ("nodes", (node_rows(graph, each) for each in numbers(matched))),
        ("edges", (edge_rows(graph, e) for e in numbers(matched[sources] & matched[targets]))),
    ]


def _blocks_of_unheld(
    connection: Connection, graph: UnheldGraph, settled: int
) -> list[tuple[str, Iterator[pa.Table]]]:
    fresh = "FROM matched ANTI JOIN nodes USING (id)" if settled else "FROM matched LIMIT 0"
    connection.execute(f"CREATE TEMP TABLE fresh AS {fresh}")
    if settled and has_rows(connection, "nodes ANTI JOIN matched USING (id)"):
        connection.execute(
            "DELETE FROM edges WHERE src NOT IN (FROM matched) OR dst NOT IN (FROM matched)"
        )
    return [
        ("nodes", graph.nodes(connection, "matched")),
        ("edges", graph.edges(connection, "matched", settled, "fresh")),
    ]


def _list_matched(
    connection: Connection, sample: Storage, touched: Sequence[Result], keeps_old: bool
) -> None:
    connection.register("incoming", pa.table({"id": sample.node_ids[:0]}))
    connection.execute("CREATE TEMP TABLE touched AS FROM incoming")
    for file in (file for result in touched for file in result.node_files):
        with lent(connection, "incoming", pq.ParquetFile(file).read()):
            connection.execute("INSERT INTO touched FROM incoming")
    if keeps_old:
        kind = column_types(connection, "touched")["id"]
        connection.execute(
            f"INSERT INTO touched SELECT TRY_CAST(id AS {kind}) AS cast_id FROM kept_nodes "
            "WHERE cast_id::VARCHAR = id::VARCHAR"
        )
    connection.execute("CREATE TEMP TABLE matched AS SELECT DISTINCT id FROM touched")


def renamed_properties(names: Mapping[Element, Iterable[str]]) -> list[str]:
    """A warning for each property that gives way to another in `nodes` or `edges`."""
    return [
        message
        for element, each in names.items()
        for message in renaming_warnings(list(each), f"{element} property")
    ]


def _kept_nodes(connection: Connection, graph: Storage) -> NDArray[np.int64]:
    """Compared in DuckDB, where both have the type that they are stored in."""
    ids = pa.table({"id": graph.node_ids, "number": pa.arange(0, graph.node_count)})
    connection.register("incoming", storable_table(ids, "duckdb"))
    old, new = (column_types(connection, table)["id"] for table in ("kept_nodes", "incoming"))
    key = "id" if old == new else "id::VARCHAR"
    kept = connection.sql(
        f"SELECT number FROM incoming WHERE {key} IN (SELECT {key} FROM kept_nodes)"
    )
    return np.asarray(kept.to_arrow_table()["number"])


def _keep_referenced(connection: Connection, nodes: list[IdColumn], edges: list[IdColumn]) -> None:
    def keep(table: str, columns: list[IdColumn]) -> None:
        connection.execute("CREATE OR REPLACE TEMP TABLE named (id VARCHAR)")
        for each in columns:
            connection.execute(
                f"INSERT INTO named SELECT DISTINCT unnest({each.ids}) FROM {each.table}"
            )
        connection.execute(
            f"CREATE TEMP TABLE kept_{table} AS "
            f"SELECT * FROM {table} WHERE id::VARCHAR IN (SELECT id FROM named)"
        )

    keep("edges", edges)
    keep(
        "nodes",
        [*nodes, *(IdColumn(connection, "kept_edges", end, "node") for end in ("src", "dst"))],
    )


def _renumber_changed_edges(connection: Connection, columns: list[IdColumn]) -> None:
    """Edges without ids go by their rows. An old one whose row now holds another goes negative."""
    old, new = column_types(connection, "kept_edges"), column_types(connection, "edges")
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
    if has_rows(connection, "moved"):
        # Should their graph come back, these tables would no longer name its rows.
        connection.execute("UPDATE match_tables SET fingerprint = NULL WHERE len(edge_columns) > 0")
        for column in [*columns, IdColumn(connection, "kept_edges", "id", "edge")]:
            column.renumber("moved")


def _restore(connection: Connection, database: Path, table: str) -> None:
    """Puts back the kept rows that the graph no longer has."""
    old, new = column_types(connection, f"kept_{table}"), column_types(connection, table)
    if not has_rows(connection, f"kept_{table}"):
        return
    if ("INT" in old["id"]) != ("INT" in new["id"]):
        raise InputError(
            f"{database}: this database holds matches whose {table} have {old['id']} ids, and this "
            f"graph's are {new['id']}. Drop those matches_ tables, or name another database."
        )
    connection.execute(f"DELETE FROM kept_{table} WHERE id IN (SELECT id FROM {table})")
    if not has_rows(connection, f"kept_{table}"):
        return
    now = {name.lower(): kind for name, kind in new.items()}
    if decimals := [name for name, kind in old.items() if "DECIMAL" in kind]:
        common = common_types(connection, f"kept_{table}", table)
        now |= {name.lower(): common[name] for name in decimals}
    values = ", ".join(
        f"TRY_CAST({quote(name)} AS {now.get(name.lower(), kind)}) AS {quote(name)}"
        for name, kind in old.items()
    )
    connection.execute(
        f"CREATE OR REPLACE TABLE {table} AS "
        f"{cast_to(connection, table, {name: now[name.lower()] for name in new})} "
        f"UNION ALL BY NAME SELECT {values} FROM kept_{table}"
    )
