"""A job's queries as standing patterns, and their place in the database."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...connectors.duckdb.connection import Connection, quote, table_names
from ...engine.binder.bound import names_of
from ...engine.live.matcher import Matcher
from ...engine.live.standing import Found
from ...engine.operators.rows import members
from ...engine.storage.arrays import INDEX
from ...engine.syntax.unparse import as_text
from ...schemas.errors import InputError, warn
from ...schemas.listed import compared_values
from ...schemas.options import SearchOptions
from ...schemas.results import MATCHES_PREFIX, Outcome, QueryTask
from ...schemas.sql import distinct_ignoring_case, renaming_warnings
from ...schemas.stream import EVENTS_PREFIX
from ...schemas.tables import ELEMENTS, Element
from ..jobs.sharding import digest
from ..results.collector import Result
from ..results.loader import FinishedQuery, query_row, table_row
from ..results.match_tables import case_clashes
from ..results.transaction import append, refuse_clashes
from . import tables
from .count_tables import count_tables

# A watch is one run, however often it is started.
RUN_ID = 1

_REFUSED = ("by", "limit", "missing_edges", "wrong_labels", "top")


def lists(task: QueryTask) -> bool:
    return task.task == "match"


def check_standing(tasks: Sequence[QueryTask], refused: Sequence[str] = ()) -> None:
    for task in tasks:
        unfit = [f"the task {task.task!r}"] * (task.task not in ("match", "count"))
        unfit += [key for key in (*_REFUSED, *refused) if key in task.options] + [
            "write_back"
        ] * task.write_back
        if task.error or unfit:
            cause = task.error or f"{unfit[0]} does not apply to a standing pattern. Leave it out."
            raise InputError(f"query {task.name}: {cause}")


def watch_all(matcher: Matcher, tasks: Sequence[QueryTask], lists_all: bool = False) -> None:
    for task in tasks:
        # All algorithms give the same matches.
        options = {key: value for key, value in task.options.items() if key != "algorithm"}
        latest, counts = options.pop("latest", None), not (lists_all or lists(task))
        try:
            matcher.watch(
                task.name, task.pattern, SearchOptions.from_keywords(options), counts, latest
            )
        except InputError as error:
            raise type(error)(f"query {task.name}: {error}") from None


def renamed(matcher: Matcher, task: QueryTask) -> list[str]:
    """A warning for each variable whose column has another name."""
    names = [variable.name for variable in matcher.standing[task.name].bound.variables]
    return renaming_warnings(names) if lists(task) else []


def fingerprint(task: QueryTask) -> str:
    meaning = {
        k: v
        for k, v in task.options.items()
        if k not in ("threads", "algorithm", "seed", "timeout")
    }
    settings = json.dumps(meaning, sort_keys=True, default=str)
    return digest(
        task.task,
        as_text(task.pattern),
        settings,
        *compared_values(task.pattern, meaning),
        *filter(None, [task.into]),
    )


def matched_elements(matcher: Matcher, found: Sequence[Found]) -> dict[Element, pa.Table]:
    rows = {}
    for element in ELEMENTS:
        keys = [
            keys
            for each in found
            for variable, column in zip(each.variables, each.keys, strict=True)
            for own, keys in members(variable, column)
            if own == element
        ]
        rows[element] = matcher.overlay.rows(element, pc.unique(pa.chunked_array(keys, INDEX)))
    return rows


def stored_counts(connection: Connection, tasks: Sequence[QueryTask]) -> dict[str, int | None]:
    """Of the queries that the database has as they are. None for one that is behind."""
    present = table_names(connection)
    stored = connection.execute("SELECT name, fingerprint, match_count_text FROM queries")
    counts = {(name, mark): count and int(count) for name, mark, count in stored.fetchall()}
    lost = {
        name for each in count_tables(tasks) if not each.is_stored(present) for name in each.columns
    }
    return {
        task.name: counts[task.name, fingerprint(task)]
        for task in tasks
        if (task.name, fingerprint(task)) in counts
        and (not lists(task) or _table_names(task) <= present)
        and task.name not in lost
    }


def record_counts(connection: Connection, counts: Mapping[str, int | None]) -> None:
    """None marks a query as behind."""
    texts = pa.array([each if each is None else str(each) for each in counts.values()], pa.string())
    connection.register("incoming", pa.table({"name": list(counts), "count": texts}))
    connection.execute(
        "UPDATE queries SET match_count = TRY_CAST(count AS HUGEINT), match_count_text = count, "
        "status = if(count IS NULL, 'behind', status) FROM incoming "
        "WHERE queries.name = incoming.name"
    )
    if behind := [name for name, count in counts.items() if count is None]:
        connection.execute("UPDATE match_tables SET complete = false WHERE name IN ?", [behind])


def register(
    connection: Connection,
    database: Path,
    batch: int,
    tasks: Sequence[QueryTask],
    fresh: Mapping[str, Found],
) -> dict[str, pa.Table]:
    """Brings the queries in `fresh`, which are new or changed, up to date. Returns their events."""
    names = [task.name.lower() for task in tasks]
    # Those that are left out fall behind.
    connection.execute("UPDATE queries SET fingerprint = NULL WHERE lower(name) NOT IN ?", [names])
    connection.execute(
        "UPDATE match_tables SET complete = false WHERE lower(name) NOT IN ?", [names]
    )
    for message in case_clashes(connection, [t.name for t in tasks if lists(t)]).values():
        warn(message)
    events = {}
    for task in (task for task in tasks if task.name in fresh):
        found = fresh[task.name]
        is_known = _forget(connection, task)
        query = FinishedQuery(task, _result(found), fingerprint(task))
        append(connection, "queries", [query_row(RUN_ID, query)])
        if not lists(task):
            continue
        model = tables.events_of(batch, found.table[:0], found.table[:0])
        _prepare_tables(connection, database, task, model, is_known)
        changes = tables.differences(connection, task.name, found.table)
        events[task.name] = tables.events_of(batch, *changes)
        tables.record(connection, task.name, [events[task.name]])
        append(connection, "match_tables", [table_row(RUN_ID, query._replace(fingerprint=None))])
    return events


def _table_names(task: QueryTask) -> set[str]:
    return {(prefix + task.name).lower() for prefix in (MATCHES_PREFIX, EVENTS_PREFIX)}


def _forget(connection: Connection, task: QueryTask) -> bool:
    """Whether it has had tables."""
    name = [task.name.lower()]
    connection.execute("DELETE FROM queries WHERE lower(name) = ?", name)
    change = (
        "DELETE FROM match_tables" if lists(task) else "UPDATE match_tables SET complete = false"
    )
    return bool(connection.execute(f"{change} WHERE lower(name) = ? RETURNING 1", name).fetchall())


def _prepare_tables(
    connection: Connection, database: Path, task: QueryTask, model: pa.Table, is_known: bool
) -> None:
    present = table_names(connection)
    if not is_known:
        refuse_clashes(database, _table_names(task), present)
    events, matches = (prefix + task.name for prefix in (EVENTS_PREFIX, MATCHES_PREFIX))
    if events.lower() not in present:
        tables.create(connection, task.name, model)
        return
    if connection.sql(f"FROM {quote(events)}").columns != model.column_names:
        raise InputError(
            f"{database}: the query {task.name} has other variables than its events so far. "
            f"Rename the query, or drop the table {events}."
        )
    columns = ", ".join(map(quote, model.column_names[2:]))
    connection.execute(
        f"CREATE TABLE IF NOT EXISTS {quote(matches)} AS "
        f"SELECT {columns} FROM {quote(events)} LIMIT 0"
    )


def _result(found: Found) -> Result:
    """Its rows go into the tables as events."""
    names = found.table.column_names
    column = dict(zip(names, distinct_ignoring_case(names), strict=True))
    nodes, edges = ([column[name] for name in each] for each in names_of(found.variables))
    return Result(Outcome("complete", found.count, node_columns=nodes, edge_columns=edges))
