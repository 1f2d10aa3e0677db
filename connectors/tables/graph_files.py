"""Reads a graph from files, choosing the reader by suffix."""

import errno
import glob
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...schemas.errors import InputError, first_line
from ...schemas.options import TABLE_OPTIONS, LoadOptions
from ...schemas.tables import GraphTables
from .collection import read_collection
from .databases import DATABASES, read_database
from .discovery import format_of, missing
from .exports import read_export
from .graph_tables import graph_of
from .plain_tables import read_plain_tables


def read_graph(source: Path, options: LoadOptions) -> GraphTables:
    with worded_reading(source):
        tables = _read(source, options)
    return replace(tables, directed=False) if options.undirected else tables


@contextmanager
def worded_reading(source: object) -> Iterator[None]:
    try:
        yield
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


def _read(source: Path, options: LoadOptions) -> GraphTables:
    for read in (read_collection, read_export):
        if (tables := read(source, options)) is not None:
            return tables
    kind = None if source.is_dir() else options.format or format_of(source)
    if kind not in DATABASES and (kind != "xlsx" or _has_node_file(options)):
        return read_plain_tables(source, options)
    if not source.exists():
        raise missing(source)

    def allow(*names: str) -> None:
        options.allow_only(["format", "bad_rows", *names], f"{source}: this format")

    if kind in DATABASES:
        allow("edges", *TABLE_OPTIONS)
        return graph_of(*read_database(source, options), options)
    from ..formats.xlsx import read_workbook

    allow("edges", "header", "decimal", "date_order", "text_columns", *TABLE_OPTIONS)
    return graph_of(*read_workbook(source, options), options)


def _has_node_file(options: LoadOptions) -> bool:
    return any(format_of(Path(each)) for each in options.node_sources)


def located(name: str, folder: Path | str) -> str:
    """A path or a glob that is relative to a folder or to an address."""
    path = Path(name).expanduser()
    if "://" in name or path.is_absolute():
        return name if "://" in name else str(path)
    if isinstance(folder, str):
        return f"{folder.rstrip('/')}/{name}"
    if glob.has_magic(name) and not (folder / path).exists():
        return str(Path(glob.escape(str(folder))) / path)
    return str(folder / path)
