"""Gremlin CSV, as Amazon Neptune loads it: files of vertices and of edges, with typed headers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, suggest, warn
from ...schemas.objects import array_of
from ...schemas.options import LoadOptions
from ...schemas.tables import Array, Column, EdgeTable, GraphTables, NodeTable, contiguous
from ...schemas.values import stacked
from ..text.inference import infer_ids, typed_columns
from ..text.reading import read_encoded
from ..text.rows import Rows, joined_place
from .admin_types import converted
from .delimited import delimited_rows
from .elements import edge_ids, with_chosen_columns

_ROLES = ("~id", "~label", "~from", "~to")
_TITLE = re.compile(r"(?is)(.+?)(?<!\\):\s*(\w+)\s*(?:\((?:single|set)\))?(\[\])?")
_TYPES = ("bool", "boolean", "byte", "short", "int", "integer", "long", "float", "double", "string")
_TIMES = ("date", "datetime")
# Stands for an escaped semicolon while a list is split.
_ESCAPED = "\0"


def read_gremlin(files: Sequence[Path], origin: str, options: LoadOptions) -> GraphTables:
    read = [_rows(file, options) for file in files]
    edge_rows = [rows for rows in read if "~from" in rows.table.column_names]
    node_rows = [rows for rows in read if "~from" not in rows.table.column_names]
    if not edge_rows:
        warn(f"{origin}: no file has the columns ~from and ~to, so the graph has no edges.")
    edges, nodes = _stacked(edge_rows, options), _stacked(node_rows, options)
    node_place = joined_place(node_rows)
    if pc.count_distinct(nodes["~id"], "all").as_py() < len(nodes["~id"]):
        nodes = nodes if nodes["~id"].null_count else _merged(nodes, origin)
    ids = infer_ids([nodes["~id"], edges["~from"], edges["~to"]])
    if pc.count_distinct(edges["~id"]).as_py() < pc.count(edges["~id"]).as_py():
        warn(f"{origin}: some edges have the same ~id. Each row is read as an edge of its own.")

    def properties(columns: dict[str, Column]) -> dict[str, Column]:
        return {name: column for name, column in columns.items() if name not in _ROLES}

    tables = GraphTables(
        EdgeTable(
            ids[1],
            ids[2],
            edges["~label"],
            properties(edges),
            origin,
            edge_ids(edges["~id"]),
            place=joined_place(edge_rows),
        ),
        NodeTable(ids[0], nodes["~label"], properties(nodes), origin, node_place)
        if node_rows
        else None,
        detected={rows.origin: rows.detected for rows in read},
    )
    return with_chosen_columns(tables, options)


def _rows(path: Path, options: LoadOptions) -> Rows:
    data, encoding = read_encoded(path, options.encoding)
    rows = delimited_rows(
        data, str(path), lambda cells: any(each.lower() in _ROLES for each in cells), (), options
    )
    names = [name.lower() if name.lower() in _ROLES else name for name in rows.table.column_names]
    is_edges = "~from" in names or "~to" in names
    for name in ("~from", "~to") if is_edges else ("~id",):
        if names.count(name) != 1:
            raise InputError(f"{path}: Gremlin CSV needs one column {name}. Add it.")
    rows.detected.update(format="Gremlin CSV", encoding=encoding)
    return replace(rows, table=rows.table.rename_columns(names))


def _stacked(parts: list[Rows], options: LoadOptions) -> dict[str, Column]:
    """A column that a file lacks is null there."""
    typed = [(_typed(rows, options), len(rows.table)) for rows in parts if len(rows.table)]
    columns = {}
    for name in dict.fromkeys([*_ROLES, *(name for own, _ in typed for name in own)]):
        arrays = [contiguous(own[name]) if name in own else pa.nulls(n) for own, n in typed]
        if name in _ROLES:
            columns[name] = pa.chunked_array([a.cast(pa.string()) for a in arrays], pa.string())
        else:
            columns[name] = pa.chunked_array([stacked(arrays)])
    return columns


def _typed(rows: Rows, options: LoadOptions) -> dict[str, Column]:
    """An undeclared column is text, unless the file declares none at all."""
    table = rows.table
    columns = {name: table[name] for name in table.column_names if name in _ROLES}
    titles = {name: _TITLE.fullmatch(name) for name in table.column_names if name not in _ROLES}
    if not any(titles.values()):
        return columns | typed_columns({name: table[name] for name in titles}, rows, options)
    for title, declared in titles.items():
        name = (declared[1] if declared else title).strip().replace("\\:", ":")
        if name in columns:
            raise InputError(f"{rows.origin}: two columns are called {name!r}. Rename one.")
        text = contiguous(table[title])
        columns[name] = pa.chunked_array([_converted(text, declared, rows) if declared else text])
    return columns


def _converted(text: Array, declared: re.Match[str], rows: Rows) -> Array:
    title, kind, is_list = declared[0], declared[2].lower(), bool(declared[3])
    if kind not in (*_TYPES, *_TIMES):
        advice = suggest(kind, [*_TYPES, *_TIMES]) or r" Write a colon in a name as \:."
        raise InputError(f"{rows.origin}: the column {title!r} has an unknown type.{advice}")
    if kind == "string" and is_list:
        lists = pc.split_pattern(pc.replace_substring(text, r"\;", _ESCAPED), ";")
        items = pc.replace_substring(lists.values, _ESCAPED, ";")
        return pa.ListArray.from_arrays(lists.offsets, items, mask=lists.is_null())
    # Neptune's Date may have a time of day.
    if kind in _TIMES:
        has_clock = pc.any(pc.match_substring(text, ":")).as_py()
        kind = "datetime" if has_clock else "date"
    kind = "boolean" if kind == "bool" else kind
    return converted(text, kind, ";" if is_list else None, {}, rows, title)


def _merged(columns: dict[str, Column], origin: str) -> dict[str, Column]:
    """Rows with one id are one vertex. Where they differ, a property has all their values."""
    groups: dict[str, list[int]] = {}
    for row, key in enumerate(columns["~id"].to_pylist()):
        groups.setdefault(key, []).append(row)
    merged = {}
    for name, column in columns.items():
        values = column.to_pylist()
        sets = [_distinct([values[row] for row in rows]) for rows in groups.values()]
        if name == "~label":
            array = pa.array([";".join(each) or None for each in sets], pa.string())
        elif pa.types.is_list(column.type):
            array = array_of([each or None for each in sets], f"{origin}: {name!r}")
        else:
            single = [each if len(each) > 1 else next(iter(each), None) for each in sets]
            array = array_of(single, f"{origin}: {name!r}")
        merged[name] = pa.chunked_array([array])
    return merged


def _distinct(values: list[Any]) -> list[Any]:
    items = (item for each in values for item in (each if isinstance(each, list) else [each]))
    return list({repr(item): item for item in items if item is not None}.values())
