"""The CSV files of `neo4j-admin database import`, whose headers give each column a role or type."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ...schemas.tables import Array, Column, EdgeTable, GraphTables, NodeTable, contiguous
from ...schemas.values import stacked_columns
from ..formats.admin_types import converted, entries_of
from ..formats.delimited import delimited_rows
from ..text.inference import infer_ids
from ..text.reading import read_encoded
from ..text.rows import Rows, joined_place
from .discovery import has_import_header
from .lookalikes import warn_of_lookalikes

_FIELD = re.compile(r"(?s)(.*?)(?::(\w+)(\[\])?(?:\((.*?)\))?\s*(\{.*\})?)?")
_ID_ROLES = ("ID", "START_ID", "END_ID")


@dataclass
class _Part:
    rows: Rows
    # By role: the ids, and their group.
    ids: dict[str, tuple[Array, str]] = field(default_factory=dict)
    # Labels as lists, or types.
    kinds: Array | None = None
    properties: dict[str, Column] = field(default_factory=dict)


def read_import(files: Sequence[Path], origin: str, options: LoadOptions) -> GraphTables:
    parts = [_part(rows, options) for rows in _tables(files, options)]
    edges = [part for part in parts if "START_ID" in part.ids]
    nodes = [part for part in parts if "START_ID" not in part.ids]
    for part in nodes:
        if "ID" not in part.ids:
            names = [f"{Path(part.rows.origin).name}:{n + 1}" for n in range(len(part.rows.table))]
            part.ids["ID"] = pa.array(names, pa.string()), ""
    groups = {group for part in parts for _, group in part.ids.values()}
    declared = {part.ids["ID"][1] for part in nodes}
    for part in edges if nodes else ():
        for role, (_, group) in part.ids.items():
            if group not in declared:
                raise InputError(
                    f"{part.rows.origin}: :{role} is of the id group {group!r}, which no node file "
                    "has. Add that file, or correct the header."
                )

    def ids(of: list[_Part], role: str) -> Column:
        # One id may stand in several groups.
        named = [
            pc.binary_join_element_wise(group, values, ":") if len(groups) > 1 and group else values
            for values, group in (part.ids[role] for part in of)
        ]
        return pa.chunked_array(named, pa.string())

    keys, sources, targets = infer_ids(
        [ids(nodes, "ID"), ids(edges, "START_ID"), ids(edges, "END_ID")]
    )
    edge_part = EdgeTable(
        sources,
        targets,
        *_columns(edges, pa.string()),
        origin,
        place=joined_place([p.rows for p in edges]),
    )
    node_part = NodeTable(
        keys, *_columns(nodes, pa.list_(pa.string())), origin, joined_place([p.rows for p in nodes])
    )
    if edges:
        warn_of_lookalikes(edge_part.types, "types", edges[0].rows)
    detected = {p.rows.origin: p.rows.detected | {"format": "neo4j-admin import"} for p in parts}
    return GraphTables(edge_part, node_part if nodes else None, detected=detected)


def _tables(files: Sequence[Path], options: LoadOptions) -> list[Rows]:
    """A file without a header belongs to the one with the longest name like its own."""
    headed = list(filter(has_import_header, files))
    stems = {
        re.sub(r"(?i)[-_. ]*headers?.*|(\.\w+)+$", "", f.name): f
        for f in headed
        if "header" in f.name.lower()
    }
    tables = []
    for file in files:
        data, encoding = read_encoded(file, options.encoding)
        cut = 0
        if file not in headed:
            stem = max(
                (each for each in stems if file.name.startswith(each)), key=len, default=None
            )
            if stem is None:
                raise InputError(
                    f"{file}: this file has no :ID or :START_ID in its header, and there is no "
                    "header file with a name like its own. Add one, or move this file away."
                )
            header = read_encoded(stems[stem], options.encoding)[0].strip().partition(b"\n")[0]
            data, cut = header + b"\n" + data, -1
        tables.append(_rows(data, file, cut, options))
        tables[-1].detected["encoding"] = encoding
    return tables


def _rows(data: bytes, file: Path, cut: int, options: LoadOptions) -> Rows:
    """Fields may repeat, and have separators in their braces, so the header is split here."""
    header, _, body = data.lstrip(b"\n").partition(b"\n")
    text = header.decode()
    bare = re.sub(r"\{[^}]*\}", "", text)
    separator = max(",\t;|", key=bare.count)
    fields = re.findall(
        rf"((?:\{{[^}}]*\}}|[^{separator}])*){re.escape(separator)}", text + separator
    )
    numbered = separator.join(f"c{n}" for n in range(len(fields))).encode()
    cut += len(data) - len(data.lstrip(b"\n"))
    as_given = replace(options, separator=separator, header=True)
    rows = delimited_rows(
        numbered + b"\n" + body, str(file), lambda _: True, (), as_given, None, cut
    )
    names = [each.strip().strip('"') for each in fields]
    return replace(rows, table=rows.table.select(range(len(names))).rename_columns(names))


def _part(rows: Rows, options: LoadOptions) -> _Part:
    part, labels = _Part(rows), []
    between = options.array_separator or ";"
    for title, column in zip(rows.table.column_names, rows.table.columns, strict=True):
        found, values = _FIELD.fullmatch(title), contiguous(column)
        assert found is not None
        name, kind, is_array, group, braces = found.groups()
        role, settings = (kind or "string").upper(), entries_of(braces or "")
        if role in _ID_ROLES:
            # Several columns make one id together.
            joined = (
                pc.binary_join_element_wise(part.ids[role][0], values, "")
                if role in part.ids
                else values
            )
            part.ids[role] = joined, group or ""
            if "label" in settings:
                labels.append(pa.repeat(settings["label"], len(values)))
            kind, name = settings.get("id-type", "string"), name if role == "ID" else ""
        if role == "LABEL":
            labels.append(values)
        elif role == "TYPE":
            part.kinds = values
        elif name and role != "IGNORE":
            typed = converted(
                values, kind or "string", between if is_array else None, settings, rows, title
            )
            part.properties[name] = pa.chunked_array([typed])
    if ("START_ID" in part.ids) != ("END_ID" in part.ids):
        raise InputError(
            f"{rows.origin}: the header has only one of :START_ID and :END_ID. Add the other."
        )
    if labels and "START_ID" not in part.ids:
        joined = pc.binary_join_element_wise(*(each.fill_null("") for each in labels), between)
        part.kinds = pc.split_pattern(joined, between)
    elif "START_ID" not in part.ids:
        part.kinds = None
    return part


def _columns(parts: list[_Part], kind: pa.DataType) -> tuple[Column, dict[str, Column]]:
    kinds = [pa.nulls(len(p.rows.table), kind) if p.kinds is None else p.kinds for p in parts]
    properties = stacked_columns([(p.properties, len(p.rows.table)) for p in parts])
    return pa.chunked_array(kinds, kind), properties
