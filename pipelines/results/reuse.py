"""Finds the queries whose stored results still stand."""

import json
from collections.abc import Mapping
from pathlib import Path

from ...connectors.duckdb.connection import Connection, check_format, connect, table_names
from ...schemas.errors import OutputError
from ...schemas.results import MATCHES_PREFIX, OUT_OF_MEMORY, Outcome, QueryTask

_LATEST = """
SELECT fingerprint, status, match_count_text, summary, warnings,
    fingerprint IN (SELECT fingerprint FROM match_tables)
FROM queries WHERE status IN ('complete', 'sampled', 'limit') AND fingerprint IS NOT NULL
QUALIFY run_id = max(run_id) OVER (PARTITION BY fingerprint)
"""


def unchanged_outcomes(database: Path, tasks: Mapping[str, QueryTask]) -> dict[str, Outcome]:
    """By fingerprint. None if the database is in use: it may be free once the search is done."""
    if not database.exists():
        return {}
    try:
        with connect(database, read_only=True, lock_timeout=1) as connection:
            if not check_format(connection, database):
                return {}
            present, rows = table_names(connection), connection.execute(_LATEST).fetchall()
    except OutputError:
        return {}
    outcomes = {}
    for key, status, count, summary, warnings, is_stored in rows:
        task = tasks.get(key)
        if task is None or task.write_back:
            continue
        if not task.has_rows or (is_stored and (MATCHES_PREFIX + task.name).lower() in present):
            outcomes[key] = Outcome(
                status,
                None if count is None else int(count),
                summary=summary and json.loads(summary),
                warnings=warnings,
                reused=True,
            )
    return outcomes


def committed_run(
    connection: Connection, database: Path, fingerprint: str
) -> tuple[int, dict[str, Outcome]] | None:
    """The run whose queries all have this fingerprint, and their outcomes by name."""
    if not check_format(connection, database):
        return None
    rows = connection.execute(
        "SELECT run_id, name, status, match_count_text, search_seconds, error, summary, warnings "
        "FROM queries WHERE fingerprint = ?",
        [fingerprint],
    ).fetchall()
    outcomes = {
        name: Outcome(
            status,
            None if count is None else int(count),
            search_seconds=seconds,
            error=error,
            bad_input=status == "failed" and error != OUT_OF_MEMORY,
            summary=summary and json.loads(summary),
            warnings=warnings,
        )
        for _, name, status, count, seconds, error, summary, warnings in rows
    }
    return (rows[0][0], outcomes) if rows else None
