"""The folder in which a job's pieces lie.

What the next run can use stays in it. The rest is in `run/`, which goes after the commit. Each name
is a digest of all that its content depends on, and of the format's version.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from ...connectors.duckdb.connection import Connection, raise_if_interrupted
from ...schemas.errors import OutputError, first_line
from ...schemas.job import RunnerSection
from ...schemas.results import PIECE_VERSION
from ..beam.runners import Runner
from ..beam.work_folder import WorkFolder
from ..jobs.sharding import digest

# DuckDB needs this much, however small the pieces are to be.
_LEAST_MEMORY, _MEMORY_PER_THREAD = 256 << 20, 128 << 20


def name_of(*parts: object) -> str:
    return digest(PIECE_VERSION, *parts)


class Folder:
    def __init__(self, kept: WorkFolder, scratch: Path, memory: int) -> None:
        self.kept, self.run = kept, WorkFolder.at(kept.path("run"))
        self.scratch, self.memory = scratch, memory
        # The files that this run has used start with these.
        self._used: set[str] = set()

    @staticmethod
    def of_job(section: RunnerSection, base: Path, scratch: Path, memory: int) -> "Folder":
        """In `work`, or else beside the database."""
        name, work = scratch.with_suffix(".pieces").name, section.work
        if work is None:
            return Folder(WorkFolder(str(scratch.with_name(name))), scratch, memory)
        if "://" in work:
            Runner(section)  # it hands Beam's file systems their options
        else:
            work = str((base / Path(work).expanduser()).resolve())
        return Folder(WorkFolder.at(WorkFolder(work).path(name.lstrip("."))), scratch, memory)

    @property
    def sql_memory(self) -> int:
        return max(self.memory // 3, _LEAST_MEMORY)

    def use(self, name: str) -> str:
        self._used.add(name.partition(".")[0])
        return name

    def load(self, name: str, work: WorkFolder | None = None) -> Any:
        """None if it is absent or damaged."""
        work, file = work or self.kept, f"{self.use(name)}.json"
        with suppress(ValueError, LookupError, TypeError):
            if work.exists(file):
                stored = json.loads(work.fetch(file, self.scratch).read_bytes())
                return stored["content"] if stored["version"] == PIECE_VERSION else None
        return None

    def save(self, name: str, content: object, work: WorkFolder | None = None) -> None:
        save(work or self.kept, self.use(name), content)

    def tidy(self) -> None:
        self.run.remove()
        for name in self.kept.names():
            if name.partition(".")[0] not in self._used:
                self.kept.delete(name)

    def limit(self, connection: Connection) -> None:
        """Holds a DuckDB instance to its share of the driver's memory."""
        connection.execute("SET temp_directory = ?", [str(self.scratch / "spill")])
        connection.execute("SET memory_limit = ?", [f"{self.sql_memory}B"])
        (cores,) = connection.execute("SELECT current_setting('threads')").fetchall()[0]
        connection.execute(f"SET threads = {min(cores, self.sql_memory // _MEMORY_PER_THREAD)}")

    @contextmanager
    def sql(self) -> Iterator[Connection]:
        settings: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
            "preserve_insertion_order": False,
        }
        try:
            with duckdb.connect(config=settings) as connection:
                connection.execute("SET enable_progress_bar = false")
                self.limit(connection)
                yield connection
        except duckdb.Error as error:
            raise_if_interrupted(error)
            raise OutputError(
                f"{self.scratch}: cannot cut the graph: {first_line(error)}. Check the free space, "
                "or raise worker_memory."
            ) from None


def save(work: WorkFolder, name: str, content: object) -> None:
    with work.create(f"{name}.json") as file:
        file.write(json.dumps({"version": PIECE_VERSION, "content": content}).encode())
