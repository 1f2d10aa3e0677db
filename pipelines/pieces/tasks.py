"""Turns a cut into tasks for the workers, and puts into `work` what those will read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .colours import Combination, pairs_of
from .folder import Folder, name_of
from .owned import PieceQuery
from .plan import Cut, Piece, weight_of
from .queries import Query
from .selection import Selection, filtered
from .shuffle import copied, shuffled
from .slices import Overlap, Slice, times_of
from .source import Source
from .tables import Block, Table
from .worker import PieceTask


class CutTasks:
    def __init__(self, cut: Cut, source: Source, all_nodes: Table, folder: Folder) -> None:
        self.cut, self._source, self._all_nodes, self._folder = cut, source, all_nodes, folder
        # A slice's results serve the next run too.
        self.results = folder.kept if cut.spans else folder.run
        edges, nodes = source.edges, source.nodes
        self._columns = [(edges.names.get(n), str(edges.schema.field(n))) for n in cut.edge_columns]
        self._nodes_name = None
        if nodes is not None and cut.node_columns:
            self._nodes_name = name_of(
                nodes.blocks, nodes.names, str(nodes.schema), cut.node_columns
            )
        self._all_edges = self._identity(edges.blocks, True)
        self._shared = name_of(self._columns, source.shape, cut.selection, self._nodes_name)

    def _identity(self, blocks: Sequence[Block], numbered: bool) -> str:
        """Rows move when a file comes before them, which matters only if they name the edges."""
        return name_of([(each.file, each.group, numbered and each.first_row) for each in blocks])

    def queries_in(self, piece: Piece) -> Iterator[tuple[Query, PieceQuery]]:
        cut, part = self.cut, piece.part
        for query in cut.queries:
            if isinstance(part, Slice):
                numbered = query.names_edges and self._source.shape.edge_id == "row"
                fed_by = self._identity([*piece.blocks, *cut.copied_blocks], numbered)
                weight = 1
            else:
                fed_by = name_of(self._all_edges, self._all_nodes.blocks)
                weight = weight_of(query, part)
            if weight:
                key = name_of(query.key, self._shared, part, fed_by)
                yield query, PieceQuery(key, query.task, cut.spans.get(query.key), weight)

    def tasks(self, pending: Sequence[tuple[Piece, Sequence[PieceQuery]]]) -> list[PieceTask]:
        cut, source = self.cut, self._source
        edges_of = self._edges([piece for piece, _ in pending])
        has_lone = any(each.reach.has_lone_node for each in cut.queries)
        shared = self._copied(), self._nodes(), self._all_nodes if has_lone else None
        # What has been shuffled has been selected.
        selection = (
            cut.selection if cut.reads_source else Selection(left_out=cut.selection.left_out)
        )
        return [
            PieceTask(
                name_of(*(each.key for each in queries)),
                (),
                queries,
                piece.part,
                source.shape,
                edges_of(piece),
                cut.edge_columns,
                selection,
                *shared,
                self.results,
            )
            for piece, queries in pending
        ]

    def _copied(self) -> Table | None:
        cut, edges = self.cut, self._source.edges.of(self.cut.copied_blocks)
        if not cut.copied_edges:
            return None
        selection = Selection(((cut.selection.left_out, ()),))
        name = name_of("copied", self._all_edges, self._columns, selection)
        rows = selection.batches(edges, cut.edge_columns)
        return copied(name, edges.schema_of(cut.edge_columns), rows, self._folder)

    def _nodes(self) -> Table | None:
        nodes, columns = self._source.nodes, ["id", *self.cut.node_columns]
        if nodes is None or self._nodes_name is None:
            return None
        rows = nodes.batches(columns)
        return copied(self._nodes_name, nodes.schema_of(columns), rows, self._folder)

    def _edges(self, pending: Sequence[Piece]) -> Callable[[Piece], Table]:
        cut, edges = self.cut, self._source.edges
        if cut.reads_source:
            return lambda piece: edges.of(piece.blocks)
        schema, parts = edges.schema_of(cut.edge_columns), [each.part for each in cut.pieces]
        name = name_of("buckets", self._all_edges, self._columns, cut.selection, parts)
        if isinstance(first := parts[0], Combination):
            count, rows = first.class_count, cut.selection.batches(edges, cut.edge_columns)
            pair_count = count * (count + 1) // 2
            pairs = shuffled(
                name, schema, rows, lambda each: pairs_of(each, count), pair_count, self._folder
            )
            return lambda piece: pairs.table(cast(Combination, piece.part).pairs)
        return self._by_time(name, schema, pending, first.overlap)

    def _by_time(
        self, name: str, schema: pa.Schema, pending: Sequence[Piece], overlap: Overlap
    ) -> Callable[[Piece], Table]:
        """Each overlap is a bucket of its own. Only the blocks of changed slices are read."""
        cut, edges, folder = self.cut, self._source.edges, self._folder
        slices = [cast(Slice, each.part) for each in cut.pieces]
        borders = np.unique([end for each in slices for end in (each.start, each.end)])
        wanted = {block.first_row for piece in pending for block in piece.blocks}
        # A resumed run has fewer pending, and takes the buckets of the first attempt.
        earlier = folder.load(name, folder.run)
        firsts = earlier if earlier is not None and wanted.issubset(earlier) else sorted(wanted)
        folder.save(name, firsts, folder.run)
        chosen = set(firsts)
        table = edges.of(block for block in edges.blocks if block.first_row in chosen)
        everything = replace(slices[0], high=slices[-1].high)
        rows = (
            filtered(each, everything.holds(each[overlap.column]))
            for each in cut.selection.batches(table, cut.edge_columns)
        )

        def bucket_of(times: Any) -> NDArray[np.int64]:
            return np.asarray(np.searchsorted(borders, times, "right"))

        buckets = shuffled(
            name_of(name, firsts),
            schema,
            rows,
            lambda each: bucket_of(times_of(each[overlap.column])),
            len(borders),
            folder,
        )

        def edges_of(piece: Piece) -> Table:
            part = cast(Slice, piece.part)
            # The end has room for rounding, so nothing that lies right on it matters.
            last = np.searchsorted(borders, part.end, "right" if part.end == np.inf else "left")
            return buckets.table(range(int(bucket_of(part.start)), int(last) + 1))

        return edges_of
