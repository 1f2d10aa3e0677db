"""Pulls a graph, or the part of it that is needed, into Arrow tables."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import methodcaller
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import GraphsieveWarning, InputError, plural, suggest
from ...schemas.options import LoadOptions
from ...schemas.sources import MATCH_LABEL, Names, Needs, Provenance, Report
from ...schemas.tables import Array, Column, EdgeTable, GraphTables, NodeTable, contiguous
from .columns import ColumnBuilder
from .database import connect, quote
from .reader import Reader, Selection

_NODE_FIELDS = {"id(x)": pa.int64(), "labels(x)": pa.list_(pa.string())}
_EDGE_FIELDS = {
    "id(s)": pa.int64(),
    "id(t)": pa.int64(),
    "type(x)": pa.string(),
}


@dataclass
class _Pulled:
    fields: list[Column]
    properties: dict[str, Array]


def export(source: Any, options: LoadOptions, needs: Needs | None, report: Report) -> GraphTables:
    """What the options name goes before what `needs` has worked out."""
    wanted = _narrowed(needs or Needs(), options)
    with connect(source, options.database) as database, Reader(database) as reader:
        provenance = _provenance(reader, options, wanted, database.name)
        _check_names(options, provenance, database.address)
        nodes, edges = selections(wanted, provenance.labels)
        (numbers, labels), ids, properties = pull_nodes(
            reader, nodes, options.key, wanted.node_properties, database.address, report
        )
        prefix = _edge_id_prefix(reader)
        fields = _EDGE_FIELDS | ({"id(x)": pa.int64()} if prefix else {"elementId(x)": pa.string()})
        pulled = _pull(reader, edges, fields, wanted.edge_properties, "relationships", report)
        valid = numbers
        if reader.restarts:
            valid = _unchanged(
                reader, nodes, options.key, (numbers, labels, ids), database.address, report
            )

    starts, ends, types, edge_ids = pulled.fields
    if prefix:
        edge_ids = pc.binary_join_element_wise(prefix, edge_ids.cast(pa.string()), "")
    sources, targets = (pc.index_in(end, valid) for end in (starts, ends))
    columns = [
        sources,
        targets,
        types,
        edge_ids,
        *(pa.chunked_array([c]) for c in pulled.properties.values()),
    ]
    if sources.null_count or targets.null_count:
        whole = pc.and_(sources.is_valid(), targets.is_valid())
        columns = [column.filter(whole) for column in columns]
        warnings.warn(
            f"{database.address}: left out {plural(len(whole) - len(columns[0]), 'relationship')} "
            "to nodes that changed during the export. Export again while nothing writes.",
            GraphsieveWarning,
            stacklevel=2,
        )
    sources, targets, types, edge_ids, *values = columns
    return GraphTables(
        EdgeTable(
            sources,
            targets,
            types,
            dict(zip(pulled.properties, values, strict=True)),
            database.address,
            edge_ids,
            by_row=True,
        ),
        NodeTable(
            ids,
            labels,
            {name: pa.chunked_array([c]) for name, c in properties.items()},
            database.address,
        ),
        not options.undirected,
        provenance,
    )


def selections(needs: Needs, present: Sequence[str]) -> tuple[Selection, Selection]:
    """Of the nodes, and of the relationships between them."""

    def alternatives(names: frozenset[str]) -> str:
        # No name is valid Cypher for "none".
        return "|".join(map(quote, sorted(names))) or "%&!%"

    labels = None if needs.labels is None else alternatives(needs.labels)
    if labels is None and not needs.matches and MATCH_LABEL in present:
        labels = f"!{MATCH_LABEL}"
    node = "" if labels is None else f":{labels}"
    edge = "" if needs.types is None else f":{alternatives(needs.types)}"
    tests = [f"x{edge}"] if edge else []
    tests += [f"s{node}", f"t{node}"] if node else []
    return (
        Selection(f"(x{node})", "(x)", f"x{node}" if node else "true"),
        Selection(f"()-[x{edge}]->()", "(s)-[x]->(t)", " AND ".join(tests) or "true"),
    )


def pull_nodes(
    reader: Reader, nodes: Selection, key: str | None, properties: Names, where: str, report: Report
) -> tuple[list[Column], Column, dict[str, Array]]:
    """Their numbers in the server and their labels; what names them; and their properties."""
    if key is None:
        fields = _NODE_FIELDS | {"elementId(x)": pa.string()}
        pulled = _pull(reader, nodes, fields, properties, "nodes", report)
        return pulled.fields[:2], pulled.fields[2], pulled.properties
    pulled = _pull(
        reader,
        nodes,
        _NODE_FIELDS,
        None if properties is None else properties | {key},
        "nodes",
        report,
    )
    keys = pulled.properties.get(key, pa.nulls(len(pulled.fields[0])))
    _check_keys(keys, pulled.fields[1], key, where)
    return pulled.fields, pa.chunked_array([keys]), pulled.properties


def _edge_id_prefix(reader: Reader) -> str | None:
    """What stands before the number in an elementId, if this server makes them that way.

    Making them here saves the server a fifth of its work.
    """
    sample = reader.rows("MATCH ()-[x]->() RETURN id(x), elementId(x) LIMIT 100")
    prefixes = {name.removesuffix(str(number)) for number, name in sample}
    return prefixes.pop() if len(prefixes) == 1 and min(prefixes).endswith(":") else None


def _narrowed(needs: Needs, options: LoadOptions) -> Needs:
    def chosen(named: Sequence[str] | None, needed: Names) -> Names:
        return needed if named is None else frozenset(named)

    return Needs(
        chosen(options.labels, needs.labels),
        chosen(options.types, needs.types),
        chosen(options.properties, needs.node_properties),
        chosen(options.properties, needs.edge_properties),
        needs.matches,
    )


def _provenance(
    reader: Reader, options: LoadOptions, wanted: Needs, name: str | None
) -> Provenance:
    labels, types, properties = (
        sorted(each for (each,) in reader.rows(f"CALL db.{procedure}()"))
        for procedure in ("labels", "relationshipTypes", "propertyKeys")
    )
    of_nodes, of_edges = (
        None if each is None else sorted(each) for each in (wanted.labels, wanted.types)
    )
    return Provenance(options.key, labels, types, properties, of_nodes, of_edges, name)


def _check_names(options: LoadOptions, known: Provenance, where: str) -> None:
    for noun, named, present in [
        ("label", options.labels, known.labels),
        ("type", options.types, known.types),
        ("property", options.properties, known.properties),
    ]:
        for name in sorted(set(named or ()) - set(present)):
            message = f"{where}: the database has no {noun} {name!r}.{suggest(name, present)}"
            warnings.warn(message, GraphsieveWarning, stacklevel=2)


def _pull(
    reader: Reader,
    selection: Selection,
    fields: dict[str, pa.DataType],
    names: Names,
    noun: str,
    report: Report,
) -> _Pulled:
    report(f"Finding the {noun}", None)
    ranges = reader.ranges(selection)
    total, done, size = sum(count for _, _, count in ranges), 0, 0
    keys = sorted(names or ())
    # collect() drops nulls, so a map, which no property can be, stands in for them.
    lists = [
        *fields,
        *(
            ["properties(x)"]
            if names is None
            else (f"coalesce(x.{quote(key)}, {{}})" for key in keys)
        ),
    ]
    chunks: list[list[Array]] = [[] for _ in fields]
    builders: dict[str, ColumnBuilder] = defaultdict(ColumnBuilder)
    for (_, _, count), chunk in zip(ranges, reader.chunks(selection, ranges, lists), strict=True):
        for gathered, kind, listed in zip(chunks, fields.values(), chunk, strict=False):
            gathered.append(pa.array(listed, kind))
        values = chunk[len(fields) :]
        if names is None:
            keys = list(dict.fromkeys(chain.from_iterable(values[0])))
            values = [list(map(methodcaller("get", key), values[0])) for key in keys]
        for key, listed in zip(keys, values, strict=True):
            builders[key].pad_to(size)
            builders[key].add(listed)
        size, done = size + len(chunk[0]), done + count
        report(f"Reading {noun}: {size:,}", done / total)
    for builder in builders.values():
        builder.pad_to(size)
    columns = {key: builder.finish() for key, builder in builders.items()}
    return _Pulled(
        [pa.chunked_array(each, kind) for each, kind in zip(chunks, fields.values(), strict=True)],
        {key: column for key, column in columns.items() if not pa.types.is_null(column.type)},
    )


def _check_keys(keys: Array, labels: Column, key: str, where: str) -> None:
    remedy = "Pick another key, pull fewer labels, or leave the key out to use elementIds."
    if keys.null_count:
        example = ":".join(labels.filter(keys.is_null())[0].as_py()) or "no label"
        raise InputError(
            f"{where}: the key {key!r} is missing on {plural(keys.null_count, 'node')}, such as "
            f"one with {example}. {remedy}"
        )
    if len(keys) and keys.type not in (pa.int64(), pa.string(), pa.large_string()):
        raise InputError(f"{where}: the key {key!r} is not all integers or all text. {remedy}")
    counts = keys.value_counts()
    if len(counts) < len(keys):
        repeated = counts.filter(pc.greater(counts.field("counts"), 1))[0].as_py()
        raise InputError(
            f"{where}: {repeated['counts']} nodes have the {key!r} {repeated['values']!r}. {remedy}"
        )


def _unchanged(
    reader: Reader,
    nodes: Selection,
    key: str | None,
    before: tuple[Column, Column, Column],
    where: str,
    report: Report,
) -> Column:
    """The nodes' numbers, with -1 for each that is no longer the same node.

    Between two transactions a node can be deleted and its number given to another.
    """

    def identities(numbers: Column, labels: Column, ids: Column) -> Array:
        parts = [numbers.cast(pa.string()), pc.binary_join(labels, "\0"), ids.cast(pa.string())]
        return contiguous(pc.binary_join_element_wise(*parts, "\0"))

    (numbers, labels), ids, _ = pull_nodes(reader, nodes, key, frozenset(), where, report)
    return pc.if_else(
        pc.is_in(identities(*before), identities(numbers, labels, ids)), before[0], -1
    )
