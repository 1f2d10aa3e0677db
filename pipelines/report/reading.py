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
from ...engine.syntax.terms import quantified_in
from ...engine.syntax.tree import Edge, Key, Match
from ...schemas.errors import InputError, plural
from ...schemas.results import MATCHES_PREFIX

Row = dict[str, Any]

# Every query is in the table. So many also get a section, those that went wrong first.
MOST_SECTIONS = 100
_SHOWN_HOPS = 12
_SHOWN_RUNS, _SHOWN_MATCHES, _SHOWN_ROWS, _SHOWN_PATTERNS, _SHOWN_PROPERTIES = 30, 2, 5, 24, 3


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
        query["matches"] = [
            _drawn(*_match(connection, query["pattern"], table, row))
            for row in records(connection, f"{source} LIMIT {_SHOWN_MATCHES}")
        ]


def _match(
    connection: Connection, pattern: str, table: Row, row: Row
) -> tuple[Diagram, dict[Key, list[str]]]:
    """Its short paths are drawn hop by hop, and longer ones as one edge."""
    diagram, notes = Diagram.of([parse_pattern(pattern)]), dict[Key, list[str]]()
    keys: dict[object, Key] = {
        row[name]: name for name in table["node_columns"] if not isinstance(row[name], list | dict)
    }
    for elements, names in (("nodes", table["node_columns"]), ("edges", table["edge_columns"])):
        singles = (name for name in names if not isinstance(row[name], list | dict))
        notes |= {name: _properties(connection, elements, row[name]) for name in singles}
    lists = {name: row[name] for name in table["edge_columns"] if isinstance(row[name], list)}
    named = (path for path in parse_pattern(pattern).paths if path.name in row)
    parts: list[tuple[set[Key], list[Any]]] = [
        ({each.key for each in path.elements()}, row[str(path.name)]["relationships"])
        for path in named
    ]
    for group in quantified_in(parse_pattern(pattern)):
        own = [each.key for each in group.body.elements() if isinstance(each, Edge)]
        if {*own} <= lists.keys() and not any(own[0] in covered for covered, _ in parts):
            parts.append(({*own}, [edge for name in own for edge in lists[name]]))
    for covered, edges in parts:
        if len(edges) > _SHOWN_HOPS:
            notes |= {key: [plural(len(edges), "hop")] for key in covered - notes.keys()}
            continue
        diagram.edges = [each for each in diagram.edges if each[3] not in covered]
        for edge in edges:
            for found in records(connection, "SELECT src, dst, type FROM edges WHERE id = ?", edge):
                ends = [keys.setdefault(found[end], (-1, len(keys))) for end in ("src", "dst")]
                for key, end in zip(ends, ("src", "dst"), strict=True):
                    diagram.nodes.setdefault(key, "")
                    notes[key] = _properties(connection, "nodes", found[end])
                own_key = (-2, len(notes))
                notes[own_key] = _properties(connection, "edges", edge)
                diagram.edges.append(
                    (ends[0], ends[1], True, own_key, f":{found['type']}" * bool(found["type"]))
                )
    # A node without a name has given way to the one on its path.
    joined = {end for each in diagram.edges for end in each[:2]}
    diagram.nodes = {
        k: v for k, v in diagram.nodes.items() if k in joined or k in notes or not parts
    }
    return diagram, notes


def _properties(connection: Connection, elements: str, key: object) -> list[str]:
    if key is None:
        return ["missing"]
    found = records(connection, f"SELECT COLUMNS(*)::VARCHAR FROM {elements} WHERE id = ?", key)
    fixed = 2 if elements == "nodes" else 4
    values = [
        f"{n}: {v}" for row in found[:1] for n, v in list(row.items())[fixed:] if v is not None
    ]
    return [str(key)] * (elements == "nodes") + values[:_SHOWN_PROPERTIES]
