"""Reads a graph from files, choosing the reader by suffix."""

from dataclasses import replace
from pathlib import Path

from ..schemas.errors import InputError, first_line
from ..schemas.options import TABLE_OPTIONS, TEXT_OPTIONS, LoadOptions
from ..schemas.tables import GraphTables
from .discovery import find_graph, find_import, find_table, format_of, missing
from .graph_tables import graph_of
from .listed import as_tables
from .solver_formats import READERS
from .table_files import read_parts


def read_graph(source: Path, options: LoadOptions) -> GraphTables:
    try:
        tables = _read(source, options)
    except OSError as error:
        place = error.filename or source
        raise InputError(f"{place}: cannot read: {first_line(error)}. Check the path.") from None
    return replace(tables, directed=False) if options.undirected else tables


def _read(source: Path, options: LoadOptions) -> GraphTables:
    kind = None if source.is_dir() else options.format or format_of(source)
    if kind not in (*READERS, "graphml", "mtx", "duckdb") and (
        kind != "xlsx" or _has_node_file(options)
    ):
        return _read_tables(source, options)
    if not source.exists():
        raise missing(source)

    def allow(*names: str) -> None:
        options.allow_only(["format", *names], f"{source}: this format")

    if kind == "graphml":
        from .graphml import read_graphml

        allow("encoding", "type_column", "labels_column")
        return read_graphml(source, options)
    if kind == "mtx":
        from .matrix_market import read_matrix_market

        allow()
        return read_matrix_market(source)
    if kind == "duckdb":
        from .duckdb_source import read_database

        allow("edges", *TABLE_OPTIONS)
        return graph_of(*read_database(source, options), options)
    if kind == "xlsx":
        from .xlsx import read_workbook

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
    edges = read_parts(edge_parts, ("src", "dst"), options)
    return graph_of(edges, [read_parts(each, ("id",), options) for each in node_parts], options)
