"""Keeps, for a job with `history`, when each match came and went, and drops its oldest runs."""

from collections.abc import Sequence

from ..connectors.duckdb import Connection, quote
from ..engine.elements import distinct_ignoring_case
from ..schemas.results import HISTORY_PREFIX, MATCHES_PREFIX, NEW_PREFIX


def record(connection: Connection, name: str, run_id: int, exists: bool) -> None:
    """Brings `history_<name>` up to a complete result. Other columns start it afresh."""
    matches, history = quote(MATCHES_PREFIX + name), quote(HISTORY_PREFIX + name)
    columns = _columns(connection, matches)
    names = distinct_ignoring_case([*(each for each, _ in columns), "found_run_id", "gone_run_id"])
    *own, found, gone = map(quote, names)
    if not exists or _columns(connection, history)[:-2] != columns:
        connection.execute(
            f"CREATE OR REPLACE TABLE {history} AS "
            f"SELECT *, 0::BIGINT AS {found}, 0::BIGINT AS {gone} FROM {matches} LIMIT 0"
        )
    same = " AND ".join(f"now.{each} IS NOT DISTINCT FROM before.{each}" for each in own)
    connection.execute(
        f"UPDATE {history} AS before SET {gone} = ? WHERE before.{gone} IS NULL "
        f"AND NOT EXISTS (FROM {matches} AS now WHERE {same})",
        [run_id],
    )
    present = f"SELECT {', '.join(own)} FROM {history} WHERE {gone} IS NULL"
    connection.execute(
        f"INSERT INTO {history} SELECT *, ?, NULL FROM (FROM {matches} EXCEPT {present})", [run_id]
    )
    # A view takes no parameters. A name holds only letters, digits, _ and -.
    connection.execute(
        f"CREATE OR REPLACE VIEW {quote(NEW_PREFIX + name)} AS {present} AND {found} = "
        f"(SELECT max(q.run_id) FROM queries AS q WHERE lower(q.name) = lower('{name}') "
        "AND q.status = 'complete')"
    )
    connection.execute("DELETE FROM histories WHERE lower(name) = lower(?)", [name])
    connection.execute("INSERT INTO histories VALUES (?, ?)", [name, names[-1]])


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


def _columns(connection: Connection, table: str) -> list[tuple[str, str]]:
    return [(row[0], row[1]) for row in connection.execute(f"DESCRIBE {table}").fetchall()]
