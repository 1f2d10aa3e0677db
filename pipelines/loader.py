"""The one writer of the results database. A run lands in one transaction, or not at all."""

import datetime as dt
import glob
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import duckdb
import pyarrow as pa

from ..connectors.duckdb import (
    Connection,
    check_format,
    connect,
    quote,
    raise_if_interrupted,
    table_names,
)
from ..engine.storage import Storage
from ..schemas import results
from ..schemas.errors import InputError, OutputError, first_line
from ..schemas.files import whole_file
from ..schemas.results import Outcome, QueryTask
from .elements import replace_elements
from .parts import Parts

# Loading is a stream, so it needs no more, however many rows there are.
_MEMORY_PER_THREAD_MB = 200


@dataclass(frozen=True)
class Run:
    job: str | None
    source: str
    started_at: dt.datetime
    load_seconds: float
    graph: Storage
    parts: Parts
    queries: Sequence[tuple[QueryTask, Outcome]]


def commit(database: Path, run: Run) -> int:
    """Returns the run's id."""
    if database.exists():
        return _commit(database, database, run)
    with whole_file(database) as temporary:
        return _commit(temporary, database, run)


def _commit(file: Path, database: Path, run: Run) -> int:
    with connect(file, read_only=False) as connection:
        try:
            _configure(connection, run.parts)
            connection.begin()
            run_id = _write(connection, database, run)
            connection.commit()
            if file != database:
                # A new file is about to be renamed, and its log would stay behind.
                connection.execute("CHECKPOINT")
        except (duckdb.Error, RuntimeError) as error:
            raise_if_interrupted(error)
            raise OutputError(
                f"{database}: cannot store the results: {first_line(error)}. Nothing was changed. "
                "Check the free space, or name another database."
            ) from None
    return run_id


def _configure(connection: Connection, parts: Parts) -> None:
    threads = connection.execute("SELECT current_setting('threads')").fetchall()[0][0]
    connection.execute("SET temp_directory = ?", [str(parts.folder / "spill")])
    connection.execute("SET memory_limit = ?", [f"{max(threads, 2) * _MEMORY_PER_THREAD_MB}MB"])


def _write(connection: Connection, database: Path, run: Run) -> int:
    _prepare(connection, database, run)
    run_id: int = connection.execute("SELECT coalesce(max(run_id), 0) + 1 FROM runs").fetchall()[0][
        0
    ]
    complete = connection.execute("SELECT lower(name) FROM match_tables WHERE complete").fetchall()
    protected = {name for (name,) in complete}
    # Part of a result is better than none, but never replaces a whole one.
    stored = [
        (task, outcome)
        for task, outcome in run.queries
        if outcome.has_rows
        and (outcome.status in ("complete", "sampled") or task.name.lower() not in protected)
    ]
    for task, _ in stored:
        # Keeping an order costs memory, and plain matches have none.
        ordered = task.task != "match" or "top" in task.options
        connection.execute("SET preserve_insertion_order = ?", [ordered])
        connection.execute(
            f"CREATE OR REPLACE TABLE {quote(results.MATCHES_PREFIX + task.name)} AS "
            "SELECT * FROM read_parquet(?, hive_partitioning = false)",
            [glob.escape(str(run.parts.rows(task.index)))],
        )
    replaced = [task.name.lower() for task, _ in stored]
    connection.execute("DELETE FROM match_tables WHERE list_contains(?, lower(name))", [replaced])
    touched = (run.parts.read_nodes(task.index) for task, _ in stored)
    replace_elements(connection, database, run.graph, touched)

    _append(connection, "match_tables", [_table_row(run_id, *query) for query in stored])
    _append(connection, "queries", [_query_row(run_id, *query) for query in run.queries])
    _append(connection, "runs", [_run_row(run_id, run)])
    return run_id


def _prepare(connection: Connection, database: Path, run: Run) -> None:
    """Makes our tables, and refuses to replace any that someone else made."""
    present = table_names(connection)
    wanted = {(results.MATCHES_PREFIX + task.name).lower() for task, _ in run.queries}
    ours = check_format(connection, database)
    if ours:
        listed = connection.execute("SELECT lower(name) FROM match_tables").fetchall()
        made = {results.MATCHES_PREFIX + name: name for (name,) in listed}
        # A user may drop a result that is no longer needed.
        dropped = [name for table, name in made.items() if table not in present]
        connection.execute(
            "DELETE FROM match_tables WHERE list_contains(?, lower(name))", [dropped]
        )
        wanted -= set(made)
    else:
        wanted |= {"runs", "queries", "match_tables", *results.ELEMENT_TABLES}
    if clashes := sorted(wanted & present):
        raise InputError(
            f"{database}: this database has a table {clashes[0]!r} that graphsieve did not make. "
            "Rename that table, or name another database."
        )
    if not ours:
        connection.execute(results.DDL)
        connection.execute("INSERT INTO graphsieve_format VALUES (?)", [results.VERSION])


def _append(connection: Connection, table: str, rows: list[dict[str, object]]) -> None:
    if rows:
        connection.register("incoming", pa.Table.from_pylist(rows))
        connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
        connection.unregister("incoming")


def _table_row(run_id: int, task: QueryTask, outcome: Outcome) -> dict[str, object]:
    return {
        "name": task.name,
        "run_id": run_id,
        "complete": outcome.status == "complete",
        "node_columns": outcome.node_columns,
        "edge_columns": outcome.edge_columns,
    }


def _query_row(run_id: int, task: QueryTask, outcome: Outcome) -> dict[str, object]:
    count = None if outcome.count is None else str(outcome.count)
    return {
        "run_id": run_id,
        "name": task.name,
        "task": task.task,
        "pattern": task.pattern,
        "options": json.dumps(task.options, default=str),
        "status": outcome.status,
        "match_count": count if (outcome.count or 0) < 2**127 else None,
        "match_count_text": count,
        "search_seconds": outcome.search_seconds,
        "total_seconds": outcome.total_seconds,
        "summary": outcome.summary and json.dumps(outcome.summary),
        "error": outcome.error,
        "warnings": outcome.warnings,
    }


def _run_row(run_id: int, run: Run) -> dict[str, object]:
    return {
        "run_id": run_id,
        "job": run.job,
        "source": run.source,
        "started_at": run.started_at.astimezone(dt.UTC).replace(tzinfo=None),
        "finished_at": dt.datetime.now(dt.UTC).replace(tzinfo=None),
        "load_seconds": run.load_seconds,
        "node_count": run.graph.node_count,
        "edge_count": run.graph.edge_count,
        "graphsieve_version": version("graphsieve"),
    }
