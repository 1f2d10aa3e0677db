"""Gives the loader the rows of `nodes` and `edges` from the source, a few at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from ...connectors.duckdb.connection import Connection, has_rows
from ...engine.storage.elements import edge_rows, node_rows
from ...engine.storage.indexed import Element
from ..results.unheld import UnheldGraph
from .among import among
from .folder import name_of
from .source import Source
from .streams import streamed
from .tables import Table, gathered

_BATCH_ROWS = 1 << 18
_HALF = 16


@dataclass(frozen=True)
class SourceGraph(UnheldGraph):
    node_count: int
    edge_count: int
    memory: int
    source: Source
    all_nodes: Table

    @cached_property
    def _digests(self) -> list[str]:
        """Of the edges up to each file."""
        edges = self.source.edges
        digests = [name_of(self.source.shape.edge_id, edges.names, str(edges.schema))]
        for file in dict.fromkeys(block.file for block in edges.blocks):
            digests.append(name_of(digests[-1], file))
        return [each[:_HALF] for each in digests]

    @property
    def digest(self) -> str:
        """One half stands for the edges."""
        nodes = self.source.nodes
        others = name_of(
            self.source.shape, nodes and (nodes.blocks, nodes.names, str(nodes.schema))
        )
        return self._digests[-1] + others[:_HALF]

    def starts_with(self, digest: str) -> bool:
        return digest[:_HALF] in self._digests

    def edges(
        self, connection: Connection, ids: str, settled: int, fresh: str
    ) -> Iterator[pa.Table]:
        source, ends = self.source, ["src", "dst"]
        # Blocks end with their files, so none lies across that border.
        old = source.edges.of(each for each in source.edges.blocks if each.first_row < settled)
        new = source.edges.of(source.edges.blocks[len(old.blocks) :])
        found = chain(among(connection, old, ends, ids, fresh), among(connection, new, ends, ids))
        for rows in chain([source.first_edges[:0]], gathered(found, _BATCH_ROWS)):
            graph = source.shape.graph(rows, None)
            vars(graph)["repeats_edge_ids"] = source.shape.repeats_ids
            yield edge_rows(graph, pa.arange(0, len(rows)))

    def nodes(self, connection: Connection, ids: str) -> Iterator[pa.Table]:
        source, no_edges = self.source, self.source.first_edges[:0]

        def table_of(rows: pa.Table) -> pa.Table:
            return node_rows(source.shape.graph(no_edges, rows), pa.arange(0, len(rows)))

        unlisted, empty = f"SELECT id FROM {ids}", self.all_nodes.schema.empty_table()
        if source.nodes is not None and source.first_nodes is not None:
            empty = source.first_nodes[:0]
            listed = gathered(among(connection, source.nodes, ["id"], ids), _BATCH_ROWS)
            yield from map(table_of, chain([empty], listed))
            unlisted += " WHERE id NOT IN (SELECT id FROM nodes)"
        yield table_of(empty)
        if not has_rows(connection, f"({unlisted})"):
            return
        # Those of an earlier run may have gone.
        everything = self.all_nodes
        with streamed(connection, "present", everything.schema, everything.batches(["id"])):
            connection.execute(
                "CREATE OR REPLACE TEMP TABLE unlisted AS SELECT id, row_number() OVER () - 1 AS n "
                f"FROM present WHERE id IN ({unlisted})"
            )
        ((count,),) = connection.execute("SELECT count(*) FROM unlisted").fetchall()
        for start in range(0, count, _BATCH_ROWS):
            found = connection.sql(
                f"SELECT id FROM unlisted WHERE n >= {start} AND n < {start + _BATCH_ROWS}"
            ).to_arrow_table()
            rows = [empty, found.cast(everything.schema)]
            yield table_of(pa.concat_tables(rows, promote_options="default"))

    @contextmanager
    def streamed(self, connection: Connection, element: Element, name: str) -> Iterator[None]:
        if element == "node":
            with streamed(connection, name, self.all_nodes.schema, self.all_nodes.batches(["id"])):
                yield
            return
        edges, key = self.source.edges, self.source.shape.edge_id
        columns = list(dict.fromkeys([key, "src", "dst", "row", *({"type"} & edges.names.keys())]))

        def listed(rows: pa.Table) -> pa.Table:
            types = rows["type"] if "type" in columns else pa.nulls(len(rows))
            types = types.cast(pa.large_string())
            types = pc.if_else(pc.equal(types, ""), None, types)
            ends = {end: rows[end] for end in ("src", "dst")}
            return pa.table({"id": rows[key], **ends, "type": types, "row": rows["row"]})

        schema = listed(self.source.first_edges).schema
        with streamed(connection, name, schema, map(listed, edges.batches(columns))):
            yield
