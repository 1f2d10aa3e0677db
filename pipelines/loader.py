"""The one writer of the results database. A run lands in one transaction, or not at all."""

import datetime as dt
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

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
from ..engine.pattern.unparse import as_text
from ..engine.storage import Storage
from ..schemas import results
from ..schemas.errors import InputError, OutputError, first_line
from ..schemas.results import HISTORY_PREFIX, MATCHES_PREFIX, NEW_PREFIX, QueryTask
from . import history
from .elements import replace_elements
from .match_tables import replace_matches
from .rows import Result

# Loading is a stream, so it needs no more, however many rows there are.
_MEMORY_PER_THREAD_MB = 200


@dataclass(frozen=True)
class Run:
    job: str | None
    source: str
    started_at: dt.datetime
    load_seconds: float
    graph: Storage
    # A folder on the database's disk.
    scratch: Path
    graph_digest: str | None = None
    history: int | None = None


class Landing(NamedTuple):
    task: QueryTask
    result: Result
    fingerprint: str | None = None


@cache
def graphsieve_version() -> str:
    return version("graphsieve")


def commit(database: Path, run: Run, landings: Sequence[Landing]) -> int:
    """Returns the run's id."""
    if not database.exists():
        fresh = run.scratch / "fresh.duckdb"
        for stale in run.scratch.glob("fresh.duckdb*"):
            stale.unlink()
        run_id = _commit(fresh, database, run, landings)
        if _publish(fresh, database.resolve()):
            return run_id
    return _commit(database, database, run, landings)


def _publish(fresh: Path, database: Path) -> bool:
    """False if another job has made the database meanwhile."""
    try:
        os.link(fresh, database)
    except FileExistsError:
        return False
    except OSError:
        fresh.replace(database)  # not every file system has links
    return True


def _commit(file: Path, database: Path, run: Run, landings: Sequence[Landing]) -> int:
    with connect(file, read_only=False) as connection:
        try:
            _configure(connection, run.scratch)
            connection.begin()
            run_id = _write(connection, database, run, landings)
            connection.commit()
            if file != database:
                # A new file is about to get its name, and its log would stay behind.
                connection.execute("CHECKPOINT")
        except (duckdb.Error, RuntimeError) as error:
            raise_if_interrupted(error)
            raise OutputError(
                f"{database}: cannot store the results: {first_line(error)}. Nothing was changed. "
                "Check the free space, or name another database."
            ) from None
    return run_id


def _configure(connection: Connection, scratch: Path) -> None:
    threads = connection.execute("SELECT current_setting('threads')").fetchall()[0][0]
    connection.execute("SET temp_directory = ?", [str(scratch / "spill")])
    connection.execute("SET memory_limit = ?", [f"{max(threads, 2) * _MEMORY_PER_THREAD_MB}MB"])


def _write(connection: Connection, database: Path, run: Run, landings: Sequence[Landing]) -> int:
    histories = _prepare(connection, database, run, landings)
    last = connection.execute("SELECT run_id, graph_digest FROM runs ORDER BY 1 DESC LIMIT 1")
    last_id, last_digest = last.fetchone() or (0, None)
    run_id: int = last_id + 1
    complete = connection.execute("SELECT lower(name) FROM match_tables WHERE complete").fetchall()
    protected = {name for (name,) in complete}
    # Part of a result is better than none, but never replaces a whole one.
    stored = [
        each
        for each in landings
        if (outcome := each.result.outcome).has_rows
        and (outcome.status in ("complete", "sampled") or each.task.name.lower() not in protected)
    ]
    places = replace_matches(
        connection, run_id, {task.name: (task, result) for task, result, _ in stored}
    )
    for task, result, _ in stored:
        if run.history is not None and result.outcome.status == "complete":
            history.record(connection, task.name, run_id, task.name.lower() in histories)
        elif task.name.lower() in histories:
            # It would no longer tell the truth.
            connection.execute(f"DROP VIEW IF EXISTS {quote(NEW_PREFIX + task.name)}")
    same_graph = last_digest is not None and last_digest == run.graph_digest
    if stored or not same_graph:
        touched = (each.result.nodes for each in stored)
        replace_elements(connection, database, run.graph, touched, same_graph)

    _append(connection, "match_tables", [_table_row(run_id, each, places) for each in stored])
    _append(connection, "queries", [_query_row(run_id, each) for each in landings])
    _append(connection, "runs", [_run_row(run_id, run)])
    if run.history is not None:
        history.prune(connection, run.job, run.history, [each.task.name for each in landings])
    return run_id


def _prepare(
    connection: Connection, database: Path, run: Run, landings: Sequence[Landing]
) -> set[str]:
    """Makes our tables, and refuses to replace any that someone else made.

    Returns the names of the queries that have a history.
    """
    present = table_names(connection)
    prefixes = [MATCHES_PREFIX, *([] if run.history is None else [HISTORY_PREFIX, NEW_PREFIX])]
    wanted = {(prefix + each.task.name).lower() for each in landings for prefix in prefixes}
    histories: set[str] = set()
    if check_format(connection, database):
        matched = _still_there(connection, "match_tables", MATCHES_PREFIX, present)
        histories = _still_there(connection, "histories", HISTORY_PREFIX, present)
        wanted -= {MATCHES_PREFIX + name for name in matched}
        wanted -= {prefix + name for name in histories for prefix in (HISTORY_PREFIX, NEW_PREFIX)}
    else:
        wanted |= {*results.OWN_TABLES, *results.ELEMENT_TABLES}
    if clashes := sorted(wanted & present):
        raise InputError(
            f"{database}: this database has a table {clashes[0]!r} that graphsieve did not make. "
            "Rename that table, or name another database."
        )
    if "graphsieve_format" not in present:
        connection.execute(results.DDL)
        connection.execute("INSERT INTO graphsieve_format VALUES (?)", [results.VERSION])
    return histories


def _still_there(connection: Connection, register: str, prefix: str, present: set[str]) -> set[str]:
    """A user may drop a table that is no longer needed."""
    listed = {
        name.lower(): name for (name,) in connection.sql(f"SELECT name FROM {register}").fetchall()
    }
    dropped = [listed.pop(name) for name in list(listed) if prefix + name not in present]
    connection.execute(f"DELETE FROM {register} WHERE list_contains(?, name)", [dropped])
    return set(listed)


def _append(connection: Connection, table: str, rows: list[dict[str, object]]) -> None:
    if rows:
        connection.register("incoming", pa.Table.from_pylist(rows))
        connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
        connection.unregister("incoming")


def _table_row(
    run_id: int, landing: Landing, places: Mapping[str, tuple[str, int]]
) -> dict[str, object]:
    outcome = landing.result.outcome
    pack, place = places.get(landing.task.name, (None, None))
    return {
        "name": landing.task.name,
        "run_id": run_id,
        "complete": outcome.status == "complete",
        "node_columns": outcome.node_columns,
        "edge_columns": outcome.edge_columns,
        "pack": pack,
        "place": place,
        "fingerprint": landing.fingerprint if outcome.status != "timeout" else None,
    }


def _query_row(run_id: int, landing: Landing) -> dict[str, object]:
    task, outcome = landing.task, landing.result.outcome
    count = None if outcome.count is None else str(outcome.count)
    return {
        "run_id": run_id,
        "name": task.name,
        "task": task.task,
        "pattern": as_text(task.pattern),
        "options": json.dumps(task.options, default=str),
        "status": outcome.status,
        "match_count": count if (outcome.count or 0) < 2**127 else None,
        "match_count_text": count,
        "search_seconds": outcome.search_seconds,
        "total_seconds": outcome.total_seconds,
        "summary": outcome.summary and json.dumps(outcome.summary),
        "error": outcome.error,
        "warnings": outcome.warnings,
        "workers": outcome.workers,
        "reused": outcome.reused,
        "fingerprint": landing.fingerprint,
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
        "graph_digest": run.graph_digest,
        "graphsieve_version": graphsieve_version(),
    }
