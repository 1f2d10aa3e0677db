"""Gathers what the report shows. Its drawings are the only markup, and they escape their text."""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from markupsafe import Markup

from ...connectors.duckdb.connection import Connection, quote, records, table_names
from ...engine.display.drawing import Diagram
from ...engine.syntax.parser import parse_pattern, parse_query
from ...engine.syntax.tree import Key, Match
from ...schemas.errors import InputError
from ...schemas.results import MATCHES_PREFIX
from .matches import MatchDrawing

Row = dict[str, Any]

# Every query is in the table. So many also get a section, those that went wrong first.
MOST_SECTIONS = 100
_SHOWN_RUNS, _SHOWN_MATCHES, _SHOWN_ROWS, _SHOWN_PATTERNS = 30, 2, 5, 24


def read_results(connection: Connection) -> Row:
    over_runs = defaultdict(list)
    for row in records(connection, "FROM queries ORDER BY run_id, rowid"):
        over_runs[row["name"].lower()].append(row)
    present = table_names(connection)
    tables = {row["name"].lower(): row for row in records(connection, "FROM match_tables")}
    queries: list[Row] = [
        runs[-1] | {"bars": _bars(runs[-_SHOWN_RUNS:])} for runs in over_runs.values()
    ]
    troubled = [query for query in queries if query["error"]]
    shown = sorted(queries, key=lambda query: not query["error"])[:MOST_SECTIONS]
    for query in shown:
        name = query["name"].lower()
        _describe(connection, query, tables.get(name) if MATCHES_PREFIX + name in present else None)
    runs = records(connection, f"FROM runs ORDER BY run_id DESC LIMIT {_SHOWN_RUNS}")
    return {"runs": runs, "queries": queries, "troubled": troubled, "shown": shown}


def _bars(runs: Sequence[Row]) -> list[Row]:
    counts = [int(run["match_count_text"] or 0) for run in runs]
    most = max(*counts, 1)
    return [run | {"share": count / most} for run, count in zip(runs, counts, strict=True)]


def _sketch(text: str, task: str = "match") -> Diagram | None:
    with suppress(InputError):
        if task == "cypher":
            return Diagram.of(
                each.pattern for each in parse_query(text).parts[0] if isinstance(each, Match)
            )
        return Diagram.of([parse_pattern(text)]) if text else None
    return None


def _drawn(sketch: Diagram | None, notes: dict[Key, list[str]] | None = None) -> Markup:
    return Markup(sketch.svg(notes) if sketch and sketch.nodes else "")


def _describe(connection: Connection, query: Row, table: Row | None) -> None:
    sketch = _sketch(query["pattern"], query["task"])
    settings = json.loads(query["options"]) | json.loads(query["summary"] or "{}")
    query |= {"drawing": _drawn(sketch), "settings": settings, "table": table}
    query |= {"rows": [], "matches": [], "patterns": []}
    if table is None:
        return
    source = f"FROM {quote(MATCHES_PREFIX + table['name'])}"
    if query["task"] in ("census", "mine"):
        rows = records(connection, f"{source} LIMIT {_SHOWN_PATTERNS}")
        query["patterns"] = [(_drawn(_sketch(row.get("pattern", ""))), row) for row in rows]
        return
    query["rows"] = records(connection, f"SELECT COLUMNS(*)::VARCHAR {source} LIMIT {_SHOWN_ROWS}")
    # An older table may be of another pattern.
    is_current = table["run_id"] == query["run_id"] or query["reused"]
    if sketch and is_current and query["task"] in ("match", "walk"):
        for row in records(connection, f"{source} LIMIT {_SHOWN_MATCHES}"):
            match = MatchDrawing(connection, parse_pattern(query["pattern"]), table, row)
            query["matches"].append(_drawn(match.diagram, match.notes))
