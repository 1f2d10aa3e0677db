"""Reads a graph from files, choosing the reader by suffix."""

from dataclasses import replace
from pathlib import Path

from ..schemas.errors import InputError, first_line, suggest, warn
from ..schemas.options import TABLE_OPTIONS, TEXT_OPTIONS, LoadOptions
from ..schemas.tables import GraphTables, edge_table, has_text_ids, node_table
from .discovery import find_graph, find_import, find_table, format_of, missing
from .inference import infer_ids, typed_columns
from .listed import as_tables
from .lookalikes import warn_of_floats_among_ids, warn_of_lookalikes
from .rows import Rows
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
        return _graph_of(*read_database(source, options), options)
    if kind == "xlsx":
        from .xlsx import read_workbook

        allow("edges", "header", "decimal", "date_order", "text_columns", *TABLE_OPTIONS)
        return _graph_of(*read_workbook(source, options), options)
    allow()
    tables = as_tables(READERS[str(kind)](source), str(source))
    return replace(tables, detected={str(source): {"format": str(kind)}})


def _has_node_file(options: LoadOptions) -> bool:
    return options.nodes is not None and format_of(Path(options.nodes)) is not None


def _read_tables(source: Path, options: LoadOptions) -> GraphTables:
    node_parts = None if options.nodes is None else find_table(Path(options.nodes).expanduser())
    if files := find_import(source):
        from .admin_import import read_import

        options.allow_only(
            ["nodes", "encoding", "array_separator"], f"{source}: neo4j-admin's format"
        )
        files += [] if node_parts is None else node_parts.files
        return read_import(list(dict.fromkeys(files)), str(source), options)
    edge_parts, beside = find_graph(source)
    options.allow_only([*TABLE_OPTIONS, *TEXT_OPTIONS, "format"], f"{source}: a file")
    node_parts = node_parts or beside
    edges = read_parts(edge_parts, ("src", "dst"), options)
    return _graph_of(
        edges, None if node_parts is None else read_parts(node_parts, ("id",), options), options
    )


def _graph_of(edge_rows: Rows, node_rows: Rows | None, options: LoadOptions) -> GraphTables:
    """Ids from text become integers together or not at all. Typed ones stay as they are."""
    read = [edge_rows] if node_rows is None else [edge_rows, node_rows]
    names = [name for rows in read for name in rows.table.column_names]
    for name in sorted(set(options.text_columns or ()) - set(names)):
        warn(
            f"{edge_rows.origin}: no column is called {name!r} (text_columns)."
            + suggest(name, names)
        )
    edges = edge_table(edge_rows.table, options, edge_rows.origin)
    edges = replace(
        edges, properties=typed_columns(edges.properties, edge_rows, options), place=edge_rows.place
    )
    ids, untyped = [edges.sources, edges.targets], [edge_rows.is_untyped] * 2
    nodes = None
    if node_rows is not None:
        nodes = node_table(node_rows.table, options, node_rows.origin)
        nodes = replace(
            nodes,
            properties=typed_columns(nodes.properties, node_rows, options),
            place=node_rows.place,
        )
        ids, untyped = [*ids, nodes.ids], [*untyped, node_rows.is_untyped]
    if not has_text_ids(options):
        inferred = iter(
            infer_ids([each for each, is_text in zip(ids, untyped, strict=True) if is_text])
        )
        ids = [
            next(inferred) if is_text else each for each, is_text in zip(ids, untyped, strict=True)
        ]
    warn_of_floats_among_ids(ids, edge_rows.origin)
    warn_of_lookalikes(edges.types, "types", edge_rows)
    if nodes is not None and node_rows is not None:
        warn_of_lookalikes(nodes.labels, "labels", node_rows)
    return GraphTables(
        replace(edges, sources=ids[0], targets=ids[1]),
        None if nodes is None else replace(nodes, ids=ids[2]),
        detected={rows.origin: rows.detected for rows in read},
    )
