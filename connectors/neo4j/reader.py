"""Reads a database's nodes or relationships in chunks of consecutive ids.

A chunk is one record of lists, which decodes a hundred times as fast as a record for each element.
It covers a fixed range of ids, so it is bounded whatever the degrees, and reading it again after a
failure cannot repeat or skip anything. That rests on id(), which is deprecated but has no
successor that can be ranged over.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import neo4j
from neo4j import exceptions

from .database import LOST, Database

CHUNK_IDS = 20_000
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
    """Keeps to one transaction while it can, since Neo4j reuses no id that an open one has seen."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._open: tuple[neo4j.Session, neo4j.Transaction] | None = None
        self.restarts = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def rows(self, query: str, **parameters: Any) -> list[list[Any]]:
        pauses = list(RETRY_SECONDS)
        while True:
            try:
                if self._open is None:
                    session = self._database.session()
                    self._open = session, session.begin_transaction()
                return self._open[1].run(query, parameters).values()
            except (*LOST, exceptions.Neo4jError) as error:
                self._close()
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
        self,
        selection: Selection,
        ranges: list[tuple[int, int, int]],
        lists: list[str],
        **parameters: Any,
    ) -> Iterator[list[list[Any]]]:
        """For each range, the value of each of `lists` for each element. Nulls keep their places."""
        returned = ", ".join(f"[x IN xs | {each}] AS c{n}" for n, each in enumerate(lists))
        query = (
            f"UNWIND range($first, $last) AS i MATCH {selection.seek} "
            f"WHERE id(x) = i AND {selection.condition} WITH collect(x) AS xs RETURN {returned}"
        )
        for first, last, _ in ranges:
            yield self.rows(query, first=first, last=last, **parameters)[0]

    def _close(self) -> None:
        if self._open is not None:
            with suppress(exceptions.DriverError, exceptions.Neo4jError):
                self._open[0].close()
            self._open = None
