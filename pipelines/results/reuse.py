"""Finds the queries whose stored results still stand."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...connectors.duckdb.connection import Connection, check_format, connect, records, table_names
from ...schemas.errors import OutputError
from ...schemas.results import MATCHES_PREFIX, OUT_OF_MEMORY, Outcome, QueryTask

_LATEST = """
SELECT fingerprint, status, match_count_text, error, summary, warnings,
    fingerprint IN (SELECT fingerprint FROM match_tables) AS stored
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
            present, rows = table_names(connection), records(connection, _LATEST)
    except OutputError:
        return {}
    outcomes = {}
    for row in rows:
        task = tasks.get(row["fingerprint"])
        if task is None or task.write_back:
            continue
        if not task.has_rows or (row["stored"] and (MATCHES_PREFIX + task.name).lower() in present):
            outcomes[row["fingerprint"]] = _outcome(row, reused=True)
    return outcomes


def committed_run(
    connection: Connection, database: Path, fingerprint: str
) -> tuple[int, dict[str, Outcome]] | None:
    """The run whose queries all have this fingerprint, and their outcomes by name."""
    if not check_format(connection, database):
        return None
    rows = records(connection, "FROM queries WHERE fingerprint = ?", fingerprint)
    outcomes = {row["name"]: _outcome(row, search_seconds=row["search_seconds"]) for row in rows}
    return (rows[0]["run_id"], outcomes) if rows else None


def _outcome(row: Mapping[str, Any], **further: Any) -> Outcome:
    return Outcome(
        row["status"],
        row["match_count_text"] and int(row["match_count_text"]),
        error=row["error"],
        bad_input=row["status"] == "failed" and row["error"] != OUT_OF_MEMORY,
        summary=row["summary"] and json.loads(row["summary"]),
        warnings=row["warnings"],
        **further,
    )
