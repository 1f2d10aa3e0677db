"""Writes matches to Neo4j: a node for each, linked to its members.

    (:GraphsieveMatch {query, key, run})-[:GRAPHSIEVE_MEMBER {variable}]->(member)

A match is merged by its key, so a rerun or a retry adds nothing twice. Once all are written, the
query's matches from earlier runs that were not found again are deleted.
"""

import hashlib
import json
import uuid
from collections.abc import Iterable, Sequence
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
    UNWIND range(0, size($variables) - 1) AS index
    MATCH (member) WHERE id(member) = row[1][index]
    RETURN collect([$variables[index], member]) AS members
}}
WITH row, members WHERE size(members) = size($variables)
MERGE (m:{MATCH_LABEL} {{key: row[0]}})
SET m.query = $query, m.run = $run, m += row[2]
FOREACH (pair IN members |
    FOREACH (member IN [pair[1]] | MERGE (m)-[:{MEMBER_TYPE} {{variable: pair[0]}}]->(member)))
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
    """Returns the number of matches written. Each edge becomes a property `edge_<name>`.

    Any other column, such as `cost`, becomes a property of its own name.
    """
    run, written, lost = str(uuid.uuid4()), 0, 0
    assert graph.provenance is not None
    size = max(1, BATCH_MEMBERS // max(1, len(node_columns)))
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
                numbers = members.numbers([batch[name] for name in node_columns])
                rows = _rows(batch, numbers, node_columns, edge_columns, query)
                given = {"rows": rows, "variables": list(node_columns), "query": query, "run": run}
                with suppress(_GuardLostError):
                    return despite_deletes(partial(session.execute_write, _merge, guard, given))
                guard.renew()
                members = Members(reader, graph, where, report)
            raise DatabaseError(f"{where}: transactions keep being ended. Check the server.")

        for batch in batches:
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
    numbers = (
        zip(*(column.to_pylist() for column in members), strict=True)
        if members
        else [()] * len(batch)
    )
    return [
        (
            hashlib.sha256(json.dumps([query, match], sort_keys=True).encode()).hexdigest()[:32],
            found,
            {
                f"edge_{name}" if name in edge_columns else name: value
                for name, value in match.items()
                if name not in node_columns
            },
        )
        for match, found in zip(batch.to_pylist(), numbers, strict=True)
    ]


def _merge(transaction: neo4j.ManagedTransaction, guard: IdGuard, given: dict[str, Any]) -> int:
    merged = int(transaction.run(_MERGE, given).values()[0][0])
    if not guard.holds():
        raise _GuardLostError
    return merged
