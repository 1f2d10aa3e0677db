"""Reads a graph from files, choosing the reader by suffix."""

import errno
from dataclasses import replace
from pathlib import Path

from ...schemas.errors import InputError, first_line
from ...schemas.options import TABLE_OPTIONS, LoadOptions
from ...schemas.tables import GraphTables
from .collection import read_collection
from .discovery import format_of, missing
from .exports import read_export
from .graph_tables import graph_of
from .plain_tables import read_plain_tables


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
    for read in (read_collection, read_export):
        if (tables := read(source, options)) is not None:
            return tables
    kind = None if source.is_dir() else options.format or format_of(source)
    if kind != "duckdb" and (kind != "xlsx" or _has_node_file(options)):
        return read_plain_tables(source, options)
    if not source.exists():
        raise missing(source)

    def allow(*names: str) -> None:
        options.allow_only(["format", *names], f"{source}: this format")

    if kind == "duckdb":
        from ..duckdb.source import read_database

        allow("edges", *TABLE_OPTIONS)
        return graph_of(*read_database(source, options), options)
    from ..formats.xlsx import read_workbook

    allow("edges", "header", "decimal", "date_order", "text_columns", *TABLE_OPTIONS)
    return graph_of(*read_workbook(source, options), options)


def _has_node_file(options: LoadOptions) -> bool:
    return any(format_of(Path(each)) for each in options.node_sources)
