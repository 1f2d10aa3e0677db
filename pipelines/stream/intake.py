"""Applies messages, of which any may be faulty without the others being so."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ...connectors.duckdb.connection import Connection
from ...connectors.kafka.messages import Messages
from ...connectors.text.inference import typed_columns
from ...connectors.text.rows import Rows
from ...schemas.errors import InputError, PatternError, first_line
from ...schemas.stream import Window
from ...schemas.values import is_number
from ..results.transaction import append
from .session import Session

# A match that comes and goes within one batch is not reported, so a backlog must not move the
# window far in one. This keeps each match whose edges lie within three quarters of the span.
_BATCHES_PER_SPAN = 4

_Part = tuple[Messages, pa.Table | None]


class Intake:
    def __init__(self, session: Session, kind: str) -> None:
        self._session, self._kind = session, kind
        self._window = Window.of(session.section.window, session.section.span)
        self._dead: list[dict[str, object]] = []
        session.writers.append(self._write)

    def take(self, messages: Messages, table: pa.Table | None = None) -> None:
        """A batch applies whole or not at all, so one that fails is tried again in halves.

        `table` has their rows, if they have been decoded.
        """
        try:
            parts = self._attempt(messages, table)
        except PatternError:
            raise
        except (InputError, pa.ArrowException) as error:
            if len(messages) == 1:
                cause = str(error) if isinstance(error, InputError) else f"{first_line(error)}."
                self._refuse(messages, cause.removeprefix(f"{messages.place(0)}: "))
                return
            parts = [(half, None) for half in messages.split([len(messages) // 2])]
        for part in parts:
            self.take(*part)

    def _attempt(self, messages: Messages, table: pa.Table | None) -> list[_Part]:
        """Applies them, or returns the parts that the window calls for."""
        session = self._session
        if (batch := messages.batch(table)) is None:
            session.advance(self._kind, messages.position)
        elif (
            table is None and isinstance(rows := batch.content, Rows) and (cuts := self._cuts(rows))
        ):
            numbers = messages.numbers()
            tables = (rows.table[a:b] for a, b in pairwise([0, *cuts, len(numbers)]))
            return list(zip(messages.split([numbers[row] for row in cuts]), tables, strict=True))
        else:
            session.take(self._kind, batch)
        session.dropped["tombstones"] += messages.values.count(None)
        return []

    def _cuts(self, rows: Rows) -> list[int]:
        window = self._window
        if window is None or window.property not in rows.table.column_names:
            return []
        name = window.property
        try:
            column = typed_columns({name: rows.table[name]}, rows, self._session.options)[name]
        except InputError:
            return []  # whether it is a fault shows with the other columns
        if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
            instants = column.to_numpy(zero_copy_only=False)
            times = (instants - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        elif is_number(column.type):
            times = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        else:
            return []
        newest = np.fmax.accumulate(np.where(np.isfinite(times), times, np.nan))
        step = window.span / _BATCHES_PER_SPAN
        if np.isnan(newest[-1]) or newest[-1] - np.nanmin(newest) <= step:
            return []
        steps = (newest - np.nanmin(newest)) // step if step else newest
        return [int(row) + 1 for row in np.flatnonzero(np.diff(steps) > 0)]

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
