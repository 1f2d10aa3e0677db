"""The results database, and what a worker reports about a query."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from .errors import InputError

VERSION = 1

QUERY_NAME = r"^[\w-]{1,100}$"
MATCHES_PREFIX = "matches_"

# `limit` and `timeout` are incomplete: the count is only what was found by then.
# `sampled` is an estimate, or walks that were not all drawn or kept.
Status = Literal["complete", "sampled", "limit", "timeout", "failed"]

DDL = """
CREATE TABLE graphsieve_format (version INTEGER NOT NULL);

CREATE TABLE runs (
    run_id BIGINT NOT NULL,
    job VARCHAR,                       -- the job file; null for `graphsieve match -o`
    source VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,     -- UTC
    finished_at TIMESTAMP NOT NULL,
    load_seconds DOUBLE NOT NULL,
    node_count BIGINT NOT NULL,
    edge_count BIGINT NOT NULL,
    graphsieve_version VARCHAR NOT NULL
);

CREATE TABLE queries (
    run_id BIGINT NOT NULL,
    name VARCHAR NOT NULL,
    task VARCHAR NOT NULL,
    pattern VARCHAR NOT NULL,
    options VARCHAR NOT NULL,          -- JSON
    status VARCHAR NOT NULL,
    match_count HUGEINT,               -- null if it failed, or past 2^127
    match_count_text VARCHAR,          -- the same, of any size
    search_seconds DOUBLE NOT NULL,
    total_seconds DOUBLE NOT NULL,     -- with the writing of its part
    summary VARCHAR,                   -- JSON, for a walk or an estimate
    error VARCHAR,
    warnings VARCHAR[] NOT NULL
);

-- One row for each matches_<name> table.
CREATE TABLE match_tables (
    name VARCHAR NOT NULL,
    run_id BIGINT NOT NULL,
    complete BOOLEAN NOT NULL,
    node_columns VARCHAR[] NOT NULL,   -- these join to nodes.id
    edge_columns VARCHAR[] NOT NULL    -- these join to edges.id
);
"""

# Their columns come from the graph: `id` and `labels`, or `id`, `src`, `dst` and `type`, and then
# the properties.
ELEMENT_TABLES = ("nodes", "edges")


def check_query_name(name: str) -> None:
    if not re.fullmatch(QUERY_NAME, name):
        raise InputError(f"the name is {name!r}. Use up to 100 letters, digits, _ and -.")


@dataclass(frozen=True)
class QueryTask:
    """A query on its way to a worker. Everything in it can be pickled."""

    index: int
    name: str
    task: str
    pattern: str
    # The folder that a pattern file's path is relative to.
    folder: str
    undirected: bool
    options: dict[str, Any]


@dataclass
class Outcome:
    """How a query went. Errors travel as data, since not every Beam runner can carry them."""

    status: Status = "failed"
    count: int | None = None
    search_seconds: float = 0.0
    total_seconds: float = 0.0
    error: str | None = None
    bad_input: bool = False
    summary: dict[str, object] | None = None
    warnings: list[str] = field(default_factory=list)
    has_rows: bool = False
    node_columns: list[str] = field(default_factory=list)
    edge_columns: list[str] = field(default_factory=list)
