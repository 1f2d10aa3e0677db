"""Tells whether a job's graph fits a worker, and opens one that does not."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ...connectors.neo4j import is_neo4j
from ...connectors.tables.bad_rows import keep_bad_rows
from ...connectors.tables.databases import graph_tables_in, is_duckdb
from ...connectors.tables.discovery import format_of
from ...connectors.tables.graph_files import worded_reading
from ...connectors.tables.local_copies import local_path
from ...schemas.errors import InputError
from ...schemas.options import TABLE_OPTIONS, LoadOptions
from ...schemas.results import QueryTask
from ...schemas.sources import Needs
from ...schemas.tables import Element
from ..jobs.graphs import resolved
from .feeds import duckdb_feed, file_feed
from .files import TableFiles, loaded_bytes, table_files
from .folder import Folder
from .mapped import mapped_source
from .plain import ROLES, plain_copy
from .queries import check_task
from .selection import Budget, room_in
from .source import Source, open_source
from .tables import NoCutError

_EDGES_PER_NODE = 4
_NO_TABLES = (
    "only a mapping, or an edge table and at most one node table in Parquet, CSV or DuckDB, can "
    "be cut into pieces. Export it, as DuckDB does with COPY edges TO 'edges.parquet'"
)


def large_source(
    given: str, options: LoadOptions, tasks: Sequence[QueryTask], needs: Needs, folder: Folder
) -> Source | None:
    """None if the whole graph fits. Of plain Parquet only the footers and a few rows are read."""
    with ExitStack() as stack:
        origin, options = resolved(given, replace(options, passed_over=[]), stack)
        if is_neo4j(origin):
            raise InputError(
                "worker_memory needs the graph's size, which Neo4j does not tell. Leave it out, or "
                "export the graph to Parquet."
            )
        origin = os.fspath(origin)
        files = table_files(origin, options)
        if files and options.bad_rows is None and not any(e and e.is_text for e in files):
            try:
                source = open_source(*files, options, origin)
            except InputError:
                if _seems_to_fit(origin, options, folder):
                    return None
                raise
            return None if _fits(source, folder.memory) else source
        if _seems_to_fit(origin, options, folder):
            return None
        for task in tasks:
            check_task(task)
        with worded_reading(origin):
            if options.is_mapping:
                source = mapped_source(origin, options, needs, folder, stack)
            elif files:
                source = _from_files(*files, origin, options, folder)
            else:
                source = _from_database(origin, options, folder, stack)
        if options.bad_rows is not None:
            keep_bad_rows(options.bad_rows, options.passed_over)
        return source


def _seems_to_fit(origin: str, options: LoadOptions, folder: Folder) -> bool:
    return loaded_bytes(origin, options) <= room_in(folder.memory)


def _fits(source: Source, memory: int) -> bool:
    listed = source.nodes
    budget = Budget.of(
        source, memory, source.edges.schema.names, listed.schema.names if listed else []
    )
    # Without reading them, the nodes can only be guessed at.
    node_count = listed.rows if listed else source.edges.rows / _EDGES_PER_NODE
    return budget.bytes_of(source.edges.rows, node_count) <= budget.room


def _from_files(
    edges: TableFiles, nodes: TableFiles | None, origin: str, options: LoadOptions, folder: Folder
) -> Source:
    def usable(table: TableFiles, element: Element) -> TableFiles:
        if not table.is_text and options.bad_rows is None:
            return table
        return plain_copy(file_feed(table, ROLES[element], options), element, options, folder)

    return open_source(usable(edges, "edge"), nodes and usable(nodes, "node"), options, origin)


def _from_database(origin: str, options: LoadOptions, folder: Folder, stack: ExitStack) -> Source:
    # By its name first, so that nothing is downloaded only to be refused.
    if (options.format or format_of(Path(origin))) != "duckdb":
        raise NoCutError(_NO_TABLES)
    path = stack.enter_context(local_path(origin))
    if not is_duckdb(path, options):
        raise NoCutError(_NO_TABLES)
    options.allow_only(["format", "bad_rows", "edges", *TABLE_OPTIONS], f"{origin}: this format")
    edges, nodes = graph_tables_in(path, options)
    if len(nodes) > 1:
        raise NoCutError(_NO_TABLES)

    def copied(name: str, element: Element) -> TableFiles:
        return plain_copy(duckdb_feed(path, name, folder), element, options, folder)

    of_edges = copied(edges, "edge")
    return open_source(of_edges, copied(nodes[0], "node") if nodes else None, options, origin)
