"""Keeps Neo4j from giving a deleted node's or relationship's id to a new one."""

from contextlib import suppress
from typing import Self

from neo4j import exceptions

from .database import Database


class IdGuard:
    """An idle transaction. Neo4j frees an id only when all that were open at its deletion end.

    An id still names the same element, or none, if `holds` is true after it has been used.
    """

    def __init__(self, database: Database, *, writes: bool = False) -> None:
        # In a cluster, `writes` takes it to the member that gives out the ids.
        self._database, self._writes = database, writes

    def __enter__(self) -> Self:
        self._session = self._database.session(writes=self._writes)
        try:
            # Zero is no limit. The server's default is meant for transactions that do work.
            self._transaction = self._session.begin_transaction(timeout=0)
            # The server begins it only with its first query.
            self._transaction.run("RETURN 1").consume()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(exceptions.DriverError, exceptions.Neo4jError):
            self._session.close()

    def holds(self) -> bool:
        try:
            self._transaction.run("RETURN 1").consume()
        except (exceptions.DriverError, exceptions.Neo4jError):
            return False
        return True

    def renew(self) -> None:
        """It covers only the ids that are read from now on."""
        self.__exit__()
        self.__enter__()
