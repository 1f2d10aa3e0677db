"""Builds a graph from the parts that a request brings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from ..connectors.neo4j.columns import ColumnBuilder
from ..engine.storage.build import build
from ..engine.storage.indexed import Storage
from ..schemas.errors import InputError, first_line
from ..schemas.http import GraphPart
from ..schemas.tables import Array, Column, EdgeTable, GraphTables, NodeTable
from .values import as_property

_FIXED_TYPES = {"labels": pa.list_(pa.string()), "type": pa.string()}


class _Table:
    def __init__(self, noun: str) -> None:
        self._noun, self.size = noun, 0
        self._fixed: dict[str, list[Array]] = defaultdict(list)
        self._properties: dict[str, ColumnBuilder] = defaultdict(ColumnBuilder)

    def add(self, fixed: Mapping[str, Any], properties: Mapping[str, Sequence[Any]]) -> None:
        size = len(next(iter(fixed.values())))
        for name, values in [*fixed.items(), *properties.items()]:
            if values is not None and len(values) != size:
                raise InputError(
                    f"{self._noun}: {name!r} has {len(values):,} values for {size:,} rows. Give "
                    "one for each, or null."
                )
        try:
            for name, values in fixed.items():
                listed = [None] * size if values is None else values
                self._fixed[name].append(pa.array(listed, _FIXED_TYPES.get(name)))
            for name, values in properties.items():
                is_plain = {dict, list}.isdisjoint(map(type, values))
                self._properties[name].pad_to(self.size)
                self._properties[name].add(values if is_plain else as_property(values))
        except (pa.ArrowException, OverflowError, UnicodeError, RecursionError) as error:
            raise InputError(
                f"{self._noun}: cannot store {name!r}: {first_line(error)}. Keep numbers within 64 "
                "bits, and ids all integers or all text."
            ) from None
        self.size += size

    def column(self, name: str) -> Column:
        chunks = [chunk for chunk in self._fixed[name] if len(chunk)]
        if len({chunk.type for chunk in chunks}) > 1:
            raise InputError(f"{self._noun}: {name!r} is not all integers or all text. Make it so.")
        return pa.chunked_array(
            chunks, chunks[0].type if chunks else _FIXED_TYPES.get(name, pa.int64())
        )

    def properties(self) -> dict[str, Column]:
        for builder in self._properties.values():
            builder.pad_to(self.size)
        return {
            name: pa.chunked_array([each.finish(name)]) for name, each in self._properties.items()
        }


class Upload:
    def __init__(self) -> None:
        self._nodes, self._edges = _Table("nodes"), _Table("edges")
        self._undirected = self._hide_ids = False
        self.metadata: dict[str, Any] = {}

    def add(self, part: GraphPart) -> None:
        self._undirected |= part.undirected
        self._hide_ids |= part.hide_ids
        self.metadata |= part.metadata
        for table, given in ((self._nodes, part.nodes), (self._edges, part.edges)):
            if given is not None:
                table.add({k: v for k, v in given if k != "properties"}, given.properties)

    def finish(self) -> Storage:
        nodes, edges = self._nodes, self._edges
        ids = edges.column("id")
        if 0 < ids.null_count < len(ids):
            raise InputError("edges: only some have an id. Give all of them one, or none.")
        ends = edges.column("src"), edges.column("dst")
        given = ids if ids.null_count < len(ids) else None
        edge_table = EdgeTable(*ends, edges.column("type"), edges.properties(), ids=given)
        node_table = NodeTable(nodes.column("id"), nodes.column("labels"), nodes.properties())
        graph = build(
            GraphTables(edge_table, node_table if nodes.size else None, not self._undirected)
        )
        graph.shows_ids = not self._hide_ids
        return graph
