"""What `apoc.export.csv` and `apoc.export.json` write: nodes and relationships in one file."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.objects import UNCONVERTIBLE, array_of
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, EdgeTable, GraphTables, NodeTable, contiguous, distinct_names
from ..text.inference import infer_ids, typed_columns
from ..text.layout import SEPARATORS, cells_of
from ..text.reading import all_match, read_encoded, unexpected_line
from ..text.rows import Rows
from .admin_types import converted
from .attributes import column_of
from .delimited import delimited_rows
from .elements import LABELS, TYPE, Elements, Values, edge_ids, with_chosen_columns
from .json_values import documents, with_times
from .signatures import apoc_header

_ROLES = ("_id", "_labels", "_start", "_end", "_type")
# With `useTypes`, a header says so after a colon.
_DECLARED = re.compile(r"(?s)(.*):(id|label|long|int|short|byte|double|float|boolean|string)")


def read_apoc(path: Path, options: LoadOptions) -> GraphTables:
    data, encoding = read_encoded(path, options.encoding)
    if re.match(rb"\s*[\[{]", data):
        return _read_json(data.decode(), path, options, encoding)
    return _read_csv(data, path, options, encoding)


def _read_csv(data: bytes, path: Path, options: LoadOptions, encoding: str) -> GraphTables:
    """Nodes and relationships may each have a column of the same name."""
    text = data.decode()
    if (found := apoc_header(text)) is None:
        first = text.partition("\n")[0]
        raise unexpected_line(path, 1, f"expected the columns {', '.join(_ROLES)}", first)
    separator = max(SEPARATORS, key=found[1].count)
    titles = cells_of(found[1], separator)
    names = [typed[1] if (typed := _DECLARED.fullmatch(each)) else each for each in titles]
    numbered = separator.join(f"c{place}" for place in range(len(titles)))
    data = (text[: found.start(1)] + numbered + text[found.end(1) :]).encode()
    chosen = replace(options, separator=separator)
    rows = delimited_rows(data, str(path), lambda cells: cells[0] == "c0", (), chosen)
    rows.detected.update(format="APOC CSV", encoding=encoding)

    def role(of: Rows, name: str) -> Column:
        if name in names:
            return of.table[f"c{names.index(name)}"]
        return pa.chunked_array([pa.nulls(len(of.table), pa.string())])

    def properties(of: Rows) -> dict[str, Column]:
        filled = [n for n in range(len(names)) if of.table[f"c{n}"].null_count < len(of.table)]
        own = [n for n in filled if names[n] not in _ROLES]
        distinct_names([names[n] for n in own], str(path))
        return {names[n]: _column(of, n, titles[n], options) for n in own}

    is_edge = pc.or_(role(rows, "_start").is_valid(), role(rows, "_end").is_valid())
    nodes, edges = rows.where(contiguous(pc.invert(is_edge))), rows.where(contiguous(is_edge))
    ids = infer_ids([role(nodes, "_id"), role(edges, "_start"), role(edges, "_end")])
    labels = pc.split_pattern(pc.utf8_ltrim(role(nodes, "_labels"), ":"), ":")
    own = properties(edges)
    tables = GraphTables(
        EdgeTable(ids[1], ids[2], role(edges, "_type"), own, str(path), place=edges.place),
        NodeTable(ids[0], labels, properties(nodes), str(path), nodes.place),
        detected={str(path): rows.detected},
    )
    return with_chosen_columns(tables, options)


def _column(rows: Rows, place: int, title: str, options: LoadOptions) -> Column:
    text = rows.table[f"c{place}"]
    declared = _DECLARED.fullmatch(title)
    if all_match(text, r"(?s)\[.*\]"):
        try:
            lists = [each and json.loads(each) for each in text.to_pylist()]
            return pa.chunked_array([array_of(lists, f"{rows.origin}: {title!r}")])
        except (ValueError, RecursionError, *UNCONVERTIBLE):
            return text
    if declared and declared[2] not in ("id", "label"):
        return pa.chunked_array([converted(contiguous(text), declared[2], None, {}, rows, title)])
    return typed_columns({title: text}, rows, options)[title]


def _read_json(text: str, path: Path, options: LoadOptions, encoding: str) -> GraphTables:
    """A query's rows may hold an element many times, and a node only as a relationship's end."""
    nodes: dict[str, Values] = {}
    elements, edge_keys, seen = Elements(path), [], set()

    def values_of(element: Any, noun: str) -> Values:
        if not isinstance(element, dict) or not isinstance(element.get("properties", {}), dict):
            raise InputError(f"{path}: {str(element)[:60]!r} is not a {noun}. Export it again.")
        return dict(element.get("properties", {}))

    def add_node(node: Any) -> str:
        node = {"id": node} if isinstance(node, str | int) else node
        values = values_of(node, "node") | ({LABELS: node["labels"]} if "labels" in node else {})
        if node.get("id") is None:
            raise InputError(f"{path}: the node {str(node)[:60]!r} has no id. Export it again.")
        nodes.setdefault(str(node["id"]), {LABELS: []}).update(values)
        return str(node["id"])

    for element in _elements(list(documents(text, path))):
        if element["type"] == "node":
            add_node(element)
            continue
        source, target = add_node(element.get("start")), add_node(element.get("end"))
        key = None if element.get("id") is None else str(element["id"])
        kind = element.get("label")
        if key is None or (key, source, target, str(kind)) not in seen:
            seen.add((key, source, target, str(kind)))
            edge_keys.append(key)
            elements.add_edge(source, target, values_of(element, "relationship") | {TYPE: kind})
    if not nodes:
        raise InputError(f"{path}: there is no node or relationship in it. Check the format.")
    for key, values in nodes.items():
        elements.add_node(key, values)
    tables = elements.tables(options, {"format": "APOC JSON", "encoding": encoding})
    ids = edge_ids(column_of([each and ascii(each)[1:-1] for each in edge_keys], pa.string()))
    return with_times(replace(tables, edges=replace(tables.edges, ids=ids)), options)


def _elements(document: Any) -> Iterator[Values]:
    """Wherever they are, since the four formats and a query's rows nest them differently."""
    pending = [document]
    while pending:
        value = pending.pop()
        if isinstance(value, list):
            pending += reversed(value)
        elif isinstance(value, dict) and value.get("type") in ("node", "relationship"):
            yield value
        elif isinstance(value, dict):
            pending += reversed(value.values())
