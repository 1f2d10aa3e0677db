"""Tables and queries in a SQLite file, which is opened read-only."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from ...schemas.errors import InputError, first_line
from ...schemas.objects import array_of
from ...schemas.sql import quote
from ..text.rows import Rows

_MAGIC = b"SQLite format 3\0"
# Python's objects take ten times the room of Arrow's, so only so many rows are held as those.
_FETCHED_ROWS = 1 << 16
_READING = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)


def is_sqlite(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


class SQLiteTables:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        listed = connection.execute(
            "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') "
            "AND name NOT GLOB 'sqlite_*' ORDER BY name"
        ).fetchall()
        self.columns = {name: self._columns_of(name) for name, _ in listed}
        self.views = {name for name, kind in listed if kind == "view"}
        # Even a read-only connection could attach or write another file.
        connection.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in _READING else sqlite3.SQLITE_DENY
        )

    def _columns_of(self, table: str) -> list[str]:
        try:
            return [
                row[1] for row in self._connection.execute(f"PRAGMA table_xinfo({quote(table)})")
            ]
        except sqlite3.OperationalError:  # a view or a virtual table that lacks what it needs
            return []

    def table(self, name: str, origin: str, wanted: Collection[str] | None) -> Rows:
        kept = [quote(each) for each in self.columns[name] if wanted and each in wanted]
        return self.query(f"SELECT {', '.join(kept) or '*'} FROM {quote(name)}", origin, None)

    def query(self, text: str, origin: str, wanted: Collection[str] | None) -> Rows:
        cursor = self._connection.execute(text)
        names = [each[0] for each in cursor.description]
        chunks: list[list[pa.Array]] = [[] for _ in names]
        while rows := cursor.fetchmany(_FETCHED_ROWS):
            for name, own, values in zip(names, chunks, zip(*rows, strict=True), strict=True):
                own.append(array_of(list(values), f"{origin}: {name!r}"))
        table = pa.table([_joined(*each) for each in zip(chunks, names, strict=True)], names=names)
        # SQLite keeps dates as text.
        return replace(Rows.typed(table, origin, "SQLite"), families=("times",))


def _joined(chunks: list[pa.Array], name: str) -> pa.ChunkedArray:
    """A column may hold values of any type."""
    kinds = {each.type for each in chunks} - {pa.null()}
    if len(kinds) > 1:
        return pa.chunked_array([array_of([v for each in chunks for v in each.to_pylist()], name)])
    kind = kinds.pop() if kinds else pa.null()
    typed = [each if each.type == kind else pa.nulls(len(each), kind) for each in chunks]
    return pa.chunked_array(typed, kind)


@contextmanager
def open_sqlite(path: Path) -> Iterator[SQLiteTables]:
    try:
        with closing(
            sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)
        ) as connection:
            yield SQLiteTables(connection)
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: cannot read: {first_line(error)}. Check the file, and give one SELECT."
        ) from None
