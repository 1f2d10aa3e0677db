"""A graph as one edge table and any number of node tables, in files."""

from pathlib import Path

from ...schemas.options import TABLE_OPTIONS, TEXT_OPTIONS, LoadOptions
from ...schemas.tables import GraphTables
from .discovery import find_graph, find_import, find_table
from .graph_tables import graph_of
from .other_files import warn_of_other_files
from .table_files import read_parts


def read_plain_tables(source: Path, options: LoadOptions) -> GraphTables:
    node_parts = [find_table(Path(each).expanduser()) for each in options.node_sources]
    if files := find_import(source):
        from .admin_import import read_import

        options.allow_only(
            ["nodes", "encoding", "array_separator"], f"{source}: neo4j-admin's format"
        )
        files += [file for parts in node_parts for file in parts.files]
        return read_import(list(dict.fromkeys(files)), str(source), options)
    edge_parts, beside = find_graph(source)
    options.allow_only([*TABLE_OPTIONS, *TEXT_OPTIONS, "format", "bad_rows"], f"{source}: a file")
    node_parts = node_parts or ([] if beside is None else [beside])
    # A folder of parts has been read whole.
    if source.is_dir() and edge_parts.origin != str(source):
        read = [file for parts in (edge_parts, *node_parts) for file in parts.files]
        warn_of_other_files(source, read, options)
    edges = read_parts(edge_parts, ("src", "dst"), options)
    return graph_of(edges, [read_parts(each, ("id",), options) for each in node_parts], options)
