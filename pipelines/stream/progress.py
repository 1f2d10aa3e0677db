"""How a watch keeps up: its lag, its rate and each query's time."""

import datetime as dt
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import pyarrow as pa

from ...connectors.duckdb.connection import Connection
from ...schemas.errors import plural
from ..results.transaction import append
from .session import Session

# The rate is that of so many seconds.
_RATE_SECONDS = 5.0
_QUERIES_SHOWN = 3


@dataclass(frozen=True)
class Status:
    batch: int
    rate: float
    lag_messages: int | None
    lag_seconds: float | None
    # By query, since this start.
    seconds: dict[str, float]
    behind: list[str]

    def __str__(self) -> str:
        lag = [] if self.lag_seconds is None else [f"{self.lag_seconds:,.1f} s"]
        lag += [] if self.lag_messages is None else [plural(self.lag_messages, "message")]
        parts = [f"batch {self.batch:,}", f"{self.rate:,.0f} updates/s"]
        parts += [f"lag {' and '.join(lag)}"] if lag else []
        slowest = sorted(self.seconds.items(), key=lambda each: -each[1])[:_QUERIES_SHOWN]
        times = ", ".join(f"{name} {seconds:,.1f} s" for name, seconds in slowest)
        behind = f"; behind: {', '.join(self.behind[:_QUERIES_SHOWN])}" * bool(self.behind)
        return f"{', '.join(parts)}{behind}; searching: {times}"


class Progress:
    def __init__(self, session: Session, waiting: Callable[[], int | None]) -> None:
        self._session, self._waiting = session, waiting
        self._batch = session.batch
        self._stored: dict[str, float] = {}
        # When commits were made, and how many updates there had been by then.
        self._history = deque([(time.monotonic(), 0)])
        self._lag_seconds: float | None = None
        session.writers.append(self._write)

    def status(self) -> Status:
        session, now, history = self._session, time.monotonic(), self._history
        while len(history) > 1 and history[1][0] < now - _RATE_SECONDS:
            history.popleft()
        since, before = history[0]
        seconds = min(now - since, 2 * _RATE_SECONDS)
        rate = (session.updates - before) / seconds if seconds else 0.0
        waiting = self._waiting()
        lag = self._lag_seconds if rate or waiting else None
        behind = [name for name, count in session.counts.items() if count is None]
        return Status(session.batch, rate, waiting, lag, dict(session.seconds), behind)

    def _write(self, connection: Connection) -> None:
        session = self._session
        spent = {
            name: seconds - self._stored.get(name, 0.0) for name, seconds in session.seconds.items()
        }
        self._stored = dict(session.seconds)
        if any(spent.values()):
            connection.register("incoming", pa.table({"name": [*spent], "s": [*spent.values()]}))
            connection.execute(
                "UPDATE queries SET search_seconds = search_seconds + s, total_seconds = "
                "total_seconds + s FROM incoming WHERE queries.name = incoming.name"
            )
        if session.batch == self._batch:
            return
        self._batch, now = session.batch, time.time()
        self._lag_seconds = None if session.sent_at is None else max(now - session.sent_at, 0.0)
        updates = session.updates - self._history[-1][1]
        self._history.append((time.monotonic(), session.updates))
        status = self.status()
        row = {
            "batch": session.batch,
            "committed_at": dt.datetime.fromtimestamp(now, dt.UTC).replace(tzinfo=None),
            "updates": updates,
            "updates_per_second": status.rate,
            "lag_messages": status.lag_messages,
            "lag_seconds": self._lag_seconds,
            "search_seconds": sum(spent.values()),
            "slowest_query": max(spent, key=spent.__getitem__, default=None),
        }
        append(connection, "watch_progress", [row])
