"""Hands matches and whole graphs to the Neo4j connector."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...connectors.neo4j import is_neo4j
from ...engine.storage.elements import tables_of
from ...engine.storage.indexed import Storage
from ...schemas.errors import InputError
from ...schemas.results import check_query_name
from ...schemas.sources import Report
from .collector import Result


def write_back(
    graph: Storage,
    batches: Iterable[pa.RecordBatch],
    node_columns: Sequence[str],
    edge_columns: Sequence[str],
    name: str,
    target: Any,
    report: Report,
) -> int:
    from ...connectors.neo4j.write_back import write_back as write

    if graph.provenance is None or not is_neo4j(target):
        raise InputError(
            "matches can be written back only to the Neo4j database that the graph is from."
        )
    check_query_name(name)
    tables = tables_of(graph, graph.directed)
    return write(batches, node_columns, edge_columns, name, target, tables, report)


def write_rows_back(graph: Storage, result: Result, name: str, target: Any, report: Report) -> int:
    import pyarrow.parquet as pq

    def batches() -> Iterator[pa.RecordBatch]:
        for rows in result.rows:
            yield from (
                pq.ParquetFile(rows).iter_batches() if isinstance(rows, Path) else rows.to_batches()
            )

    outcome = result.outcome
    return write_back(
        graph, batches(), outcome.node_columns, outcome.edge_columns, name, target, report
    )


def copy_to_neo4j(
    graph: Storage,
    target: str,
    database: str | None,
    key: str | None,
    append: bool,
    report: Report,
    text_columns: Sequence[str] = (),
) -> None:
    """`text_columns` keep the digits of numbers that are too long for Neo4j."""
    from ...connectors.neo4j.importing import import_graph

    if graph.provenance is not None:
        key = None  # its nodes have their keys among their properties
    elif (key or "id") in graph.properties["node"]:
        if not graph.properties["node"][key or "id"].equals(pa.chunked_array([graph.node_ids])):
            raise InputError(
                f"the nodes already have a property {key or 'id'!r}. Name another with --key, to "
                "hold their ids."
            )
    else:
        key = key or "id"
    tables = tables_of(graph, graph.directed)
    assert tables.nodes is not None
    for columns in (tables.nodes.properties, tables.edges.properties):
        for name in columns.keys() & text_columns:
            if pa.types.is_decimal(columns[name].type) or columns[name].type == pa.uint64():
                digits = [v if v is None else f"{Decimal(v):f}" for v in columns[name].to_pylist()]
                columns[name] = pa.chunked_array([digits], pa.large_string())
    import_graph(tables, target, database, key, append, report)
