"""Says from which run on a match is in `new_<name>`.

Whoever reads the view usually does so only after a run has succeeded. So what a failed run found
stays new until a run succeeds.
"""

from collections.abc import Collection, Sequence

from ...connectors.duckdb.connection import Connection, has_rows
from ...schemas.results import HISTORY_PREFIX, NEW_PREFIX, NEWS_DDL
from ...schemas.sql import literal, quote
from .column_types import column_types
from .transaction import append


def advance(
    connection: Connection,
    run_id: int,
    names: Sequence[str],
    recorded: Collection[str],
    has_failed: bool,
    is_unfinished: bool,
) -> None:
    """`names` have a history and a complete result, which for those `recorded` is a fresh one."""
    connection.execute(NEWS_DDL)
    taken = connection.execute(
        "DELETE FROM graphsieve_news WHERE name IN (FROM unnest(?::TEXT[])) RETURNING *",
        [[name.lower() for name in names]],
    )
    known = {name: (shown, unreported) for name, shown, unreported in taken.fetchall()}
    rows = []
    for name in names:
        shown, unreported = known.get(name.lower(), (run_id, None))
        if unreported is None:
            shown = unreported = run_id
        elif not has_failed:
            shown = unreported
        elif name in recorded and _has_found(connection, name, run_id):
            shown = run_id  # beside a query that always fails, the others still move on
        pending = unreported if has_failed or is_unfinished else None
        rows.append({"name": name.lower(), "shown_from": shown, "unreported_from": pending})
        if name in recorded or name.lower() not in known:
            _create_view(connection, name)
    append(connection, "graphsieve_news", rows)


def mark_reported(connection: Connection, names: Sequence[str]) -> None:
    """The run has succeeded, with all that follows its commit."""
    connection.execute(
        "UPDATE graphsieve_news SET unreported_from = NULL WHERE name IN (FROM unnest(?::TEXT[]))",
        [[name.lower() for name in names]],
    )


def _has_found(connection: Connection, name: str, run_id: int) -> bool:
    history = quote(HISTORY_PREFIX + name)
    *_, found, _ = map(quote, column_types(connection, history))
    return has_rows(connection, f"{history} WHERE {found} = {run_id}")


def _create_view(connection: Connection, name: str) -> None:
    history = quote(HISTORY_PREFIX + name)
    *own, found, gone = map(quote, column_types(connection, history))
    connection.execute(
        f"CREATE OR REPLACE VIEW {quote(NEW_PREFIX + name)} AS SELECT {', '.join(own)} "
        f"FROM {history} WHERE {gone} IS NULL AND {found} >= (SELECT max(n.shown_from) "
        f"FROM graphsieve_news AS n WHERE n.name = {literal(name.lower())})"
    )
