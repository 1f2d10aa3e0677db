"""Finds a graph's nodes in the database again, some time after their export.

Without a key they are known by their elementIds, which may since have gone to other nodes. So a
node then counts as the same only if it still has what was pulled of it: its labels, its properties
and, if it had any, one of its relationships.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.sources import MATCH_LABEL, Needs, Report
from ...schemas.tables import Array, GraphTables, contiguous
from .elements import NodeReader, contents, selections
from .reader import Reader

# So many of a node's relationships are looked for, which bounds the work for a hub.
SAMPLED_EDGES = 16

_STILL_JOINED = """
UNWIND $nodes AS edges
RETURN edges = [] OR EXISTS {
    UNWIND edges AS edge
    MATCH (s)-[r]->(t) WHERE elementId(r) = edge[0]
    AND elementId(s) = edge[1] AND elementId(t) = edge[2] AND type(r) = edge[3]
    RETURN r
}
"""


class Members:
    """Make it under an `IdGuard`: its numbers are good for as long as that holds."""

    def __init__(self, reader: Reader, graph: GraphTables, where: str, report: Report) -> None:
        assert graph.provenance is not None and graph.nodes is not None
        self._reader, self._nodes, self._edges = reader, graph.nodes, graph.edges
        self._key, labels = graph.provenance.key, graph.provenance.pulled_labels
        selection, _ = selections(
            Needs(None if labels is None else frozenset(labels)), [MATCH_LABEL]
        )
        compared = frozenset(graph.nodes.properties if self._key is None else ())
        self._now = NodeReader(reader, selection, self._key, where, report).pull(compared)
        if self._key is None:
            ends = np.concatenate([graph.edges.sources.to_numpy(), graph.edges.targets.to_numpy()])
            order = np.argsort(ends, kind="stable")
            self._edges_by_node = order % max(1, len(graph.edges.sources))
            self._first_edge = np.searchsorted(ends[order], np.arange(len(graph.nodes.ids) + 1))

    def numbers(self, ids: Sequence[Array]) -> list[Array]:
        """Null for a node that is gone, or may be another."""
        distinct = pc.unique(pa.concat_arrays(ids)) if ids else self._now.ids[:0]
        if len(self._now.ids) == 0:
            return [pa.nulls(len(each), pa.int64()) for each in ids]  # the keys have no type then
        found = self._now.take(_places(distinct, self._now.ids).drop_null())
        if self._key is None:
            rows = _places(found.ids, contiguous(self._nodes.ids))
            assert self._nodes.labels is not None
            before = contents(
                self._nodes.labels.take(rows),
                {name: contiguous(c.take(rows)) for name, c in self._nodes.properties.items()},
            )
            now = contents(found.labels, found.properties)
            same = [a == b and c for a, b, c in zip(before, now, self._joined(rows), strict=True)]
            found = found.take(pc.indices_nonzero(pa.array(same, pa.bool_())))
        return [found.numbers.take(pc.index_in(each, found.ids.cast(each.type))) for each in ids]

    def _joined(self, rows: Array) -> list[bool]:
        edges, names = self._edges, self._nodes.ids
        assert edges.ids is not None and edges.types is not None
        samples = [
            self._edges_by_node[self._first_edge[row] : self._first_edge[row + 1]][-SAMPLED_EDGES:]
            for row in rows.to_pylist()
        ]
        taken = np.concatenate([np.empty(0, np.int64), *samples])
        ends = (names.take(end.take(taken)) for end in (edges.sources, edges.targets))
        columns = (edges.ids.take(taken), *ends, edges.types.take(taken))
        described = zip(*(column.to_pylist() for column in columns), strict=True)
        nodes = [[next(described) for _ in sample] for sample in samples]
        return [is_joined for (is_joined,) in self._reader.rows(_STILL_JOINED, nodes=nodes)]


def _places(few: Array, many: Array) -> Array:
    """Like `index_in`, but it hashes the few, which is much quicker."""
    rows = pc.indices_nonzero(pc.is_in(many, few))
    return rows.take(pc.index_in(few, many.take(rows)))
