"""What a live graph and a watch keep: the window, the checkpoint, and the database's tables."""

from __future__ import annotations

import datetime as dt
import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Literal, NamedTuple

from .errors import InputError

VERSION = 2

EVENTS_PREFIX = "events_"
STATE_TABLE = "graphsieve_stream"
# Beside the database: <batch>.gsv, a snapshot of the graph after that batch.
CHECKPOINTS_SUFFIX = ".checkpoints"

# A checkpoint is made when the journal holds as many updates as the graph has elements, so that
# writing it and recovering both take a constant share of the time.
FEWEST_CHECKPOINTED = 200_000
# However small a batch is, it takes the memory and time of so many updates.
UPDATES_PER_BATCH = 100

_FIRST_DDL = """
CREATE TABLE graphsieve_stream (
    version INTEGER NOT NULL,
    settings VARCHAR NOT NULL,         -- JSON: what cannot change once the watch has begun
    checkpoint BIGINT NOT NULL,        -- the batch after which the snapshot was made
    state VARCHAR NOT NULL,            -- JSON: the LiveState that goes with it
    positions VARCHAR NOT NULL         -- JSON: how far each kind of source has been read
);

-- The batches since the checkpoint, as `Updates.to_bytes` writes them.
CREATE TABLE graphsieve_journal (batch BIGINT NOT NULL, updates BLOB NOT NULL);

CREATE TABLE batches (
    batch BIGINT NOT NULL,
    source VARCHAR NOT NULL,           -- a file's name, lines of standard input, offsets, or Neo4j
    bytes BIGINT,                      -- of the file, as far as it has been read
    updates BIGINT NOT NULL,
    repeated BIGINT NOT NULL,          -- left out for their sequence number
    late BIGINT NOT NULL,              -- edges that were outside the window when they came
    ignored BIGINT NOT NULL,           -- updates and deletes of what was not there
    committed_at TIMESTAMP NOT NULL    -- UTC
);
"""
# Version 2 only adds these tables.
SECOND_DDL = """
-- One row for each commit.
CREATE TABLE watch_progress (
    batch BIGINT NOT NULL,             -- its last
    committed_at TIMESTAMP NOT NULL,   -- UTC
    updates BIGINT NOT NULL,
    updates_per_second DOUBLE NOT NULL,
    lag_messages BIGINT,               -- what Kafka had beyond it
    lag_seconds DOUBLE,                -- the age of its oldest message or file
    search_seconds DOUBLE NOT NULL,
    slowest_query VARCHAR
);

CREATE TABLE dead_letters (
    topic VARCHAR NOT NULL,
    partition INTEGER NOT NULL,
    message_offset BIGINT NOT NULL,
    message BLOB NOT NULL,
    error VARCHAR NOT NULL,
    committed_at TIMESTAMP NOT NULL    -- UTC
);
"""
SECOND_TABLES = ("watch_progress", "dead_letters")
DDL = _FIRST_DDL + SECOND_DDL
OWN_TABLES = (STATE_TABLE, "graphsieve_journal", "batches", *SECOND_TABLES)


class Event(NamedTuple):
    """As it leaves the watch. `line` is a JSON object that holds the other two."""

    key: bytes
    line: bytes
    match: bytes


IdKind = Literal["integer", "text"]


@dataclass(frozen=True)
class LiveState:
    """What a live graph knows beyond its snapshot. An empty one has yet to learn its ids' kinds."""

    node_ids: IdKind | None = None
    edge_ids: IdKind | None = None
    # The id of the next edge, if edges bring none of their own.
    next_edge: int | None = None
    # The newest time in the window: whole units and billionths.
    newest: tuple[int, int] | None = None


_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


@dataclass(frozen=True)
class Window:
    property: str
    # In the property's own unit, or in seconds.
    span: float
    is_duration: bool

    @staticmethod
    def of(window: str | None, span: float | str | dt.timedelta | None) -> Window | None:
        if window is None and span is None:
            return None
        if not isinstance(window, str) or span is None:
            raise InputError(
                "window, the edge property that holds the time, and span go together. Give both."
            )
        length: object = span.total_seconds() if isinstance(span, dt.timedelta) else span
        if isinstance(span, str) and (found := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd])", span)):
            length = float(found[1]) * _SECONDS[found[2]]
        if (
            isinstance(length, bool)
            or not isinstance(length, Real)
            or not 0 <= float(length) < 2**62
        ):
            raise InputError(
                f"span is {span!r}. Give a number in the unit of {window!r}, or a duration such as "
                "'90s', '15m', '12h' or '7d'."
            )
        exact = length if isinstance(length, int) else float(length)
        return Window(window, exact, isinstance(span, str | dt.timedelta))

    def whole_and_billionths(self) -> tuple[int, int]:
        whole = math.floor(self.span)
        return whole, round((self.span - whole) * 1e9)
