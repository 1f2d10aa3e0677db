"""Lets a run on a graph that has only grown add to the stored tables, and not write them anew."""

import glob
from collections.abc import Sequence
from pathlib import Path

from ...connectors.duckdb.connection import Connection, check_format, has_rows, table_names
from ...schemas.results import ELEMENT_TABLES, MATCHES_PREFIX, OWN_TABLES
from ...schemas.sql import literal, quote
from .collector import Result
from .column_types import column_types
from .match_tables import reads_files
from .unheld import UnheldGraph


def settled_edges(connection: Connection, database: Path, graph: UnheldGraph) -> int:
    """The number of the graph's first edges of which `edges` has just those among `nodes`.

    If the last run left a table of an earlier one, `edges` may have rows of another graph.
    """
    needed = {*OWN_TABLES, *ELEMENT_TABLES}
    if not check_format(connection, database) or not needed <= table_names(connection):
        return 0
    last = connection.execute(
        "SELECT graph_digest, edge_count, run_id = (SELECT min(run_id) FROM match_tables) "
        "FROM runs ORDER BY run_id DESC LIMIT 1"
    )
    digest, count, stored_all = last.fetchone() or (None, 0, False)
    return count if stored_all and digest and graph.starts_with(digest) else 0


def add_matches(connection: Connection, name: str, result: Result, gained: str) -> bool:
    """Adds the rows that `matches_<name>` lacks, and leaves them in the temporary table `gained`.

    False, with nothing changed, unless that makes it the result. The table leaves `match_tables`.
    """
    change, table = result.change, quote(MATCHES_PREFIX + name)
    if change is None or not change.added or not reads_files(connection):
        return False
    listed = (
        f"match_tables WHERE name = {literal(name)} AND run_id = {change.run_id} "
        f"AND fingerprint = {literal(change.fingerprint)} AND pack IS NULL"
    )
    if not has_rows(connection, listed):
        return False
    rows = " EXCEPT ALL ".join(_rows_in(each) for each in (change.added, change.gone) if each)
    connection.execute(f"CREATE TEMP TABLE {gained} AS {rows}")
    # If a row has gone, these are too many.
    ((count,),) = connection.execute(
        f"SELECT (SELECT count(*) FROM {table}) + count(*) FROM {gained}"
    ).fetchall()
    own, stored = (list(column_types(connection, each).items()) for each in (gained, table))
    if count != result.outcome.count or own != stored:
        return False
    connection.execute(f"INSERT INTO {table} FROM {gained}")
    connection.execute(f"DELETE FROM {listed}")
    return True


def _rows_in(files: Sequence[Path]) -> str:
    paths = ", ".join(literal(glob.escape(str(each))) for each in files)
    return f"FROM read_parquet([{paths}], hive_partitioning = false)"
