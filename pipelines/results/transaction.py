"""Writes to the results database in one transaction. A new file appears whole or not at all."""

import fcntl
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import duckdb
import pyarrow as pa

from ...connectors.duckdb.connection import Connection, connect, raise_if_interrupted
from ...connectors.duckdb.sharing import is_deleted_but_open
from ...schemas.errors import InputError, OutputError, first_line

_Result = TypeVar("_Result")

# Loading is a stream, so it needs no more, however many rows there are.
_MEMORY_PER_THREAD_MB = 200
# DuckDB replays these into whatever database has the name before them.
_LOG_SUFFIXES = (".wal", ".wal.checkpoint", ".wal.recovery")


def transact(
    database: Path,
    scratch: Path,
    write: Callable[[Connection], _Result],
    lock_timeout: float | None = None,
    memory: int | None = None,
) -> _Result:
    """`scratch` is a folder on the database's disk. `memory` is the most bytes for DuckDB."""

    configure = partial(_configure, scratch=scratch, memory=memory)

    def attempt(file: Path) -> _Result:
        with connect(
            file, read_only=False, lock_timeout=lock_timeout, configure=configure
        ) as connection:
            try:
                connection.begin()
                result = write(connection)
                connection.commit()
                if file != database:
                    # A new file is about to get its name, and its log would stay behind.
                    connection.execute("CHECKPOINT")
            except (duckdb.Error, RuntimeError) as error:
                raise_if_interrupted(error)
                raise OutputError(
                    f"{database}: cannot store the results: {first_line(error)}. Nothing was "
                    "changed. Check the free space, or name another database."
                ) from None
        return result

    if not database.exists():
        if is_deleted_but_open(database):
            # That connection would go on showing the old results, and write its log here.
            raise OutputError(
                f"{database}: this process still has a connection to the deleted database of this "
                "name. Close that connection and try again."
            )
        fresh = scratch / "fresh.duckdb"
        for stale in scratch.glob("fresh.duckdb*"):
            stale.unlink()
        result = attempt(fresh)
        try:
            if _publish(fresh, database):
                return result
        except OSError as error:
            raise OutputError(
                f"{error.filename or database}: cannot replace it: {first_line(error)}. Remove "
                "it, or name another database."
            ) from None
    return attempt(database)


def _publish(fresh: Path, database: Path) -> bool:
    """False if another job has made the database meanwhile."""
    target = database.resolve()
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        # So that the log is not that of a database which another job has just made.
        with suppress(OSError):  # not every file system can
            fcntl.flock(folder, fcntl.LOCK_EX)
        if target.exists():
            return False
        for name in (target, database):
            for suffix in _LOG_SUFFIXES:
                Path(f"{name}{suffix}").unlink(missing_ok=True)
        try:
            os.link(fresh, target)
        except FileExistsError:
            return False
        except OSError:
            fresh.replace(target)  # not every file system has links
        return True
    finally:
        os.close(folder)


def _configure(connection: Connection, scratch: Path, memory: int | None) -> None:
    threads = connection.execute("SELECT current_setting('threads')").fetchall()[0][0]
    if memory is not None:
        threads = max(1, min(threads, memory // 10**6 // _MEMORY_PER_THREAD_MB))
        connection.execute("SET threads = ?", [threads])
    memory = memory or max(threads, 2) * _MEMORY_PER_THREAD_MB * 10**6
    connection.execute("SET temp_directory = ?", [str(scratch / "spill")])
    connection.execute("SET memory_limit = ?", [f"{memory}B"])


def append(connection: Connection, table: str, rows: Sequence[Mapping[str, object]]) -> None:
    if rows:
        connection.register("incoming", pa.Table.from_pylist(rows))
        connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
        connection.unregister("incoming")


def refuse_clashes(database: Path, wanted: Iterable[str], present: set[str]) -> None:
    if clashes := sorted({name.lower() for name in wanted} & present):
        raise InputError(
            f"{database}: this database has a table {clashes[0]!r} that graphsieve did not make. "
            "Rename that table, or name another database."
        )
