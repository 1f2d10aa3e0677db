"""Reads a graph from files, choosing the reader by suffix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa

from ..schemas.errors import InputError, first_line
from ..schemas.options import TABLE_OPTIONS, LoadOptions
from ..schemas.tables import (
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    decoded,
    edge_table,
    find_column,
    node_table,
    require_column,
)
from .discovery import (
    DELIMITED_SUFFIXES,
    Parts,
    find_graph,
    find_table,
    is_parquet,
    missing,
    partitions,
)
from .inference import infer, infer_ids
from .listed import as_tables
from .solver_formats import READERS
from .text import format_suffix


@dataclass(frozen=True)
class _Read:
    table: pa.Table
    # The columns that came without a type.
    untyped: frozenset[str]


def read_graph(source: Path, options: LoadOptions) -> GraphTables:
    try:
        if format_suffix(source) in READERS and not source.is_dir():
            tables = _read_solver_format(source, options)
        else:
            tables = _read_tables(source, options)
    except OSError as error:
        place = error.filename or source
        raise InputError(f"{place}: cannot read: {first_line(error)}. Check the path.") from None
    return replace(tables, directed=False) if options.undirected else tables


def read_table(path: Path) -> pa.Table:
    """Any table: a Parquet file, or a delimited one with a header."""
    if not path.is_file():
        raise missing(path)
    read = _read_part(path, path.parent, (), LoadOptions())
    return pa.table(
        _typed(dict(zip(read.table.column_names, read.table.columns, strict=True)), read)
    )


def _read_solver_format(source: Path, options: LoadOptions) -> GraphTables:
    if not source.exists():
        raise missing(source)
    options.allow_only((), f"{source}: this format")
    return as_tables(READERS[format_suffix(source)](source), str(source))


def _read_tables(source: Path, options: LoadOptions) -> GraphTables:
    edge_parts, node_parts = find_graph(source)
    options.allow_only(TABLE_OPTIONS, f"{source}: a file")
    if options.nodes is not None:
        node_parts = find_table(Path(options.nodes).expanduser())
    read = _read_parts(edge_parts, ("src", "dst"), options)
    edges = edge_table(read.table, options, edge_parts.origin)
    edges = replace(edges, properties=_typed(edges.properties, read))
    as_text = [_is_untyped(read, role, options) for role in ("src", "dst")]
    nodes = None
    if node_parts is not None:
        read = _read_parts(node_parts, ("id",), options)
        nodes = node_table(read.table, options, node_parts.origin)
        nodes = replace(nodes, properties=_typed(nodes.properties, read))
        as_text.append(_is_untyped(read, "id", options))
    return _with_typed_ids(edges, nodes, as_text)


def _is_untyped(read: _Read, role: str, options: LoadOptions) -> bool:
    return find_column(read.table.column_names, role, options, "") in read.untyped


def _typed(properties: dict[str, Column], read: _Read) -> dict[str, Column]:
    return {
        name: infer(column) if name in read.untyped else column
        for name, column in properties.items()
    }


def _with_typed_ids(edges: EdgeTable, nodes: NodeTable | None, as_text: list[bool]) -> GraphTables:
    """Ids from text become integers together or not at all. Typed ones stay as they are."""
    columns = [edges.sources, edges.targets, *([] if nodes is None else [nodes.ids])]
    inferred = iter(infer_ids([each for each, text in zip(columns, as_text, strict=True) if text]))
    sources, targets, *ids = (
        next(inferred) if text else each for each, text in zip(columns, as_text, strict=True)
    )
    edges = replace(edges, sources=sources, targets=targets)
    return GraphTables(edges, None if nodes is None else replace(nodes, ids=ids[0]))


def _read_parts(parts: Parts, roles: Sequence[str], options: LoadOptions) -> _Read:
    reads = [_read_part(file, parts.root, roles, options) for file in parts.files]
    if len(reads) == 1:
        return reads[0]
    for file, read in zip(parts.files, reads, strict=True):
        for role in roles:
            wanted = require_column(reads[0].table.column_names, role, options, parts.origin)
            if wanted not in read.table.column_names:
                raise InputError(
                    f"{file}: there is no column {wanted!r}, as there is in {parts.files[0].name}. "
                    "Give all parts the same columns, or leave this file out."
                )
    # Each part has a dictionary of its own, and some may have none.
    tables = [
        pa.table(list(map(decoded, read.table.columns)), names=read.table.column_names)
        for read in reads
    ]
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{parts.origin}: the files do not fit together: {first_line(error)}. "
            "Give each column one type in all of them."
        ) from None
    return _Read(table, frozenset().union(*(read.untyped for read in reads)))


def _read_part(file: Path, root: Path, roles: Sequence[str], options: LoadOptions) -> _Read:
    if is_parquet(file):
        from .parquet import read_parquet

        read = read_parquet(file, has_edges="src" in roles)
        untyped = []
    elif format_suffix(file) in (*DELIMITED_SUFFIXES, ""):
        from .delimited import read_delimited

        read = read_delimited(file, roles, options)
        untyped = read.column_names
    else:
        known = ", ".join([".parquet", *DELIMITED_SUFFIXES, *READERS, ".gsv"])
        raise InputError(f"{file}: cannot tell the format from this name. Use one of {known}.")
    for name, value in partitions(file, root).items():
        if name not in read.column_names:
            read = read.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(read)))
            untyped.append(name)
    return _Read(read, frozenset(untyped))
