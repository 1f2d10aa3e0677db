"""A count by a variable or at the latest edge, for a pattern with paths. It lists the matches."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from ..binder.bound import Variable
from ..operators.search import Progress
from ..storage.arrays import INDEX
from ..storage.indexed import Storage
from .paths import PathPattern
from .search import PathSearch
from .symmetry import Numbers


class PathTally(PathSearch):
    """A match counts once for each node or edge in a list."""

    def __init__(
        self,
        graph: Storage,
        pattern: PathPattern,
        options: SearchOptions,
        by: Variable | None,
        ranks: Array | None,
        progress: Progress | None,
    ) -> None:
        self._by, self._ranks = by, None if ranks is None else np.asarray(ranks)
        self._edges = [each for each in pattern.everything if each.element == "edge"]
        columns = [*filter(None, [by]), *(() if ranks is None else self._edges)]
        if options.unique:
            columns = [each for each in pattern.everything if each.form != "path"]
        super().__init__(graph, pattern, options, columns, progress)
        is_by_node = by is not None and by.element == "node"
        self._counts = np.zeros(graph.node_count if is_by_node else graph.edge_count, np.int64)

    def finish(self) -> None:
        keys = self.pattern.keys
        for arrays in self.indices():
            self._add({keys[v.slot]: each for v, each in zip(self.columns, arrays, strict=True)})

    def tallies(self) -> tuple[Array, Array]:
        numbers = np.flatnonzero(self._counts)
        return pa.array(numbers, INDEX), pa.array(self._counts[numbers])

    def _add(self, columns: Mapping[str, Array]) -> None:
        keys, latest = self.pattern.keys, None
        if self._ranks is not None:
            rows, edges = _joined([_members(columns[keys[each.slot]]) for each in self._edges])
            ranks, latest = (
                self._ranks[edges],
                np.zeros(len(next(iter(columns.values()))), np.uint32),
            )
            np.maximum.at(latest, rows, ranks)
        if self._by is not None:
            key = keys[self._by.slot]
            found = (
                self.symmetries.members(columns, key)
                if self.symmetries
                else [_members(columns[key])]
            )
            rows, edges = _joined(list(found))
        if self._ranks is not None and latest is not None:
            is_latest = (self._ranks[edges] == latest[rows]) & (latest[rows] > 0)
            rows, edges = rows[is_latest], edges[is_latest]
        if self.symmetries or self._by is None or self._by.form != "one":
            edges = np.unique(rows << 32 | edges) & 0xFFFFFFFF
        np.add.at(self._counts, edges, 1)


def _members(column: Array) -> tuple[Numbers, Numbers]:
    """The row of each node or edge in it, and its number."""
    if not isinstance(column, pa.ListArray):
        return np.arange(len(column)), np.asarray(column).astype(np.int64)
    rows = np.repeat(np.arange(len(column)), np.diff(column.offsets))
    return rows, np.asarray(column.flatten()).astype(np.int64)


def _joined(parts: list[tuple[Numbers, Numbers]]) -> tuple[Numbers, Numbers]:
    empty = np.zeros(0, np.int64)
    rows, numbers = zip(*parts, (empty, empty), strict=True)
    return np.concatenate(rows), np.concatenate(numbers)
