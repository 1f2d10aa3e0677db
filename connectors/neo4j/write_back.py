"""Writes matches to Neo4j: a node for each, linked to its members.

    (:GraphsieveMatch {query, key, run})-[:GRAPHSIEVE_MEMBER {variable}]->(member)

A member of a list or a path also has its `position` there.

A match is merged by its key, so a rerun or a retry adds nothing twice. Once all are written, the
query's matches from earlier runs that were not found again are deleted.
"""

import hashlib
import json
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import neo4j
import pyarrow as pa

from ...schemas.errors import DatabaseError, plural, warn
from ...schemas.sources import MATCH_LABEL, MEMBER_TYPE, Report
from ...schemas.tables import GraphTables
from .database import connect, despite_deletes
from .id_guard import IdGuard
from .members import Members
from .reader import Reader

# Members in one transaction.
BATCH_MEMBERS = 10_000
# For one batch, if the guard of the ids is lost each time.
_TRIES = 3

_SCHEMA = f"""
CREATE CONSTRAINT graphsieve_match_key IF NOT EXISTS FOR (m:{MATCH_LABEL}) REQUIRE m.key IS UNIQUE
"""
_MERGE = f"""
UNWIND $rows AS row
CALL (row) {{
    UNWIND row[1] AS link
    MATCH (member) WHERE id(member) = link[2]
    RETURN collect([link[0], link[1], member]) AS members
}}
WITH row, members WHERE size(members) = size(row[1])
MERGE (m:{MATCH_LABEL} {{key: row[0]}})
SET m.query = $query, m.run = $run, m += row[2]
FOREACH (link IN [each IN members WHERE each[1] IS NULL] |
    FOREACH (member IN [link[2]] | MERGE (m)-[:{MEMBER_TYPE} {{variable: link[0]}}]->(member)))
FOREACH (link IN [each IN members WHERE each[1] IS NOT NULL] |
    FOREACH (member IN [link[2]] |
        MERGE (m)-[:{MEMBER_TYPE} {{variable: link[0], position: link[1]}}]->(member)))
RETURN count(*)
"""
_DELETE_STALE = f"""
MATCH (m:{MATCH_LABEL} {{query: $query}}) WHERE m.run <> $run
CALL (m) {{ DETACH DELETE m }} IN TRANSACTIONS
"""


class _GuardLostError(Exception):
    """Rolls the transaction back, since its ids may have gone to other nodes."""


def write_back(
    batches: Iterable[pa.RecordBatch],
    node_columns: Sequence[str],
    edge_columns: Sequence[str],
    query: str,
    target: Any,
    graph: GraphTables,
    report: Report,
) -> int:
    """Returns the number of matches written. Edges become a property `edge_<name>`.

    Any other column, such as `cost`, becomes a property of its own name.
    """
    run, written, lost = str(uuid.uuid4()), 0, 0
    assert graph.provenance is not None
    with (
        connect(target, graph.provenance.database) as database,
        IdGuard(database, writes=True) as guard,
        Reader(database) as reader,
        database.session(writes=True) as session,
    ):
        where = database.address
        session.run(_SCHEMA).consume()
        members = Members(reader, graph, where, report)

        def merge(batch: pa.RecordBatch) -> int:
            nonlocal members
            for _ in range(_TRIES):
                numbers = members.numbers([_nodes(batch[name]) for name in node_columns])
                rows = _rows(batch, numbers, node_columns, edge_columns, query)
                given = {"rows": rows, "query": query, "run": run}
                with suppress(_GuardLostError):
                    return despite_deletes(partial(session.execute_write, _merge, guard, given))
                guard.renew()
                members = Members(reader, graph, where, report)
            raise DatabaseError(f"{where}: transactions keep being ended. Check the server.")

        for batch in batches:
            linked = sum(len(_nodes(batch[name])) for name in node_columns)
            size = max(1, BATCH_MEMBERS * len(batch) // max(1, linked, len(batch)))
            for start in range(0, len(batch), size):
                part = batch[start : start + size]
                merged = merge(part)
                written, lost = written + merged, lost + len(part) - merged
                report(f"Writing matches to Neo4j: {written:,}", None)
        despite_deletes(lambda: session.run(_DELETE_STALE, {"query": query, "run": run}).consume())
    if lost:
        why = "deleted members."
        if graph.provenance.key is None:
            why = "deleted or changed members. Name a key, to follow nodes through changes."
        warn(f"{where}: left out {plural(lost, 'match')} with {why}")
    return written


def _rows(
    batch: pa.RecordBatch,
    members: list[pa.Array],
    node_columns: Sequence[str],
    edge_columns: Sequence[str],
    query: str,
) -> list[Any]:
    numbers = {
        name: iter(each.to_pylist()) for name, each in zip(node_columns, members, strict=True)
    }

    def links(name: str, value: Any) -> list[tuple[str, int | None, int | None]]:
        if not isinstance(value, list | dict):
            return [(name, None, next(numbers[name]))]
        count = len(value["nodes"] if isinstance(value, dict) else value)
        return [(name, position, next(numbers[name])) for position in range(count)]

    def properties(match: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for name, value in match.items():
            if name in edge_columns:
                yield f"edge_{name}", value["relationships"] if isinstance(value, dict) else value
            elif name not in node_columns:
                yield name, value

    return [
        (
            hashlib.sha256(json.dumps([query, match], sort_keys=True).encode()).hexdigest()[:32],
            [link for name in node_columns for link in links(name, match[name])],
            dict(properties(match)),
        )
        for match in batch.to_pylist()
    ]


def _is_single(column: pa.Array) -> bool:
    return not pa.types.is_nested(column.type)


def _nodes(column: pa.Array) -> pa.Array:
    """All in a column of nodes, of lists or of paths."""
    column = column.flatten()[0] if pa.types.is_struct(column.type) else column
    return column if _is_single(column) else column.flatten()


def _merge(transaction: neo4j.ManagedTransaction, guard: IdGuard, given: dict[str, Any]) -> int:
    merged = int(transaction.run(_MERGE, given).values()[0][0])
    if not guard.holds():
        raise _GuardLostError
    return merged
