"""Reads a graph from files, choosing the reader by suffix."""

import errno
from dataclasses import replace
from pathlib import Path

from ...schemas.errors import InputError, first_line
from ...schemas.options import TABLE_OPTIONS, TEXT_OPTIONS, LoadOptions
from ...schemas.tables import GraphTables
from ..formats.solvers import READERS
from .discovery import find_graph, find_import, find_table, format_of, missing
from .graph_tables import graph_of
from .other_files import warn_of_other_files
from .pattern_files import as_tables
from .table_files import read_parts


def read_graph(source: Path, options: LoadOptions) -> GraphTables:
    try:
        tables = _read(source, options)
    except InputError as error:
        # Arrow's lack of memory is one of its errors, which readers take for a fault in the file.
        if isinstance(error.__context__, MemoryError):
            raise error.__context__ from None
        raise
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise MemoryError from None
        place = error.filename or source
        raise InputError(f"{place}: cannot read: {first_line(error)}. Check the path.") from None
    return replace(tables, directed=False) if options.undirected else tables


def _read(source: Path, options: LoadOptions) -> GraphTables:
    kind = None if source.is_dir() else options.format or format_of(source)
    if kind not in (*READERS, "graphml", "sif", "mtx", "duckdb") and (
        kind != "xlsx" or _has_node_file(options)
    ):
        return _read_tables(source, options)
    if not source.exists():
        raise missing(source)

    def allow(*names: str) -> None:
        options.allow_only(["format", *names], f"{source}: this format")

    if kind == "graphml":
        from ..formats.graphml import read_graphml

        allow("encoding", "type_column", "labels_column")
        return read_graphml(source, options)
    if kind == "mtx":
        from ..formats.matrix_market import read_matrix_market

        allow()
        as_edge_list = replace(options, format="csv", header=False)
        return read_matrix_market(source) or _read_tables(source, as_edge_list)
    if kind == "sif":
        from ..formats.sif import read_sif

        allow("encoding")
        return read_sif(source, options.encoding)
    if kind == "duckdb":
        from ..duckdb.source import read_database

        allow("edges", *TABLE_OPTIONS)
        return graph_of(*read_database(source, options), options)
    if kind == "xlsx":
        from ..formats.xlsx import read_workbook

        allow("edges", "header", "decimal", "date_order", "text_columns", *TABLE_OPTIONS)
        return graph_of(*read_workbook(source, options), options)
    allow()
    tables = as_tables(READERS[str(kind)](source), str(source))
    return replace(tables, detected={str(source): {"format": str(kind)}})


def _has_node_file(options: LoadOptions) -> bool:
    return any(format_of(Path(each)) for each in options.node_sources)


def _read_tables(source: Path, options: LoadOptions) -> GraphTables:
    node_parts = [find_table(Path(each).expanduser()) for each in options.node_sources]
    if files := find_import(source):
        from .admin_import import read_import

        options.allow_only(
            ["nodes", "encoding", "array_separator"], f"{source}: neo4j-admin's format"
        )
        files += [file for parts in node_parts for file in parts.files]
        return read_import(list(dict.fromkeys(files)), str(source), options)
    edge_parts, beside = find_graph(source)
    options.allow_only([*TABLE_OPTIONS, *TEXT_OPTIONS, "format"], f"{source}: a file")
    node_parts = node_parts or ([] if beside is None else [beside])
    # A folder of parts has been read whole.
    if source.is_dir() and edge_parts.origin != str(source):
        read = [file for parts in (edge_parts, *node_parts) for file in parts.files]
        warn_of_other_files(source, read, options)
    edges = read_parts(edge_parts, ("src", "dst"), options)
    return graph_of(edges, [read_parts(each, ("id",), options) for each in node_parts], options)
