"""Copies a graph into Neo4j, in batches. If that fails, what it made is deleted again."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

import neo4j
import pyarrow as pa
import pytz
from neo4j import exceptions, spatial, time

from ...schemas.errors import DatabaseError, InputError
from ...schemas.sources import Report
from ...schemas.tables import Array, GraphTables, contiguous
from ..plain import Moment, Point, Span, python_values
from .database import Database, connect, quote

# A transaction of this many elements needs a few megabytes of the server's heap.
BATCH_ROWS = 10_000
# Every relationship in Neo4j has a type.
DEFAULT_TYPE = "RELATED"
_GEOGRAPHIC = (4326, 4979)


def import_graph(
    tables: GraphTables,
    target: Any,
    name: str | None,
    key: str | None,
    append: bool,
    report: Report,
) -> None:
    """`tables` lists every node, with its labels as lists. The ids go to the property `key`."""
    with connect(target, name) as database, database.session(writes=True) as session:
        if not append and session.run("MATCH (n) RETURN 1 LIMIT 1").values():
            raise InputError(
                f"{database.address}: the database is not empty, so this could double its data. "
                "Give --append to add to it."
            )
        made: list[Array] = []
        try:
            _create_nodes(session, tables, key, made, report)
            _create_edges(session, tables, pa.chunked_array(made, pa.int64()), report)
        except BaseException:
            _undo(database, made)
            raise


def _create_nodes(
    session: neo4j.Session, tables: GraphTables, key: str | None, made: list[Array], report: Report
) -> None:
    nodes = tables.nodes
    assert nodes is not None and nodes.labels is not None
    columns = nodes.properties | ({} if key is None else {key: nodes.ids})
    for start, maps in _batches(columns, len(nodes.ids), "nodes", report):
        numbers = [0] * len(maps)
        labels = map(tuple, nodes.labels[start : start + len(maps)].to_pylist())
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
    session: neo4j.Session, tables: GraphTables, numbers: Array, report: Report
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
                    raise DatabaseError(
                        "nodes were deleted during the import. Import while nothing else writes."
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
    for start in range(0, size, BATCH_ROWS):
        report(f"Writing {noun}: {start:,}", start / size)
        length = min(BATCH_ROWS, size - start)
        lists = [
            _driver_values(name, contiguous(c[start : start + length]))
            for name, c in columns.items()
        ]
        rows = zip(*lists, strict=True) if lists else [()] * length
        yield start, [dict(zip(columns, row, strict=True)) for row in rows]


def _driver_values(name: str, array: Array) -> list[Any]:
    def convert(value: Any, nested: bool = False) -> Any:
        if isinstance(value, Moment | Span | Point):
            return _special(value)
        if isinstance(value, list) and not nested and None not in value:
            return [convert(item, True) for item in value]
        if isinstance(value, Decimal):
            return int(value) if value.as_tuple().exponent == 0 else float(value)
        if isinstance(value, list | dict | tuple) or (isinstance(value, int) and value >= 2**63):
            raise InputError(
                f"the property {name!r} holds {str(value)[:40]}, which Neo4j cannot store: it has "
                "no maps, nested lists, nulls in lists or integers past 64 bits. Drop the column."
            )
        return (
            value if isinstance(value, int | float | str | bytes | dt.date | None) else str(value)
        )

    values = python_values(array)
    return (
        values
        if array.type in (pa.int64(), pa.float64(), pa.string())
        else list(map(convert, values))
    )


def _special(value: Moment | Span | Point) -> Any:
    if isinstance(value, Span):
        return time.Duration(months=value.months, days=value.days, nanoseconds=value.nanos)
    if isinstance(value, Point):
        kind = spatial.WGS84Point if value.srid in _GEOGRAPHIC else spatial.CartesianPoint
        return kind([part for part in value[1:] if part is not None])
    clock, nanos = value.clock()
    zone: dt.tzinfo | None = None
    if value.offset is not None:
        # pytz would turn an offset of zero into the zone named UTC, and the driver's Time takes
        # no other kind.
        zone = (
            dt.UTC if value.has_date and not value.offset else pytz.FixedOffset(value.offset // 60)
        )
        if value.zone:
            # Through UTC, which settles the hour that occurs twice.
            utc = clock - dt.timedelta(seconds=value.offset)
            zone = pytz.timezone(value.zone).fromutc(utc).tzinfo
    of_day = (clock.hour, clock.minute, clock.second, nanos)
    if value.has_date:
        return time.DateTime(clock.year, clock.month, clock.day, *of_day, tzinfo=zone)
    return time.Time(*of_day, tzinfo=zone)


def _undo(database: Database, made: list[Array]) -> None:
    try:
        with database.session(writes=True) as session:
            for numbers in made:
                # The relationships go in batches too: a hub may have millions.
                for found in ("(n)-[x]->() WHERE id(n) = i", "(x) WHERE id(x) = i"):
                    session.run(
                        f"UNWIND $numbers AS i MATCH {found} "
                        "CALL (x) { DETACH DELETE x } IN TRANSACTIONS",
                        numbers=numbers.to_pylist(),
                    ).consume()
    except (exceptions.DriverError, exceptions.Neo4jError):
        raise DatabaseError(
            f"{database.address}: the import failed, and the server could not be reached to undo "
            f"it. Delete the {sum(map(len, made)):,} or more nodes that it made, and import again."
        ) from None
