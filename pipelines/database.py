"""Writes to the results database in one transaction. A new file appears whole or not at all."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import duckdb
import pyarrow as pa

from ..connectors.duckdb import Connection, connect, raise_if_interrupted
from ..schemas.errors import InputError, OutputError, first_line

_Result = TypeVar("_Result")

# Loading is a stream, so it needs no more, however many rows there are.
_MEMORY_PER_THREAD_MB = 200


def transact(
    database: Path,
    scratch: Path,
    write: Callable[[Connection], _Result],
    patience: float | None = None,
) -> _Result:
    """`scratch` is a folder on the database's disk."""

    def attempt(file: Path) -> _Result:
        with connect(file, read_only=False, patience=patience) as connection:
            try:
                _configure(connection, scratch)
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
        fresh = scratch / "fresh.duckdb"
        for stale in scratch.glob("fresh.duckdb*"):
            stale.unlink()
        result = attempt(fresh)
        if _publish(fresh, database.resolve()):
            return result
    return attempt(database)


def _publish(fresh: Path, database: Path) -> bool:
    """False if another job has made the database meanwhile."""
    try:
        os.link(fresh, database)
    except FileExistsError:
        return False
    except OSError:
        fresh.replace(database)  # not every file system has links
    return True


def _configure(connection: Connection, scratch: Path) -> None:
    threads = connection.execute("SELECT current_setting('threads')").fetchall()[0][0]
    connection.execute("SET temp_directory = ?", [str(scratch / "spill")])
    connection.execute("SET memory_limit = ?", [f"{max(threads, 2) * _MEMORY_PER_THREAD_MB}MB"])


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
