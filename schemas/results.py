"""The results database, and what a worker reports about a query."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from .errors import InputError
from .listed import ListedGraph

VERSION = 1
# Of the parts that a run leaves for its next attempt. Those of another version are made again.
PART_VERSION = 1
# Likewise of the pieces of a graph, and of their results.
PIECE_VERSION = 1

QUERY_NAME = r"^[\w-]{1,100}$"
MATCHES_PREFIX, HISTORY_PREFIX, NEW_PREFIX = "matches_", "history_", "new_"
PACK_PREFIX = "graphsieve_pack_"
COUNT_PREFIXES: dict[Literal["node", "edge"], str] = {
    "node": "node_counts_",
    "edge": "edge_counts_",
}

# `limit` and `timeout` are incomplete: the count is only what was found by then.
# `sampled` is an estimate, or walks that were not all drawn or kept.
Status = Literal["complete", "sampled", "limit", "timeout", "behind", "failed"]
# The one failure of a query that is not due to its input.
OUT_OF_MEMORY = "out of memory. Narrow the pattern, or use fewer threads."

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
    graph_digest VARCHAR,              -- the same only for the same graph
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
    warnings VARCHAR[] NOT NULL,
    workers VARCHAR[] NOT NULL,        -- host:process for each shard
    reused BOOLEAN NOT NULL,           -- nothing had changed, so nothing was searched
    fingerprint VARCHAR                -- of the graph, the query and the release
);

-- One row for each matches_<name> table.
CREATE TABLE match_tables (
    name VARCHAR NOT NULL,
    run_id BIGINT NOT NULL,
    complete BOOLEAN NOT NULL,
    node_columns VARCHAR[] NOT NULL,   -- these, or their members, join to nodes.id
    edge_columns VARCHAR[] NOT NULL,   -- these, or their members, join to edges.id
    pack VARCHAR,                      -- if it is a view: the table that holds its rows,
    place BIGINT,                      -- and what their column `place` is there
    fingerprint VARCHAR
);

-- One row for each history_<name> table, which has the columns of matches_<name>, found_run_id
-- and gone_run_id.
CREATE TABLE histories (name VARCHAR NOT NULL, gone_column VARCHAR NOT NULL);
"""
# Made by the first run with `history` that lacks it. One row for each new_<name> view.
NEWS_DDL = """
CREATE TABLE IF NOT EXISTS graphsieve_news (
    name VARCHAR NOT NULL,             -- in lower case
    shown_from BIGINT NOT NULL,        -- the view has what this run and later ones found
    unreported_from BIGINT             -- the first run since the job last succeeded, if any
);
"""
# Made by the first run with `into`. One row for each edge_counts_ and node_counts_ table.
COUNTS_DDL = """
CREATE TABLE IF NOT EXISTS count_tables (
    name VARCHAR NOT NULL,             -- the table's, in lower case
    run_id BIGINT NOT NULL,            -- the run that made it
    fingerprint VARCHAR NOT NULL       -- of its queries
);
"""
OWN_TABLES = ("runs", "queries", "match_tables", "histories")

# Their columns come from the graph: `id` and `labels`, or `id`, `src`, `dst` and `type`, and then
# the properties.
ELEMENT_TABLES = ("nodes", "edges")


def check_query_name(name: str) -> None:
    if not re.fullmatch(QUERY_NAME, name):
        raise InputError(f"the name is {name!r}. Use up to 100 letters, digits, _ and -.")


@dataclass(frozen=True)
class QueryTask:
    """A query on its way to a worker. Everything in it can be pickled."""

    name: str
    task: str
    pattern: str | ListedGraph
    options: dict[str, Any]
    # What the paths of a walk's functions are relative to.
    folder: str = "."
    shards: int | None = None
    write_back: bool = False
    # If its pattern could not be read.
    error: str | None = None
    # The table of counts in which it is a column.
    into: str | None = None
    # The current time for all its shards, in nanoseconds since 1970.
    now: int | None = None

    @property
    def is_tallied(self) -> bool:
        return "by" in self.options or "latest" in self.options

    @property
    def has_rows(self) -> bool:
        return self.task not in ("count", "exists") or self.is_tallied

    @property
    def can_be_sharded(self) -> bool:
        whole = self.error or self.is_tallied or "top" in self.options
        return self.task in ("match", "count") and not whole


@dataclass
class Outcome:
    """How a query went. Errors travel as data, since not every Beam runner can carry them."""

    status: Status = "failed"
    count: int | None = None
    # What the sum of the shards' counts is to be divided by.
    divisor: int = 1
    search_seconds: float = 0.0
    total_seconds: float = 0.0
    error: str | None = None
    bad_input: bool = False
    summary: dict[str, Any] | None = None
    workers: list[str] = field(default_factory=list)
    reused: bool = False
    # If it used the current time, and so cannot be reused.
    read_clock: bool = False
    warnings: list[str] = field(default_factory=list)
    has_rows: bool = False
    node_columns: list[str] = field(default_factory=list)
    edge_columns: list[str] = field(default_factory=list)
