"""Reads a database's nodes or relationships in chunks of consecutive ids.

A chunk is one record of lists, which decodes a hundred times as fast as a record for each element.
It covers a fixed range of ids, so it is bounded whatever the degrees, and reading it again after a
failure cannot repeat or skip anything. That rests on id(), which is deprecated but has no
successor that can be ranged over.
"""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Self

from neo4j import exceptions

from .database import Database, is_transient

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
    # Any such element `y`.
    other: str

    def still_there(self, number: str) -> str:
        """A condition to follow the reading of an element.

        One that is deleted while it is read comes without its labels, or with some properties.
        """
        return f"EXISTS {{ MATCH {self.other} WHERE id(y) = {number} }}"


class Reader:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._pool = ThreadPoolExecutor(CHUNKS_AT_ONCE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def rows(self, query: str, **parameters: Any) -> list[list[Any]]:
        for pause in RETRY_SECONDS:
            try:
                return self._database.read(query, **parameters)
            except (exceptions.DriverError, exceptions.Neo4jError) as error:
                if not is_transient(error):
                    raise
            time.sleep(pause)
        return self._database.read(query, **parameters)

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
        read = "".join(f", {each} AS c{n}" for n, each in enumerate(lists))
        returned = ", ".join(f"collect(c{n})" for n in range(len(lists)))
        query = (
            f"MATCH {selection.seek} WHERE id(x) IN range($first, $last) AND {selection.condition} "
            f"WITH id(x) AS number{read} WHERE {selection.still_there('number')} RETURN {returned}"
        )
        waiting: deque[Future[list[list[Any]]]] = deque()
        for first, last, _ in ranges:
            waiting.append(self._pool.submit(self.rows, query, first=first, last=last))
            if len(waiting) > CHUNKS_AT_ONCE:
                yield waiting.popleft().result()[0]
        while waiting:
            yield waiting.popleft().result()[0]
