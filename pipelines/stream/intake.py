"""Applies messages, of which any may be faulty without the others being so."""

import datetime as dt

import pyarrow as pa

from ...connectors.duckdb.connection import Connection
from ...connectors.kafka.messages import Messages
from ...schemas.errors import InputError, PatternError, first_line
from ..results.transaction import append
from .session import Session


class Intake:
    def __init__(self, session: Session, kind: str) -> None:
        self._session, self._kind = session, kind
        self._dead: list[dict[str, object]] = []
        session.writers.append(self._write)

    def take(self, messages: Messages) -> None:
        """A batch applies whole or not at all, so one that fails is tried again in halves."""
        session = self._session
        try:
            if (batch := messages.batch()) is None:
                session.advance(self._kind, messages.position)
            else:
                session.take(self._kind, batch)
            session.dropped["tombstones"] += messages.values.count(None)
            return
        except PatternError:
            raise
        except (InputError, pa.ArrowException) as error:
            cause = str(error) if isinstance(error, InputError) else f"{first_line(error)}."
        if len(messages) == 1:
            self._refuse(messages, cause.removeprefix(f"{messages.place(0)}: "))
        else:
            for half in messages.split(len(messages) // 2):
                self.take(half)

    def _refuse(self, message: Messages, cause: str) -> None:
        partition, offset, _ = message.places[0].tolist()
        if not self._session.section.dead_letters:
            raise InputError(
                f"{message.place(0)}: {cause} To go on without this message, add dead_letters = "
                f"true or skip_to = {{ {partition} = {offset + 1} }} to [stream]."
            )
        row = {"topic": message.topic, "partition": partition, "message_offset": offset}
        error = cause.encode(errors="backslashreplace").decode()
        self._dead.append(row | {"message": message.values[0], "error": error})
        self._session.advance(self._kind, message.position)
        self._session.dropped["dead"] += 1

    def _write(self, connection: Connection) -> None:
        now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
        append(connection, "dead_letters", [each | {"committed_at": now} for each in self._dead])
        self._dead = []
