"""Keeps, for a job with `history`, when each match came and went, and drops its oldest runs."""

from collections.abc import Sequence

from ...connectors.duckdb.connection import Connection, lent, quote
from ...engine.binder.bound import BoundPattern
from ...engine.operators.canonical import Canonical
from ...engine.patterns.binding import bind_pattern
from ...engine.storage.indexed import Storage
from ...schemas.options import SearchOptions
from ...schemas.results import HISTORY_PREFIX, MATCHES_PREFIX, QueryTask
from ...schemas.sql import distinct_ignoring_case
from .collector import sql_columns
from .column_types import cast_to, column_types, common_types, widen
from .id_columns import IdColumn

# Rows pass through Python this many at a time, so that memory does not grow with the history.
_BLOCK_ROWS = 1 << 18


def remember_edges(connection: Connection) -> None:
    """Before `edges` is replaced, if they go by their rows."""
    connection.execute("CREATE TEMP TABLE former_edges AS FROM edges")


def record(
    connection: Connection,
    graph: Storage,
    task: QueryTask,
    edge_columns: Sequence[str],
    run_id: int,
    exists: bool,
    may_move: bool,
    gained: str | None,
) -> None:
    """Brings `history_<name>` up to a complete result. Other columns start it afresh.

    Edges `may_move` if they go by their rows. If no match has gone since the last result, the
    table `gained` may have those that came.
    """
    matches, history = quote(MATCHES_PREFIX + task.name), quote(HISTORY_PREFIX + task.name)
    columns = list(column_types(connection, matches))
    names = distinct_ignoring_case([*columns, "found_run_id", "gone_run_id"])
    *own, found, gone = map(quote, names)
    options = SearchOptions.from_keywords(task.options) if task.task == "match" else None
    # A near match is a mapping of nodes, and its edges are any that fit.
    examples = list(map(quote, edge_columns)) if options and options.is_near else []
    edges = [] if examples else list(map(quote, edge_columns))
    if not exists or list(column_types(connection, history))[:-2] != columns:
        connection.execute(
            f"CREATE OR REPLACE TABLE {history} AS "
            f"SELECT *, 0::BIGINT AS {found}, 0::BIGINT AS {gone} FROM {matches} LIMIT 0"
        )
        gained = None
    elif edges and may_move:
        _follow_edges(connection, history, matches, edge_columns, gone, run_id)
    # The same values may come in other types: one text id makes all ids text.
    widen(connection, history, matches)
    types = column_types(connection, history)
    if len(edges) > 1 and options and options.unique and not gained:
        pattern = bind_pattern(graph, task.pattern, options)
        if isinstance(pattern, BoundPattern):
            _order_edges(connection, graph, pattern, history, gone)

    current = f"({cast_to(connection, gained or matches, {n: types[n] for n in columns})})"
    same = " AND ".join(
        f"now.{each} IS NOT DISTINCT FROM before.{each}" for each in own if each not in examples
    )
    if examples:
        connection.execute(
            f"UPDATE {history} AS before SET {', '.join(f'{e} = now.{e}' for e in examples)} "
            f"FROM {current} AS now WHERE before.{gone} IS NULL AND {same}"
        )
    present = f"SELECT {', '.join(own)} FROM {history} AS before WHERE {gone} IS NULL"
    is_current = f"EXISTS (FROM {current} AS now WHERE {same})"
    if gained:
        # EXCEPT would hash all of the history.
        present += f" AND {is_current}"
    else:
        connection.execute(
            f"UPDATE {history} AS before SET {gone} = ? "
            f"WHERE before.{gone} IS NULL AND NOT {is_current}",
            [run_id],
        )
    connection.execute(
        f"INSERT INTO {history} SELECT *, ?, NULL FROM ({current} EXCEPT {present})", [run_id]
    )
    connection.execute("DELETE FROM histories WHERE lower(name) = lower(?)", [task.name])
    connection.execute("INSERT INTO histories VALUES (?, ?)", [task.name, names[-1]])


def _follow_edges(
    connection: Connection, history: str, matches: str, names: Sequence[str], gone: str, run_id: int
) -> None:
    """Gives each edge of the standing matches the row that it has now.

    An edge without an id is known by its ends, type and properties. Equal ones pair up in order.
    """
    old, new = (column_types(connection, table) for table in ("former_edges", "edges"))
    if "INT" not in old["id"]:
        return
    common = common_types(connection, "former_edges", "edges")
    types = {name: kind for name, kind in common.items() if name in old and name in new}
    content = [quote(name) for name in types if name != "id"]

    def numbered(edges: str, table: str, where: str = "true") -> str:
        lists = (IdColumn(connection, table, name, "edge").ids for name in names)
        named = " UNION ALL ".join(
            f"SELECT unnest({ids})::BIGINT FROM {table} WHERE {where}" for ids in lists
        )
        return (
            f"(SELECT id, row({', '.join(content)}) AS content, row_number() OVER "
            f"(PARTITION BY {', '.join(content)} ORDER BY id) AS copy "
            f"FROM ({cast_to(connection, edges, types)}) "
            f"WHERE id IN ({named}))"
        )

    connection.execute(
        "CREATE OR REPLACE TEMP TABLE followed AS SELECT old.id AS was, new.id AS now "
        f"FROM {numbered('former_edges', history, f'{gone} IS NULL')} AS old "
        f"JOIN {numbered('edges', matches)} AS new "
        "ON old.content IS NOT DISTINCT FROM new.content AND old.copy = new.copy"
    )
    columns = [IdColumn(connection, history, name, "edge") for name in names]
    for column in columns:
        connection.execute(
            f"UPDATE {history} SET {gone} = ? WHERE {gone} IS NULL AND rowid IN (SELECT row FROM "
            f"(SELECT rowid AS row, unnest({column.ids}) AS id FROM {history}) "
            "WHERE id IS NOT NULL AND TRY_CAST(id AS BIGINT) NOT IN (SELECT was FROM followed))",
            [run_id],
        )
    for column in columns:
        column.renumber("followed", f"rows.{gone} IS NULL")


def _order_edges(
    connection: Connection, graph: Storage, pattern: BoundPattern, history: str, gone: str
) -> None:
    """Parallel edges are in the order of their ids. Release 0.1 had them in that of their rows."""
    canonical = Canonical(graph, pattern, sql_columns(pattern))
    if not canonical.swaps_edges:
        return
    standing = f"FROM {history} WHERE {gone} IS NULL"
    connection.execute(f"CREATE OR REPLACE TEMP TABLE standing AS {standing}")
    ((count,),) = connection.execute(f"DELETE {standing}").fetchall()
    for start in range(0, count, _BLOCK_ROWS):
        rows = connection.sql(f"FROM standing LIMIT {_BLOCK_ROWS} OFFSET {start}").to_arrow_table()
        with lent(connection, "incoming", canonical.with_edges_in_order(rows)):
            connection.execute(f"INSERT INTO {history} FROM incoming")


def prune(connection: Connection, job: str | None, depth: int, names: Sequence[str]) -> None:
    """Leaves the job's last so many runs, and what was true in them of the tables named."""
    listed = connection.execute("SELECT run_id FROM runs WHERE job = ? ORDER BY 1 DESC", [job])
    runs = [run_id for (run_id,) in listed.fetchall()]
    if len(runs) <= depth:
        return
    for table in ("queries", "runs"):
        connection.execute(f"DELETE FROM {table} WHERE list_contains(?, run_id)", [runs[depth:]])
    wanted = {name.lower() for name in names}
    for name, gone in connection.execute("FROM histories").fetchall():
        if name.lower() in wanted:
            connection.execute(
                f"DELETE FROM {quote(HISTORY_PREFIX + name)} WHERE {quote(gone)} < ?",
                [runs[depth - 1]],
            )
