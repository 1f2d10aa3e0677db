"""Pulls nodes or relationships into Arrow columns, and finds out which nodes have changed since."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import methodcaller

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, plural
from ...schemas.sources import MATCH_LABEL, Names, Needs, Report
from ...schemas.tables import Array, Column, contiguous
from ..writers.plain import python_values
from .columns import ColumnBuilder
from .database import quote
from .reader import Reader, Selection

_NUMBER = {"id(x)": pa.int64()}


@dataclass(frozen=True)
class Nodes:
    # Their ids in the server.
    numbers: Array
    labels: Array
    # Their keys or elementIds.
    ids: Array
    properties: dict[str, Array]

    def take(self, rows: Array) -> "Nodes":
        properties = {name: column.take(rows) for name, column in self.properties.items()}
        return Nodes(
            self.numbers.take(rows), self.labels.take(rows), self.ids.take(rows), properties
        )


@dataclass(frozen=True)
class NodeReader:
    reader: Reader
    selection: Selection
    key: str | None
    where: str
    report: Report

    def pull(self, properties: Names) -> Nodes:
        key, fields = self.key, _NUMBER | {"labels(x)": pa.list_(pa.string())}
        if key is None:
            fields["elementId(x)"] = pa.string()
        elif properties is not None:
            properties |= {key}
        columns, values = pull(
            self.reader, self.selection, fields, properties, "nodes", self.report
        )
        numbers, labels, *named = map(contiguous, columns)
        if key is None:
            return Nodes(numbers, labels, named[0], values)
        nodes = Nodes(numbers, labels, values.get(key, pa.nulls(len(numbers))), values)
        if _fault_of_keys(nodes, key):
            # A node may have been deleted, and made anew with the same key.
            nodes = self.remaining(nodes)
        if fault := _fault_of_keys(nodes, key):
            raise InputError(
                f"{self.where}: {fault}. Pick another key, pull fewer labels, or leave the key out "
                "to use elementIds."
            )
        return nodes

    def remaining(self, nodes: Nodes) -> Nodes:
        """Those whose numbers are still in use."""
        (now,), _ = pull(self.reader, self.selection, _NUMBER, frozenset(), "nodes", self.report)
        kept = pc.is_in(nodes.numbers, contiguous(now))
        return nodes.take(pc.indices_nonzero(kept)) if kept.false_count else nodes

    def unchanged(self, nodes: Nodes) -> Nodes:
        """For when numbers may have been reused. A key tells nodes apart, or else all they hold."""
        names = list(nodes.properties) if self.key is None else [self.key]

        def marks(each: Nodes) -> list[tuple[int, str]]:
            held = {name: each.properties[name] for name in names if name in each.properties}
            return list(zip(each.numbers.to_pylist(), contents(each.labels, held), strict=True))

        now = set(marks(self.pull(frozenset(names))))
        kept = pa.array([mark in now for mark in marks(nodes)], pa.bool_())
        return nodes.take(pc.indices_nonzero(kept))


def contents(labels: Array, properties: Mapping[str, Array]) -> list[str]:
    """For each node a text, which is the same for the same labels and values."""
    names = sorted(properties)
    rows = zip(labels.to_pylist(), *(python_values(properties[n]) for n in names), strict=True)
    return [
        repr((sorted(own), [pair for pair in zip(names, row, strict=True) if pair[1] is not None]))
        for own, *row in rows
    ]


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
        Selection(f"(x{node})", "(x)", f"x{node}" if node else "true", "(y)"),
        Selection(f"()-[x{edge}]->()", "(s)-[x]->(t)", " AND ".join(tests) or "true", "()-[y]->()"),
    )


def pull(
    reader: Reader,
    selection: Selection,
    fields: dict[str, pa.DataType],
    names: Names,
    noun: str,
    report: Report,
) -> tuple[list[Column], dict[str, Array]]:
    """The `fields`, which are Cypher expressions, and the properties."""
    report(f"Finding the {noun}", None)
    ranges = reader.ranges(selection)
    total, done, size = sum(count for _, _, count in ranges), 0, 0
    keys = sorted(names or ())
    # collect() drops nulls, so a map, which no property can be, stands in for them.
    named = [f"coalesce(x.{quote(key)}, {{}})" for key in keys]
    lists = [*fields, *(["properties(x)"] if names is None else named)]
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
    columns = {key: builder.finish(key) for key, builder in builders.items()}
    return (
        [pa.chunked_array(each, kind) for each, kind in zip(chunks, fields.values(), strict=True)],
        {key: column for key, column in columns.items() if not pa.types.is_null(column.type)},
    )


def _fault_of_keys(nodes: Nodes, key: str) -> str | None:
    keys = nodes.ids
    if keys.null_count:
        example = ":".join(nodes.labels.filter(keys.is_null())[0].as_py()) or "no label"
        return (
            f"the key {key!r} is missing on {plural(keys.null_count, 'node')}, such as one with "
            f"{example}"
        )
    if len(keys) and keys.type not in (pa.int64(), pa.string(), pa.large_string()):
        return f"the key {key!r} is not all integers or all text"
    counts = keys.value_counts()
    if len(counts) == len(keys):
        return None
    repeated = counts.filter(pc.greater(counts.field("counts"), 1))[0].as_py()
    return f"{repeated['counts']} nodes have the {key!r} {repeated['values']!r}"
