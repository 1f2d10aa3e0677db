"""Writes matches to Neo4j: a node for each, linked to its members.

    (:GraphsieveMatch {query, key, run})-[:GRAPHSIEVE_MEMBER {variable}]->(member)

A match is merged by its key, so a rerun or a retry adds nothing twice. Once all are written, the
query's matches from earlier runs that were not found again are deleted.
"""

import hashlib
import json
import uuid
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import neo4j
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import GraphsieveWarning, plural
from ...schemas.sources import MATCH_LABEL, MEMBER_TYPE, Needs, Provenance, Report
from ...schemas.tables import contiguous
from .database import connect
from .export import pull_nodes, selections
from .reader import Reader

# Members in one transaction.
BATCH_MEMBERS = 10_000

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


def write_back(
    batches: Iterable[pa.RecordBatch],
    node_columns: Sequence[str],
    edge_columns: Sequence[str],
    query: str,
    target: Any,
    provenance: Provenance,
    report: Report,
) -> int:
    """Returns the number of matches written. Each edge becomes a property `edge_<name>`.

    Any other column, such as `cost`, becomes a property of its own name.
    """
    run, written, lost = str(uuid.uuid4()), 0, 0
    with connect(target, provenance.database) as database, Reader(database) as reader:
        # Looked up anew, and in a transaction that stays open so that no number is reused.
        pulled = None if provenance.pulled_labels is None else frozenset(provenance.pulled_labels)
        nodes, _ = selections(Needs(pulled), [MATCH_LABEL])
        (numbers, _), ids, _ = pull_nodes(
            reader, nodes, provenance.key, frozenset(), database.address, report
        )
        numbers, ids = contiguous(numbers), contiguous(ids)
        with database.session(writes=True) as session:
            session.run(_SCHEMA).consume()
            for batch in batches:
                members = [numbers.take(pc.index_in(batch[name], ids)) for name in node_columns]
                size = max(1, BATCH_MEMBERS // max(1, len(members)))
                for start in range(0, len(batch), size):
                    rows = _rows(
                        batch[start : start + size],
                        [m[start : start + size] for m in members],
                        node_columns,
                        edge_columns,
                        query,
                    )
                    merged = session.execute_write(_merge, rows, list(node_columns), query, run)
                    written, lost = written + merged, lost + len(rows) - merged
                    report(f"Writing matches to Neo4j: {written:,}", None)
            session.run(_DELETE_STALE, {"query": query, "run": run}).consume()
    if lost:
        warnings.warn(
            f"{database.address}: left out {plural(lost, 'match')} with deleted members.",
            GraphsieveWarning,
            stacklevel=2,
        )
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


def _merge(
    transaction: neo4j.ManagedTransaction,
    rows: list[Any],
    variables: list[str],
    query: str,
    run: str,
) -> int:
    result = transaction.run(
        _MERGE, {"rows": rows, "variables": variables, "query": query, "run": run}
    )
    return int(result.values()[0][0])
