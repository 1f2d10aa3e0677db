"""Reads a database's nodes or relationships in chunks of consecutive ids.

A chunk is one record of lists, which decodes a hundred times as fast as a record for each element.
It covers a fixed range of ids, so it is bounded whatever the degrees, and reading it again after a
failure cannot repeat or skip anything. That rests on id(), which is deprecated but has no
successor that can be ranged over.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import neo4j
from neo4j import exceptions

from .database import LOST, Database

CHUNK_IDS = 20_000
# A query runs on one of the server's cores, so a few at once keep it and us busy.
CHUNKS_AT_ONCE = 3
# The pauses before each further try.
RETRY_SECONDS = (0.2, 1.0, 3.0)


@dataclass(frozen=True)
class Selection:
    """Cypher for the elements `x` that are wanted."""

    # With labels or types, for the server's lookup indexes.
    scan: str
    # The same without them, and the condition that they stand for.
    seek: str
    condition: str


class Reader:
    """Keeps its transactions open, since Neo4j reuses no id that an open one has seen."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._open: dict[int, tuple[neo4j.Session, neo4j.Transaction]] = {}
        self._pool = ThreadPoolExecutor(CHUNKS_AT_ONCE)
        self.restarts = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        for thread in list(self._open):
            self._close(thread)

    def rows(self, query: str, **parameters: Any) -> list[list[Any]]:
        pauses, thread = list(RETRY_SECONDS), threading.get_ident()
        while True:
            try:
                if thread not in self._open:
                    session = self._database.session()
                    self._open[thread] = session, session.begin_transaction()
                return self._open[thread][1].run(query, parameters).values()
            except (*LOST, exceptions.Neo4jError) as error:
                self._close(thread)
                # A server may limit how long a transaction lasts.
                expired = "TransactionTimedOut" in (getattr(error, "code", None) or "")
                if not pauses or not (expired or error.is_retryable()):
                    raise
                self.restarts += 1
                time.sleep(pauses.pop(0))

    def ranges(self, selection: Selection) -> list[tuple[int, int, int]]:
        """The first id, the last id and the size of each chunk."""
        found = self.rows(
            f"MATCH {selection.scan} WITH id(x) / $size AS chunk, id(x) AS id "
            "RETURN chunk, min(id), max(id), count(*) ORDER BY chunk",
            size=CHUNK_IDS,
        )
        return [(first, last, size) for _, first, last, size in found]

    def chunks(
        self, selection: Selection, ranges: list[tuple[int, int, int]], lists: list[str]
    ) -> Iterator[list[list[Any]]]:
        """For each range, the value of each of `lists` for each element. None may be null."""
        returned = ", ".join(f"collect({each}) AS c{n}" for n, each in enumerate(lists))
        query = (
            f"MATCH {selection.seek} WHERE id(x) IN range($first, $last) AND {selection.condition} "
            f"RETURN {returned}"
        )
        waiting: deque[Future[list[list[Any]]]] = deque()
        for first, last, _ in ranges:
            waiting.append(self._pool.submit(self.rows, query, first=first, last=last))
            if len(waiting) > CHUNKS_AT_ONCE:
                yield waiting.popleft().result()[0]
        while waiting:
            yield waiting.popleft().result()[0]

    def _close(self, thread: int) -> None:
        if thread in self._open:
            with suppress(exceptions.DriverError, exceptions.Neo4jError):
                self._open.pop(thread)[0].close()
