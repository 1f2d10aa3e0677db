"""What a match rests on beyond its variables: unnamed nodes, and an edge for each unnamed edge."""

from collections.abc import Mapping

import pyarrow as pa

from ...schemas.tables import Array
from .. import _core
from ..binder.bound import BoundPattern, Variable
from ..storage.arrays import INDEX, none_as_null, wrap
from ..storage.indexed import Storage


class Supports:
    def __init__(self, graph: Storage, pattern: BoundPattern, binds_all_edges: bool) -> None:
        self._graph, self._pattern = graph, pattern
        nodes, shown = pattern.query.node_count, {each.slot for each in pattern.variables}
        self.all = [
            Variable(f"_{slot + 1}", "node" if slot < nodes else "edge", slot)
            for slot in range(len(pattern.names))
            if slot not in shown
        ]
        # Those that a search can list.
        self.listed = [each for each in self.all if each.element == "node" or binds_all_edges]

    def ids(self, bound: Mapping[int, Array]) -> list[Array]:
        """`bound` has the core's numbers for the variables and for `listed`, by slot."""
        missing = pa.scalar(2**32 - 1, INDEX)
        filled = {slot: column.fill_null(missing) for slot, column in bound.items()}
        found = _core.witnesses(self._graph.core, self._pattern.query, filled)
        columns = {**bound, **{slot: none_as_null(wrap(each)) for slot, each in found.items()}}
        return [self._graph.ids(each.element, columns[each.slot]) for each in self.all]
