"""Files that hold several tables by name: DuckDB, SQLite and workbooks."""

import re
import sys
from collections.abc import Collection, Generator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ...schemas.errors import InputError, suggest
from ...schemas.options import LoadOptions
from ...schemas.tables import has_plain_ends
from ..formats.left_out import belongs_to_graph, warn_of_left_out
from ..text.layout import header_with
from ..text.rows import Rows
from .discovery import format_of

if TYPE_CHECKING:
    from ..duckdb.connection import Configure

DATABASES = ("duckdb", "sqlite")
_QUERY = re.compile(r"(?is)(?:[\s(]|--[^\n]*\n|/\*.*?\*/)*+(?:select|from|with|values)[\s(*]")


class Database(Protocol):
    # Of each table, by its name as a user writes it.
    columns: dict[str, list[str]]
    views: set[str]

    def table(self, name: str, origin: str, wanted: Collection[str] | None) -> Rows:
        """It may have more columns than are wanted."""

    def query(self, text: str, origin: str, wanted: Collection[str] | None) -> Rows: ...


def is_query(text: str) -> bool:
    return _QUERY.match(text) is not None


def has_tables(path: Path) -> bool:
    return path.is_file() and format_of(path) in (*DATABASES, "xlsx")


def table_names(path: Path, options: LoadOptions, with_views: bool = True) -> list[str]:
    if (options.format or format_of(path)) == "xlsx":
        from ..formats.xlsx import sheet_names

        return sheet_names(path)
    with _opened(path, options) as database:
        return [name for name in database.columns if with_views or name not in database.views]


def read_named(
    path: Path, name: str, options: LoadOptions, wanted: Collection[str] | None = None
) -> Rows:
    """A table, a sheet or a query. If the path is a folder, a query over the files in it."""
    if (options.format or format_of(path)) == "xlsx":
        from ..formats.xlsx import read_named_sheet

        return read_named_sheet(path, name, options)
    with _opened(path, options) as database:
        return _read(database, name, path, wanted)


def read_in_batches(
    path: Path, name: str, wanted: Collection[str] | None, size: int, configure: "Configure"
) -> Generator[Rows]:
    """As `read_named`, of DuckDB. There is at least one."""
    from ..duckdb.source import open_duckdb

    with open_duckdb(path, configure) as database:
        table, origin = _named(database, name, path)
        yield from database.batches(database.sql_of(table) if table else name, origin, wanted, size)


def is_duckdb(path: Path, options: LoadOptions) -> bool:
    kind = options.format or format_of(path)
    return path.is_file() and kind == "duckdb" and not is_sqlite_database(path)


def read_database(path: Path, options: LoadOptions) -> tuple[Rows, list[Rows]]:
    edges, nodes = graph_tables_in(path, options)
    with _opened(path, options) as database:
        return _read(database, edges, path), [_read(database, each, path) for each in nodes]


def graph_tables_in(path: Path, options: LoadOptions) -> tuple[str, list[str]]:
    """By default the tables `edges` and `nodes`, or the only one with edges' columns."""
    with _opened(path, options) as database:
        tables = database.columns
    edges = options.edge_source or _edge_table(tables, path, options)
    nodes = options.node_sources or ["nodes"] * ("nodes" in map(str.lower, tables))
    if options.edges is None:
        _warn_of_other_tables(tables, [edges, *nodes], path, options)
    return edges, nodes


def _opened(path: Path, options: LoadOptions) -> AbstractContextManager[Database]:
    from ..formats.sqlite import open_sqlite

    kind = options.format or format_of(path)
    if path.is_file() and (kind == "sqlite" or is_sqlite_database(path)):
        return open_sqlite(path)
    from ..duckdb.source import open_duckdb

    return open_duckdb(path)


def is_sqlite_database(path: Path) -> bool:
    """Both kinds of database use the suffix .db."""
    from ..formats.sqlite import is_sqlite

    # Closing a file would drop the lock that this process's DuckDB has on it.
    if "duckdb" in sys.modules:
        from ..duckdb.sharing import find_attachment, is_open_here

        if is_open_here(path) and (held := find_attachment(path)) is not None:
            held.cursor.close()
            return False
    return is_sqlite(path)


def _edge_table(tables: Mapping[str, list[str]], path: Path, options: LoadOptions) -> str:
    has_ends = header_with(("src", "dst"), options)
    found = [name for name in tables if name.lower() == "edges"]
    found = found or [name for name, columns in tables.items() if has_ends(columns)]
    found = [name for name in found if has_plain_ends(tables[name])] or found
    if len(found) != 1:
        raise InputError(
            f"{path}: there is no table `edges`. Name a table or give a query with --edges (edges "
            "in Python and job files), or let `graphsieve init` propose a mapping. The tables are: "
            f"{', '.join(list(tables)[:20]) or 'none'}."
        )
    return found[0]


def _warn_of_other_tables(
    tables: Mapping[str, list[str]], read: list[str], path: Path, options: LoadOptions
) -> None:
    # In a database, a column `id` is too common to say anything.
    has_ends = header_with(("src", "dst"), options)
    others = [
        f"the table {name!r}"
        for name, columns in tables.items()
        if name.lower() not in map(str.lower, read)
        and (has_ends(columns) or belongs_to_graph(name, [], options))
    ]
    warn_of_left_out(path, others, "Name the edges with --edges and each node table with --nodes")


def _read(
    database: Database, given: str, path: Path, wanted: Collection[str] | None = None
) -> Rows:
    name, origin = _named(database, given, path)
    return database.table(name, origin, wanted) if name else database.query(given, origin, wanted)


def _named(database: Database, given: str, path: Path) -> tuple[str | None, str]:
    """The table, or None for a query, and what messages call it."""
    name = next((name for name in database.columns if name.lower() == given.lower()), None)
    if name is not None:
        return name, f"{path}, table {name}"
    if is_query(given) or given.lstrip().startswith("("):
        origin = f"the query {' '.join(given.split())[:40]!r}"
        return None, origin if path.is_dir() else f"{path}, {origin}"
    raise InputError(f"{path}: there is no table {given!r}.{suggest(given, database.columns)}")
