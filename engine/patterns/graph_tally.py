"""How many matches each graph of a collection has. Any one node of a match tells its graph."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.collection import GRAPH, GRAPH_PROPERTIES
from ...schemas.tables import Array
from ..operators.search import Ending, Run
from ..storage.arrays import INDEX, count_column
from ..storage.indexed import Storage


class ListedTally(Run):
    """Counts a search's rows by the node in their first column.

    With `unique`, the core's own tally would count a match at each node that a symmetry can put
    there.
    """

    def __init__(self, search: Run) -> None:
        super().__init__(search.graph, search.options, (), search.warnings)
        self._search, self._counts = search, Counter[int]()

    @property
    def count(self) -> int:
        return self._search.count

    @property
    def ending(self) -> Ending | None:
        return self._search.ending

    def finish(self) -> None:
        for nodes, *_ in self._search.indices():
            found, counts = pc.value_counts(nodes).flatten()
            self._counts.update(dict(zip(found.to_pylist(), counts.to_pylist(), strict=True)))
        self.seconds = self._search.seconds

    def tallies(self) -> tuple[Array, Array]:
        return pa.array(list(self._counts), INDEX), count_column(list(self._counts.values()))


def graph_columns(graph: Storage) -> list[str]:
    return [name for name in GRAPH_PROPERTIES if name in graph.properties["node"]]


def summed_by_graph(graph: Storage, nodes: Array, counts: Array) -> pa.Table:
    totals, one_node = Counter[int](), {}
    numbers = graph.graph_numbers.take(nodes).to_pylist()
    for number, node, count in zip(numbers, nodes.to_pylist(), counts.to_pylist(), strict=True):
        totals[number] += int(count)
        one_node[number] = node
    described = graph.take_properties("node", pa.array(list(one_node.values()), INDEX))
    columns = {name: described[name] for name in graph_columns(graph)}
    table = pa.table(columns | {"count": count_column(list(totals.values()))})
    # Updates may have given the property values of several types, which have no order.
    is_ordered = GRAPH in columns and not pa.types.is_nested(columns[GRAPH].type)
    return table.sort_by(GRAPH) if is_ordered else table
