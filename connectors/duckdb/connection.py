"""Connections to DuckDB files. A writer locks everyone else out, so keep them short."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from ...schemas import results
from ...schemas.errors import InputError, OutputError, first_line
from ...schemas.limits import check_version
from ...schemas.sql import literal, quote
from .sharing import Connection, detached, find_attachment, is_open_here

__all__ = ["Connection", "quote"]

Configure = Callable[[Connection], None]

# Long enough for another run's commit or an analyst's query to end.
LOCK_TIMEOUT_SECONDS = 10.0
_RETRY_SECONDS = 0.1

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    # Nothing is ever downloaded.
    "autoinstall_known_extensions": False,
    # So that DuckDB 1.x opens the files that we make.
    "storage_compatibility_version": "v1.0.0",
}
# For our connection alone. A caller's instance may have others, which would change our results.
_SESSION = {
    "enable_progress_bar": "false",
    # A name in SQL is a table, never one of our Python variables.
    "python_enable_replacements": "false",
    "preserve_insertion_order": "true",
    "preserve_identifier_case": "true",
    "default_collation": "",
    "default_order": "asc",
    "default_null_order": "nulls_last",
    "integer_division": "false",
    "arrow_lossless_conversion": "false",
}
_MAGIC = slice(8, 12)
# Our own threads take turns at a file, so that any other connection to it is the caller's.
_turns: dict[Path, threading.RLock] = {}


class DatabaseInUseError(OutputError):
    def __init__(self, path: Path, holder: str) -> None:
        super().__init__(path, holder)
        self.path, self.holder = path, holder

    def __str__(self) -> str:
        return (
            f"{self.path}: the database is in use by {self.holder}. Close it there and try again."
        )


def check_is_database(path: Path) -> None:
    """DuckDB itself would open a CSV or Parquet file, as a view in memory."""
    if is_open_here(path):
        return  # closing it again would drop this process's lock
    try:
        with path.open("rb") as file:
            header = file.read(_MAGIC.stop)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {first_line(error)}. Check the path.") from None
    if header[_MAGIC] != b"DUCK":
        raise InputError(f"{path}: this is not a DuckDB database. Name another file.")


@contextmanager
def connect(
    path: Path,
    *,
    read_only: bool,
    lock_timeout: float | None = None,
    configure: Configure = lambda _: None,
) -> Iterator[Connection]:
    """`configure` is for the whole instance, and is left out if that is the caller's."""
    with _turns.setdefault(path.resolve(), threading.RLock()), ExitStack() as stack:
        held = find_attachment(path) if is_open_here(path) else None
        if held is not None:
            stack.enter_context(held.cursor)
        if held is not None and (read_only or not held.read_only):
            connection = held.cursor
            connection.execute(f"USE {quote(held.name)}.main")
        else:
            if held is not None:
                stack.enter_context(detached(held, path))
            if read_only or path.exists():
                check_is_database(path)
            connection = stack.enter_context(_open(path, read_only, lock_timeout, held is not None))
            configure(connection)
        for name, value in _SESSION.items():
            set_for_session(connection, name, value)
        if read_only and held is not None:
            connection.execute("BEGIN TRANSACTION READ ONLY")
        yield connection


def set_for_session(connection: Connection, name: str, value: str) -> None:
    """The caller may have locked the configuration."""
    with suppress(duckdb.InvalidInputException):
        connection.execute(f"SET SESSION {name} = {literal(value)}")


def _open(path: Path, read_only: bool, lock_timeout: float | None, attach: bool) -> Connection:
    """`attach` is for a path under which DuckDB still lists the caller's instance."""
    deadline = time.monotonic() + (LOCK_TIMEOUT_SECONDS if lock_timeout is None else lock_timeout)
    # Absolute, so that no name is taken for `:memory:` or `md:`.
    file = str(path.resolve())
    while True:
        try:
            if not attach:
                return duckdb.connect(file, read_only=read_only, config=_SETTINGS)
            connection = duckdb.connect(config=_SETTINGS)
            return connection.execute(f"ATTACH {literal(file)} AS stored; USE stored.main")
        except duckdb.ConnectionException:
            raise OutputError(
                f"{path}: this process has a connection to an earlier file of this name, or one "
                "that graphsieve cannot share. Close that connection and try again."
            ) from None
        except duckdb.Error as error:
            if "lock" not in str(error).replace(file, "").lower().split():
                raise OutputError(f"{path}: cannot open: {first_line(error)}.") from None
            if time.monotonic() > deadline:
                named = re.search(r"held in (.*?\(PID \d+\))", str(error))
                holder = named[1] if named else "another process"
                raise DatabaseInUseError(path, holder) from None
            time.sleep(_RETRY_SECONDS)


def check_format(connection: Connection, database: Path) -> bool:
    """Whether the database has our tables. One from a newer release is refused."""
    if "graphsieve_format" not in table_names(connection):
        return False
    found = connection.execute("SELECT max(version) FROM graphsieve_format").fetchall()[0][0]
    check_version(f"{database}: this database", found, results.VERSION)
    return True


def table_names(connection: Connection) -> set[str]:
    names = connection.execute(
        "SELECT lower(table_name) FROM information_schema.tables "
        "WHERE table_catalog = current_database() AND table_schema = 'main'"
    )
    return {name for (name,) in names.fetchall()}


def records(connection: Connection, statement: str, *values: object) -> list[dict[str, Any]]:
    result = connection.execute(statement, values)
    names = [column[0] for column in result.description or ()]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def has_rows(connection: Connection, source: str) -> bool:
    """`source` is a table, with or without a condition."""
    return bool(connection.execute(f"SELECT 1 FROM {source} LIMIT 1").fetchall())


class _Loan:
    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


@contextmanager
def lent(connection: Connection, name: str, table: pa.Table) -> Iterator[None]:
    """An Arrow table as a view. DuckDB would keep a registered one until the transaction ends."""
    connection.register(name, loan := _Loan(table))
    yield
    connection.unregister(name)
    del loan.table


def raise_if_interrupted(error: BaseException) -> None:
    """DuckDB turns Ctrl-C into an error of its own."""
    if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
        raise KeyboardInterrupt from None
