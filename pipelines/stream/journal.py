"""What lets a watch go on after any end: a snapshot, and in the database the batches since.

A batch's updates, its events and the source's position commit together. A new snapshot is written
under a name of its own first, and counts from the commit that names it.
"""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

from ...connectors.duckdb.connection import (
    Connection,
    DatabaseInUseError,
    check_format,
    connect,
    table_names,
)
from ...engine.storage.indexed import Storage
from ...engine.storage.snapshot import open_snapshot, write_snapshot
from ...schemas import results, snapshot, stream
from ...schemas.errors import InputError
from ...schemas.limits import check_version
from ...schemas.stream import LiveState
from ...schemas.updates import Updates
from ..results.transaction import refuse_clashes, transact

_Result = TypeVar("_Result")

# After this long the user is told what the watch waits for.
_QUIET_WAIT_SECONDS = 2.0


@dataclass(frozen=True)
class Recovered:
    version: int
    settings: dict[str, Any]
    checkpoint: int
    state: LiveState
    positions: dict[str, Any]
    batch: int
    entries: list[bytes]
    # Of the files that were read.
    sizes: dict[str, int]

    def updates(self) -> Iterator[Updates]:
        while self.entries:
            yield Updates.from_bytes(self.entries.pop(0), "graphsieve_journal")


class Journal:
    def __init__(self, database: Path, scratch: Path, log: Callable[[str], None]) -> None:
        self.database, self._scratch, self._log = database, scratch, log
        self._folder = Path(f"{database.resolve()}{stream.CHECKPOINTS_SUFFIX}")

    def write(self, work: Callable[[Connection], _Result]) -> _Result:
        """In one transaction."""
        return self._waiting_for_lock(
            lambda: transact(self.database, self._scratch, work, _QUIET_WAIT_SECONDS)
        )

    def recover(self, files: list[str]) -> Recovered | None:
        """None if no watch has begun here. `files` are those that the source has now."""

        def read() -> Recovered | None:
            lock_timeout = _QUIET_WAIT_SECONDS
            with connect(self.database, read_only=True, lock_timeout=lock_timeout) as connection:
                return self._recovered(connection, files)

        return self._waiting_for_lock(read) if self.database.exists() else None

    def migrate(self, version: int) -> None:
        def add_tables(connection: Connection) -> None:
            refuse_clashes(self.database, stream.SECOND_TABLES, table_names(connection))
            connection.execute(stream.SECOND_DDL)
            connection.execute("UPDATE graphsieve_stream SET version = 2")

        if version < 2:
            self.write(add_tables)

    def open_checkpoint(self, batch: int) -> Storage:
        path = self._checkpoint(batch)
        if not path.exists():
            raise InputError(
                f"{path}: this checkpoint of {self.database} is missing. Put it back, or begin "
                "again with another database."
            )
        return open_snapshot(path)

    def begin(
        self,
        graph: Storage,
        state: LiveState,
        settings: Mapping[str, Any],
        positions: Mapping[str, Any],
        further: Callable[[Connection], None],
    ) -> None:
        def create(connection: Connection) -> None:
            ours = [*results.OWN_TABLES, *results.ELEMENT_TABLES, *stream.OWN_TABLES]
            refuse_clashes(self.database, [*ours, "graphsieve_format"], table_names(connection))
            connection.execute(results.DDL + stream.DDL)
            connection.execute("INSERT INTO graphsieve_format VALUES (?)", [results.VERSION])
            connection.execute(
                "INSERT INTO graphsieve_stream VALUES (?, ?, 0, ?, ?)",
                [stream.VERSION, *map(json.dumps, (settings, asdict(state), positions))],
            )
            further(connection)

        self._store(0, graph, create)

    def checkpoint(self, batch: int, graph: Storage, state: LiveState) -> None:
        def advance(connection: Connection) -> None:
            connection.execute(
                "UPDATE graphsieve_stream SET checkpoint = ?, state = ?",
                [batch, json.dumps(asdict(state))],
            )
            connection.execute("TRUNCATE graphsieve_journal")

        self._store(batch, graph, advance)

    def _store(self, batch: int, graph: Storage, name_it: Callable[[Connection], None]) -> None:
        path = self._checkpoint(batch)
        write_snapshot(graph, path)
        with suppress(OSError):  # not every file system can
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        self.write(name_it)
        for old in [*self._folder.glob(f"*{snapshot.SUFFIX}"), *self._folder.glob(".*.tmp")]:
            if old != path:
                old.unlink()

    def _checkpoint(self, batch: int) -> Path:
        return self._folder / f"{batch}{snapshot.SUFFIX}"

    def _waiting_for_lock(self, work: Callable[[], _Result]) -> _Result:
        has_told = False
        while True:
            try:
                return work()
            except DatabaseInUseError as error:
                if not has_told:
                    self._log(f"waiting for {error.holder} to close {self.database}")
                has_told = True

    def _recovered(self, connection: Connection, files: list[str]) -> Recovered | None:
        if not check_format(connection, self.database):
            return None
        if stream.STATE_TABLE not in table_names(connection):
            raise InputError(
                f"{self.database}: this database holds the results of `run` or `match`, and a "
                "watch needs one of its own. Name another."
            )
        version = connection.execute("SELECT version FROM graphsieve_stream").fetchall()[0][0]
        check_version(f"{self.database}: this watch", version, stream.VERSION)
        settings, checkpoint, state, positions = connection.execute(
            "SELECT settings, checkpoint, state, positions FROM graphsieve_stream"
        ).fetchall()[0]
        journal = connection.execute("FROM graphsieve_journal ORDER BY batch").fetchall()
        if [batch - checkpoint for batch, _ in journal] != list(range(1, len(journal) + 1)):
            raise InputError(
                f"{self.database}: rows of graphsieve_journal are missing. Put back a whole copy "
                "of the database, or begin again with another."
            )
        sizes = connection.execute(
            "SELECT source, arg_max(bytes, batch) FROM batches "
            "WHERE source IN (FROM unnest(?::TEXT[])) GROUP BY source",
            [files],
        )
        return Recovered(
            version,
            json.loads(settings),
            checkpoint,
            LiveState(**json.loads(state)),
            json.loads(positions),
            checkpoint + len(journal),
            [updates for _, updates in journal],
            dict(sizes.fetchall()),
        )
