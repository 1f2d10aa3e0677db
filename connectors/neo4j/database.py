"""One database of a server, and the words for what can go wrong with it."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

import neo4j
from neo4j import exceptions

from ...schemas.errors import DatabaseError, InputError, first_line
from .temporal import fetch

_CONNECT_SECONDS = 10
# A query fails only if an element goes in the very moment of being read, so few tries are needed.
_TRIES_AMID_DELETES = 20
_LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired)
_Result = TypeVar("_Result")

# The driver logs each failure that it goes on to raise, and Python would print that.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Database:
    driver: neo4j.Driver
    name: str | None
    # For messages. It holds no credentials.
    address: str

    def session(self, *, writes: bool = False) -> neo4j.Session:
        return self.driver.session(
            database=self.name,
            default_access_mode=neo4j.WRITE_ACCESS if writes else neo4j.READ_ACCESS,
            notifications_min_severity="OFF",
        )

    def read(self, query: str, **parameters: Any) -> list[list[Any]]:
        def rows() -> list[list[Any]]:
            with self.session() as session, session.begin_transaction() as transaction:
                return fetch(transaction, query, parameters)

        return despite_deletes(rows)


def despite_deletes(work: Callable[[], _Result]) -> _Result:
    """Tries again if another client deletes an element from under a query."""
    for _ in range(_TRIES_AMID_DELETES - 1):
        try:
            return work()
        except exceptions.Neo4jError as error:
            if not met_deleted(error):
                raise
    return work()


def met_deleted(error: exceptions.Neo4jError) -> bool:
    # The second is how the store reports a chain of records that breaks off.
    return (error.code or "").endswith("EntityNotFound") or any(
        words in (error.message or "").lower() for words in ("not in use", "not part of chain")
    )


def is_transient(error: exceptions.DriverError | exceptions.Neo4jError) -> bool:
    """Whether the same query may succeed a little later."""
    expired = "TransactionTimedOut" in (getattr(error, "code", None) or "")
    return expired or isinstance(error, _LOST) or error.is_retryable()


def quote(name: str) -> str:
    """A label, type or key in Cypher. Inside backticks, \\u0060 would be a backtick too."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


@contextmanager
def connect(source: Any, name: str | None = None) -> Iterator[Database]:
    """`source` is an address, or a driver of the caller's, which stays open."""
    with ExitStack() as stack:
        if isinstance(source, str):
            address, name = _parse(source, name)
            database = Database(stack.enter_context(_driver(address)), name, address)
        elif isinstance(source, neo4j.Driver):
            database = Database(source, name, "Neo4j")
        else:
            raise TypeError(f"expected an address or a neo4j.Driver, not {type(source).__name__}")
        remedy = "Check the address, and that it runs"
        with _explained(database, "cannot reach the server", remedy), database.session() as session:
            session.run("RETURN 1").consume()
        with _explained(database, "the connection was lost", "Check the server, and try again"):
            yield database


def _parse(url: str, name: str | None) -> tuple[str, str | None]:
    # Checked before anything else, so that no message can repeat a password.
    if "@" in url or "?" in url or "#" in url:
        raise InputError(
            "a Neo4j address takes no credentials or parameters. Write neo4j://HOST:PORT/DATABASE, "
            "and set NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    try:
        parts = urlsplit(url)
        valid = bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError("this Neo4j address is not valid. Write neo4j://HOST:PORT/DATABASE.")
    in_path = unquote(parts.path.strip("/")) or None
    if name and in_path and name != in_path:
        raise InputError(f"two databases are named, {in_path!r} and {name!r}. Name one.")
    return f"{parts.scheme}://{parts.netloc}", name or in_path


def _driver(address: str) -> neo4j.Driver:
    password = os.environ.get("NEO4J_PASSWORD")
    return neo4j.GraphDatabase.driver(
        address,
        auth=None if password is None else (os.environ.get("NEO4J_USERNAME", "neo4j"), password),
        connection_timeout=_CONNECT_SECONDS,
        telemetry_disabled=True,
    )


@contextmanager
def _explained(database: Database, when_lost: str, remedy: str) -> Iterator[None]:
    where = database.address
    try:
        yield
    except exceptions.AuthError:
        raise InputError(
            f"{where}: the server refused the user name or password. Set NEO4J_USERNAME and "
            "NEO4J_PASSWORD, or pass a driver that has them."
        ) from None
    except _LOST as error:
        cause = _root_cause(error)
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            cause = "its certificate is not trusted"
            remedy = "If it is self-signed, write neo4j+ssc:// or bolt+ssc://, which check none"
        raise DatabaseError(f"{where}: {when_lost}: {cause}. {remedy}.") from None
    except exceptions.Neo4jError as error:
        if (error.code or "").endswith("DatabaseNotFound"):
            raise InputError(
                f"{where}: there is no database {database.name!r}. SHOW DATABASES lists them."
            ) from None
        said = first_line(Exception(error.message))
        raise DatabaseError(f"{where}: the server refused: {said}. See its log.") from None
    except exceptions.DriverError as error:
        raise DatabaseError(f"{where}: {_root_cause(error)}. {remedy}.") from None


def _root_cause(error: BaseException) -> str:
    while inner := error.exceptions[0] if isinstance(error, ExceptionGroup) else error.__cause__:
        error = inner
    return first_line(error)
