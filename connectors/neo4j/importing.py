"""Copies a graph into Neo4j, in batches. If that fails, what it made is deleted again."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import neo4j
import pyarrow as pa
from neo4j import exceptions

from ...schemas.errors import DatabaseError, GraphsieveWarning, InputError
from ...schemas.sources import Report
from ...schemas.tables import Array, Column, GraphTables, contiguous
from .database import Database, connect, despite_deletes, met_deleted, quote
from .id_guard import IdGuard
from .properties import PropertyEncoder

# A transaction of this many elements needs a few megabytes of the server's heap.
BATCH_ROWS = 10_000
# Every relationship in Neo4j has a type.
DEFAULT_TYPE = "RELATED"

_DELETED = "nodes were deleted during the import. Import while nothing else writes."
# With a row of the id, the labels and the properties. NaN is unequal to itself.
_AS_WRITTEN = """
size(labels(n)) = size(row[1]) AND all(label IN labels(n) WHERE label IN row[1])
AND size(keys(n)) = size([key IN keys(row[2]) WHERE row[2][key] IS NOT NULL])
AND all(key IN keys(n) WHERE n[key] = row[2][key] OR n[key] <> n[key])
"""


def import_graph(
    tables: GraphTables,
    target: Any,
    name: str | None,
    key: str | None,
    append: bool,
    report: Report,
) -> None:
    """`tables` lists every node, with its labels as lists. The ids go to the property `key`."""
    nodes = tables.nodes
    assert nodes is not None and nodes.labels is not None
    columns = nodes.properties | ({} if key is None else {key: nodes.ids})
    with (
        connect(target, name) as database,
        IdGuard(database, writes=True) as guard,
        database.session(writes=True) as session,
    ):
        if not append and session.run("MATCH (n) RETURN 1 LIMIT 1").values():
            raise InputError(
                f"{database.address}: the database is not empty, so this could double its data. "
                "Give --append to add to it."
            )
        made: list[Array] = []
        try:
            _create_nodes(session, nodes.labels, columns, made, report)
            _create_edges(session, guard, tables, pa.chunked_array(made, pa.int64()), report)
        except BaseException as error:
            _undo(database, guard, nodes.labels, columns, made)
            if isinstance(error, exceptions.Neo4jError) and met_deleted(error):
                raise DatabaseError(_DELETED) from None
            raise


def _create_nodes(
    session: neo4j.Session,
    label_sets: Column,
    columns: dict[str, Column],
    made: list[Array],
    report: Report,
) -> None:
    for start, maps in _batches(columns, len(label_sets), "nodes", report):
        numbers = [0] * len(maps)
        labels = map(tuple, label_sets[start : start + len(maps)].to_pylist())
        with session.begin_transaction() as transaction:
            for label_set, rows in _grouped(labels).items():
                node = ":".join(["n", *map(quote, label_set)])
                created = transaction.run(
                    f"UNWIND $maps AS map CREATE ({node}) SET n = map RETURN collect(id(n))",
                    maps=[maps[row] for row in rows],
                )
                for row, number in zip(rows, created.values()[0][0], strict=True):
                    numbers[row] = number
        made.append(pa.array(numbers, pa.int64()))


def _create_edges(
    session: neo4j.Session, guard: IdGuard, tables: GraphTables, numbers: Array, report: Report
) -> None:
    edges = tables.edges
    assert edges.by_row and edges.types is not None
    ends = [numbers.take(rows) for rows in (edges.sources, edges.targets)]
    for start, maps in _batches(edges.properties, len(edges.sources), "relationships", report):
        sources, targets, types = (
            c[start : start + len(maps)].to_pylist() for c in (*ends, edges.types)
        )
        with session.begin_transaction() as transaction:
            for kind, rows in _grouped(types).items():
                created = transaction.run(
                    "UNWIND $rows AS row "
                    "MATCH (s) WHERE id(s) = row[0] MATCH (t) WHERE id(t) = row[1] "
                    f"CREATE (s)-[r:{quote(kind or DEFAULT_TYPE)}]->(t) SET r = row[2]",
                    rows=[(sources[row], targets[row], maps[row]) for row in rows],
                )
                if created.consume().counters.relationships_created < len(rows):
                    raise DatabaseError(_DELETED)
            if not guard.holds():
                raise DatabaseError(
                    "the import's idle transaction was ended, so Neo4j may have given its nodes' "
                    "ids to others. Import again."
                )


def _grouped(keys: Iterable[Any]) -> dict[Any, list[int]]:
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return groups


def _batches(
    columns: dict[str, Any], size: int, noun: str, report: Report
) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """The first row of each batch, and its rows' properties."""
    encoders = {name: PropertyEncoder(name) for name in columns}
    for start in range(0, size, BATCH_ROWS):
        report(f"Writing {noun}: {start:,}", start / size)
        length = min(BATCH_ROWS, size - start)
        lists = [
            encoders[name].encode(contiguous(c[start : start + length]))
            for name, c in columns.items()
        ]
        rows = zip(*lists, strict=True) if lists else [()] * length
        yield start, [dict(zip(columns, row, strict=True)) for row in rows]


def _undo(
    database: Database,
    guard: IdGuard,
    label_sets: Column,
    columns: dict[str, Column],
    made: list[Array],
) -> None:
    def delete(rows: list[Any], condition: str) -> None:
        with database.session(writes=True) as session:
            # The relationships go in batches too: a hub may have millions.
            for found in ("MATCH (n)-[x]->()", "WITH n AS x"):
                session.run(
                    f"UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0] AND {condition} {found} "
                    "CALL (x) { DETACH DELETE x } IN TRANSACTIONS",
                    rows=rows,
                ).consume()

    try:
        with warnings.catch_warnings(action="ignore", category=GraphsieveWarning):
            batches = _batches(columns, len(label_sets), "nodes", lambda *_: None)
            for numbers, (start, maps) in zip(made, batches, strict=False):
                labels = label_sets[start : start + len(maps)].to_pylist()
                rows = list(zip(numbers.to_pylist(), labels, maps, strict=True))
                # Without the guard, an id may be another client's node by now.
                despite_deletes(partial(delete, rows, "true" if guard.holds() else _AS_WRITTEN))
    except (exceptions.DriverError, exceptions.Neo4jError):
        raise DatabaseError(
            f"{database.address}: the import failed, and the server could not be reached to undo "
            f"it. Delete the {sum(map(len, made)):,} or more nodes that it made, and import again."
        ) from None
