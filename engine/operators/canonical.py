"""With `unique`, which match of a symmetric set is found depends on the plan. This makes it the one
with the lowest ids first, so that runs can be compared."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...schemas.tables import Array, contiguous
from .. import _core
from ..binder.bound import BoundPattern, Variable
from ..storage.arrays import INDEX, wrap
from ..storage.indexed import Storage
from .faults import NearColumns
from .search import Search


class Canonical:
    """A search lists `listed`, which starts with `columns`, and `rows` takes its batches."""

    def __init__(self, graph: Storage, pattern: BoundPattern, columns: Sequence[Variable]) -> None:
        self._graph, self._pattern, self._columns = graph, pattern, columns
        self._core = _core.Canonicaliser(pattern.query)
        self._node_count = pattern.query.node_count
        self.has_symmetry = not self._core.is_trivial
        unlisted = sorted(set(range(self._node_count)) - {column.slot for column in columns})
        self.listed = [*columns, *(Variable("", "node", slot) for slot in unlisted)]
        self._edges = [column for column in columns if column.element == "edge"]
        # Whether a symmetry swaps parallel edges and moves no node. Any such lowers this row.
        falling = {e.slot: pa.array([len(pattern.names) - e.slot], INDEX) for e in self._edges}
        self.swaps_edges = bool(falling) and self._among_edges(falling) != falling

    def rows(self, search: Search, indices: list[Array]) -> tuple[list[Array], dict[str, Array]]:
        """The columns in the core's numbers, and those that a near match has after them."""
        by_slot = {column.slot: each for column, each in zip(self.listed, indices, strict=False)}
        further: dict[str, Array] = {}
        if search.options.is_near:
            moved, further = self._near(search, by_slot, indices[-1])
        elif self.swaps_edges and self._graph.edge_ids is not None:
            edges = {edge.slot: by_slot[edge.slot] for edge in self._edges}
            ranks, ordered = _ranks(edges, lambda numbers: self._graph.ids("edge", numbers))
            moved = self._apply(by_slot | ranks, self._graph.id_ranks)
            moved |= {slot: ordered.take(moved[slot]) for slot in ranks}
        else:
            moved = self._apply(by_slot, self._graph.id_ranks)
        return [moved[column.slot] for column in self._columns], further

    def with_edges_in_order(self, table: pa.Table) -> pa.Table:
        """For stored matches whose nodes are in order, and whose edges have got other ids."""
        ids = {edge.slot: contiguous(table[edge.name]) for edge in self._edges}
        ranks, ordered = _ranks(ids, lambda each: each)
        moved = self._among_edges(ranks)
        for edge in self._edges:
            place = table.column_names.index(edge.name)
            table = table.set_column(place, edge.name, ordered.take(moved[edge.slot]))
        return table

    def _apply(self, by_slot: Mapping[int, Array], node_ranks: Array) -> dict[int, Array]:
        given = [by_slot.get(slot) for slot in range(len(self._pattern.names))]
        moved = self._core.apply(given, self._node_count, node_ranks)
        return {slot: wrap(moved[slot]) for slot in by_slot}

    def _among_edges(self, ranks: Mapping[int, Array]) -> dict[int, Array]:
        size, slots = len(next(iter(ranks.values()))), range(self._node_count)
        nodes = {slot: pa.repeat(pa.scalar(slot, INDEX), size) for slot in slots}
        moved = self._apply({**nodes, **ranks}, pa.array(slots, INDEX))
        return {slot: moved[slot] for slot in ranks}

    def _near(
        self, search: Search, by_slot: Mapping[int, Array], faults: Array
    ) -> tuple[dict[int, Array], dict[str, Array]]:
        """A fault names a slot, so it moves with what is in that slot."""
        origins = self._origins(by_slot)
        size = len(origins)
        nothing = pa.nulls(size, INDEX)
        cells = pa.concat_arrays([by_slot.get(slot, nothing) for slot in range(origins.shape[1])])
        moved = {slot: cells.take(origins[:, slot] * size + np.arange(size)) for slot in by_slot}
        both = np.column_stack([faults.to_numpy(), np.argsort(origins, axis=1)])
        cases, case_of = np.unique(both, axis=0, return_inverse=True)
        lists, columns = search.core.fault_lists(0), NearColumns(self._pattern)
        columns.extend(
            [
                sorted(((kind, goal[slot], 0) for kind, slot, _ in lists[n]), key=lambda f: f[1])
                for n, *goal in cases.tolist()
            ]
        )
        taken = columns.take(pa.array(case_of.ravel()))
        return moved, dict(zip(NearColumns.NAMES, taken, strict=True))

    def _origins(self, by_slot: Mapping[int, Array]) -> NDArray[np.intp]:
        """For each row and slot, the slot whose value goes there."""
        width, size = len(self._pattern.names), len(by_slot[0])
        keys = np.zeros((size, width), np.uint32)
        for slot, each in by_slot.items():
            is_node = slot < self._node_count
            # Of parallel edges, those that are missing go last.
            keys[:, slot] = np.asarray(
                self._graph.id_ranks.take(each) if is_node else each.is_null()
            )
        order = np.argsort(keys, axis=1, kind="stable")
        places = {slot: pa.array(each, INDEX) for slot, each in enumerate(np.argsort(order).T)}
        moved = self._apply(places, pa.array(range(width), INDEX))
        return np.take_along_axis(order, np.column_stack([moved[s] for s in range(width)]), axis=1)


def _ranks(
    columns: Mapping[int, Array], ids_of: Callable[[Array], Array]
) -> tuple[dict[int, Array], Array]:
    """Each value's place in the order of the ids, and the values in that order."""
    distinct = pc.unique(pa.chunked_array(list(columns.values())))
    ordered = distinct.take(pc.sort_indices(ids_of(distinct)))
    return {slot: pc.index_in(each, ordered).cast(INDEX) for slot, each in columns.items()}, ordered
