"""Connections to DuckDB files. A writer locks everyone else out, so keep them short."""

import re
import time
from pathlib import Path

import duckdb

from ..schemas import results
from ..schemas.errors import InputError, OutputError, first_line

Connection = duckdb.DuckDBPyConnection

# Long enough for another run's commit or an analyst's query to end.
LOCK_PATIENCE_SECONDS = 10.0
_RETRY_SECONDS = 0.1

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    # Nothing is ever downloaded.
    "autoinstall_known_extensions": False,
    # So that DuckDB 1.x opens the files that we make.
    "storage_compatibility_version": "v1.0.0",
    # A name in SQL is a table, never one of our Python variables.
    "python_enable_replacements": False,
}
_MAGIC = slice(8, 12)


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
    try:
        with path.open("rb") as file:
            header = file.read(_MAGIC.stop)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {first_line(error)}. Check the path.") from None
    if header[_MAGIC] != b"DUCK":
        raise InputError(f"{path}: this is not a DuckDB database. Name another file.")


def connect(path: Path, *, read_only: bool, patience: float | None = None) -> Connection:
    if read_only or path.exists():
        check_is_database(path)
    deadline = time.monotonic() + (LOCK_PATIENCE_SECONDS if patience is None else patience)
    while True:
        try:
            # Absolute, so that no name is taken for `:memory:` or `md:`.
            connection = duckdb.connect(path.resolve(), read_only=read_only, config=_SETTINGS)
        except duckdb.Error as error:
            if "lock" not in str(error).replace(str(path.resolve()), "").lower().split():
                raise OutputError(f"{path}: cannot open: {first_line(error)}.") from None
            if time.monotonic() > deadline:
                named = re.search(r"held in (.*?\(PID \d+\))", str(error))
                holder = named[1] if named else "another process"
                raise DatabaseInUseError(path, holder) from None
            time.sleep(_RETRY_SECONDS)
        else:
            connection.execute("SET enable_progress_bar = false")
            return connection


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def check_format(connection: Connection, database: Path) -> bool:
    """Whether the database has our tables. One from a newer release is refused."""
    if "graphsieve_format" not in table_names(connection):
        return False
    found = connection.execute("SELECT max(version) FROM graphsieve_format").fetchall()[0][0]
    if found > results.VERSION:
        raise InputError(
            f"{database}: this database has format version {found}, and this release reads up to "
            f"{results.VERSION}. Upgrade graphsieve."
        )
    return True


def table_names(connection: Connection) -> set[str]:
    names = connection.execute(
        "SELECT lower(table_name) FROM information_schema.tables "
        "WHERE table_catalog = current_database() AND table_schema = 'main'"
    )
    return {name for (name,) in names.fetchall()}


def raise_if_interrupted(error: BaseException) -> None:
    """DuckDB turns Ctrl-C into an error of its own."""
    if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
        raise KeyboardInterrupt from None
