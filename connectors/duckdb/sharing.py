"""Reaches a database that this process already has open, as a notebook does.

DuckDB refuses a second connection whose configuration differs from the first, and has no way to ask
for that configuration. And a process loses its POSIX lock on a file when it closes any descriptor
of that file. So such a file is never opened again: the work goes through the caller's own instance.
"""

import gc
import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ...schemas.errors import OutputError, first_line, warn
from ...schemas.sql import literal, quote

Connection = duckdb.DuckDBPyConnection

# Tried first, since a watch asks at every commit and the search reads the whole heap.
_known: weakref.WeakSet[Connection] = weakref.WeakSet()


@dataclass(frozen=True)
class Attachment:
    """A database in the caller's instance. `cursor` is ours, with its own transactions."""

    cursor: Connection
    name: str
    read_only: bool


def is_open_here(path: Path) -> bool:
    with suppress(OSError):
        wanted = path.stat()
        for descriptor in os.listdir("/dev/fd"):  # noqa: PTH208
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(descriptor)), wanted):
                    return True
    return False


def is_deleted_but_open(path: Path) -> bool:
    """Only Linux tells."""
    for descriptor in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            if str(descriptor.readlink()) == f"{path.resolve()} (deleted)":
                return True
    return False


def find_attachment(path: Path) -> Attachment | None:
    def candidates() -> Iterator[Connection]:
        yield from list(_known)
        yield from _connections()

    for connection in candidates():
        if found := _attachment(connection, path):
            _known.add(connection)
            return found
    return None


@contextmanager
def detached(attachment: Attachment, path: Path) -> Iterator[None]:
    """A read-only instance lets go of the file for the block, and then reads it afresh."""
    cursor, name = attachment.cursor, quote(attachment.name)
    refusal = OutputError(
        f"{path}: a read-only connection in this process cannot let go of the database. Close "
        "that connection and try again."
    )
    can_return = cursor.execute(
        "SELECT current_setting('enable_external_access') AND NOT encrypted "
        "FROM duckdb_databases() WHERE database_name = ?",
        [attachment.name],
    )
    if can_return.fetchall() != [(True,)]:
        raise refusal
    # DuckDB does not detach the database that is in use.
    spare = f"graphsieve_{os.urandom(4).hex()}"
    cursor.execute(f"ATTACH ':memory:' AS {spare} (READ_WRITE); USE {spare}")
    readers = [each for each in _connections() if _attachment(each, path)]
    cursor.execute(f"DETACH {name}")
    try:
        for reader in readers:
            if is_open_here(path):
                _end_result(reader, path)
        if is_open_here(path):
            raise refusal
        yield
    finally:
        try:
            cursor.execute(f"ATTACH {literal(str(path.resolve()))} AS {name} (READ_ONLY)")
            cursor.execute(f"USE {name}.main; DETACH {spare}")
        except duckdb.Error as error:
            warn(f"{path}: your connection has lost it: {first_line(error)}. Connect again.")


def _end_result(reader: Connection, path: Path) -> None:
    """A result keeps its database open until it is read to the end, which `fetchone` does not."""
    with suppress(duckdb.Error):
        if reader.fetchone() is not None:
            reader.execute("SELECT 1 WHERE false").fetchall()
            warn(
                f"{path}: a result on your read-only connection had rows left, and was closed so "
                "that the database could be written. Run that query again."
            )


def _attachment(connection: Connection, path: Path) -> Attachment | None:
    with suppress(duckdb.Error):  # it may be closed
        cursor = connection.cursor()
        listed = cursor.execute(
            "SELECT database_name, path, readonly FROM duckdb_databases() WHERE type = 'duckdb'"
        )
        for name, file, read_only in listed.fetchall():
            with suppress(OSError):
                if file and path.samefile(file):
                    return Attachment(cursor, name, read_only)
        cursor.close()
    return None


def _connections() -> list[Connection]:
    """All that Python holds. The collector lists neither them nor the variables of running code."""
    found = {id(default := duckdb.default_connection()): default}
    holders: list[object] = gc.get_objects()
    for top in sys._current_frames().values():
        frame = top
        while True:
            holders.append(list(frame.f_locals.values()))
            if frame.f_back is None:
                break
            frame = frame.f_back
    while holders:
        for each in gc.get_referents(holders.pop()):
            if type(each) is Connection:
                found[id(each)] = each
            elif type(each) in (dict, tuple) and not gc.is_tracked(each):
                holders.append(each)
    return list(found.values())
