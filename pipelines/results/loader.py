"""The one writer of the results database. A run is committed in one transaction, or not at all."""

import datetime as dt
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from ...connectors.duckdb.connection import Connection, check_format, has_rows, quote, table_names
from ...engine.storage.indexed import Storage
from ...engine.syntax.unparse import as_text
from ...schemas import results
from ...schemas.errors import InputError
from ...schemas.results import HISTORY_PREFIX, MATCHES_PREFIX, NEW_PREFIX, Outcome, QueryTask
from ...schemas.stream import STATE_TABLE
from . import history, new_matches
from .collector import Result
from .count_tables import replace_count_tables
from .elements import renamed_properties, replace_elements
from .growth import add_matches, settled_edges
from .match_tables import case_clashes, replace_matches
from .reuse import committed_run
from .transaction import append, refuse_clashes, transact
from .unheld import UnheldGraph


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
    # Whether work that can fail follows the commit. If so, `mark_reported` ends the run.
    is_unfinished: bool = False
    # For a graph in pieces. Then `graph` is only a sample of it.
    unheld: UnheldGraph | None = None
    # Whether nothing that is stored may be built upon.
    is_forced: bool = False


class FinishedQuery(NamedTuple):
    task: QueryTask
    result: Result
    fingerprint: str | None = None


@cache
def graphsieve_version() -> str:
    return version("graphsieve")


def commit(database: Path, run: Run, finished: Sequence[FinishedQuery]) -> int:
    """Returns the run's id."""
    write = partial(_write, database=database, run=run, finished=finished)
    return transact(database, run.scratch, write, memory=run.unheld.memory if run.unheld else None)


def commit_once(
    database: Path, run: Run, fingerprint: str, gather: Callable[[], Sequence[FinishedQuery]]
) -> tuple[int, dict[str, Outcome]]:
    """The id and outcomes of the run with this fingerprint, which may be committed already."""

    def write(connection: Connection) -> tuple[int, dict[str, Outcome]]:
        if earlier := committed_run(connection, database, fingerprint):
            return earlier
        finished = [each._replace(fingerprint=fingerprint) for each in gather()]
        run_id = _write(connection, database, run, finished)
        return run_id, {task.name: result.outcome for task, result, _ in finished}

    return transact(database, run.scratch, write)


def mark_reported(database: Path, run: Run, finished: Sequence[FinishedQuery]) -> None:
    if run.is_unfinished and run.history is not None and not _has_failed(finished):
        names = [each.task.name for each in finished]
        transact(
            database, run.scratch, lambda connection: new_matches.mark_reported(connection, names)
        )


def _has_failed(finished: Sequence[FinishedQuery]) -> bool:
    return any(each.result.outcome.status in ("failed", "timeout") for each in finished)


def _write(
    connection: Connection, database: Path, run: Run, finished: Sequence[FinishedQuery]
) -> int:
    settled = 0
    if run.unheld is not None and not run.is_forced:
        settled = settled_edges(connection, database, run.unheld)
    histories = _prepare(connection, database, run, finished)
    _warn_of_case(connection, run.graph, finished)
    last = connection.execute(
        "SELECT run_id, graph_digest, edge_count FROM runs ORDER BY 1 DESC LIMIT 1"
    )
    last_id, last_digest, last_edges = last.fetchone() or (0, None, 0)
    may_move = run.graph.edge_ids is None and not _has_grown(
        connection, run, last_digest, last_edges
    )
    run_id: int = last_id + 1
    complete = connection.execute("SELECT lower(name) FROM match_tables WHERE complete").fetchall()
    protected = {name for (name,) in complete}
    # Part of a result is better than none, but never replaces a whole one.
    stored = [
        each
        for each in finished
        if (outcome := each.result.outcome).has_rows
        and (outcome.status in ("complete", "sampled") or each.task.name.lower() not in protected)
    ]
    gains = {
        task.name: gained
        for number, (task, result, _) in enumerate(stored)
        for gained in [f"gained_{number}"]
        if not may_move and add_matches(connection, task.name, result, gained)
    }
    others = {task.name: (task, result) for task, result, _ in stored if task.name not in gains}
    places = replace_matches(connection, run_id, others)
    recorded = {}
    for task, result, _ in stored:
        if run.history is not None and result.outcome.status == "complete":
            recorded[task.name] = task, result.outcome.edge_columns
        elif task.name.lower() in histories:
            # It would no longer tell the truth.
            connection.execute(f"DROP VIEW IF EXISTS {quote(NEW_PREFIX + task.name)}")
    if may_move and any(
        edges and name.lower() in histories for name, (_, edges) in recorded.items()
    ):
        history.remember_edges(connection)
    same_graph = last_digest is not None and last_digest == run.graph_digest
    if stored or not same_graph:
        touched = [each.result for each in stored]
        replace_elements(
            connection, database, run.graph, touched, same_graph, may_move, run.unheld, settled
        )
    for name, (task, edges) in recorded.items():
        exists = name.lower() in histories
        history.record(
            connection, run.graph, task, edges, run_id, exists, may_move, gains.get(name)
        )
    if run.history is not None:
        current = [
            task.name
            for task, result, _ in finished
            if result.outcome.status == "complete"
            and (task.name in recorded or (task.has_rows and task.name.lower() in histories))
        ]
        new_matches.advance(
            connection, run_id, current, recorded, _has_failed(finished), run.is_unfinished
        )

    listed = [table_row(run_id, each, *places.get(each.task.name, ())) for each in stored]
    append(connection, "match_tables", listed)
    members = [(task, result.outcome, fingerprint) for task, result, fingerprint in finished]
    replace_count_tables(connection, database, run.unheld or run.graph, run_id, members)
    append(connection, "queries", [query_row(run_id, each) for each in finished])
    append(connection, "runs", [run_row(run_id, run)])
    if run.history is not None:
        history.prune(connection, run.job, run.history, [each.task.name for each in finished])
    return run_id


def _has_grown(connection: Connection, run: Run, digest: str | None, edge_count: int) -> bool:
    """Whether each stored edge is known to be in the row that it had."""
    if run.unheld is None or digest is None or not run.unheld.starts_with(digest):
        return False
    gone = f"edges WHERE NOT coalesce(TRY_CAST(id AS BIGINT) BETWEEN 0 AND {edge_count - 1}, false)"
    return not has_rows(connection, gone)


def _prepare(
    connection: Connection, database: Path, run: Run, finished: Sequence[FinishedQuery]
) -> set[str]:
    """Makes our tables, and refuses to replace any that someone else made.

    Returns the names of the queries that have a history.
    """
    present = table_names(connection)
    if STATE_TABLE in present:
        raise InputError(f"{database}: this database belongs to a watch. Name another.")
    prefixes = [MATCHES_PREFIX, *([] if run.history is None else [HISTORY_PREFIX, NEW_PREFIX])]
    wanted = {(prefix + each.task.name).lower() for each in finished for prefix in prefixes}
    histories: set[str] = set()
    if check_format(connection, database):
        matched = _still_there(connection, "match_tables", MATCHES_PREFIX, present)
        histories = _still_there(connection, "histories", HISTORY_PREFIX, present)
        wanted -= {MATCHES_PREFIX + name for name in matched}
        wanted -= {prefix + name for name in histories for prefix in (HISTORY_PREFIX, NEW_PREFIX)}
    else:
        wanted |= {*results.OWN_TABLES, *results.ELEMENT_TABLES}
    refuse_clashes(database, wanted, present)
    if "graphsieve_format" not in present:
        connection.execute(results.DDL)
        connection.execute("INSERT INTO graphsieve_format VALUES (?)", [results.VERSION])
    return histories


def _warn_of_case(
    connection: Connection, graph: Storage, finished: Sequence[FinishedQuery]
) -> None:
    """What concerns the whole run goes with its first query that has rows."""
    outcomes = {
        task.name: result.outcome for task, result, _ in finished if result.outcome.has_rows
    }
    found = list(case_clashes(connection, outcomes).items())
    for first in list(outcomes)[:1]:
        found += [(first, message) for message in renamed_properties(graph.properties)]
    for name, message in found:
        if message not in outcomes[name].warnings:
            outcomes[name].warnings.append(message)


def _still_there(connection: Connection, register: str, prefix: str, present: set[str]) -> set[str]:
    """A user may drop a table that is no longer needed."""
    listed = {
        name.lower(): name for (name,) in connection.sql(f"SELECT name FROM {register}").fetchall()
    }
    dropped = [listed.pop(name) for name in list(listed) if prefix + name not in present]
    connection.execute(f"DELETE FROM {register} WHERE list_contains(?, name)", [dropped])
    return set(listed)


def table_row(
    run_id: int, query: FinishedQuery, pack: str | None = None, place: int | None = None
) -> dict[str, object]:
    outcome = query.result.outcome
    return {
        "name": query.task.name,
        "run_id": run_id,
        "complete": outcome.status == "complete",
        "node_columns": outcome.node_columns,
        "edge_columns": outcome.edge_columns,
        "pack": pack,
        "place": place,
        "fingerprint": query.fingerprint if outcome.status != "timeout" else None,
    }


def query_row(run_id: int, query: FinishedQuery) -> dict[str, object]:
    task, outcome = query.task, query.result.outcome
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
        "fingerprint": query.fingerprint,
    }


def run_row(run_id: int, run: Run) -> dict[str, object]:
    return {
        "run_id": run_id,
        "job": run.job,
        "source": run.source,
        "started_at": run.started_at.astimezone(dt.UTC).replace(tzinfo=None),
        "finished_at": dt.datetime.now(dt.UTC).replace(tzinfo=None),
        "load_seconds": run.load_seconds,
        "node_count": (run.unheld or run.graph).node_count,
        "edge_count": (run.unheld or run.graph).edge_count,
        "graph_digest": run.graph_digest,
        "graphsieve_version": graphsieve_version(),
    }
