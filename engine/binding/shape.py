"""Binds a pattern that was given as a graph. Its labels and types count; its properties do not."""

from itertools import pairwise

from ...schemas.errors import PatternError
from ..pattern.syntax import Term
from ..storage import Storage
from .bound import BoundPattern, Variable
from .vocabulary import Vocabulary

# In .graph files, query sets mark every edge 0 where their data graphs have no edge labels.
_PLACEHOLDER_TYPES = ["0"]


def bind_graph(pattern: Storage, vocabulary: Vocabulary) -> BoundPattern:
    if pattern.node_count == 0:
        raise PatternError("the pattern graph has no nodes. Give it at least one.")
    graph = vocabulary.storage

    node_filters: list[int] = []
    bounds = pairwise(pattern.index["label_offsets"].to_pylist())
    for labels, (first, end) in zip(pattern.label_sets.to_pylist(), bounds, strict=True):
        allowed = vocabulary.filter("node", [Term("label", value=label) for label in labels])
        node_filters += [allowed] * (end - first)

    types = pattern.type_names.to_pylist()
    if types == _PLACEHOLDER_TYPES and not graph.codes_of_type:
        types = [None]
    filters = [
        vocabulary.filter("edge", [] if name is None else [Term("label", value=name)])
        for name in types
    ]
    codes = pattern.index["edge_types"].to_pylist() or [0] * pattern.edge_count
    vocabulary.query.set_elements(
        node_filters=node_filters,
        sources=pattern.index["sources"].to_pylist(),
        targets=pattern.index["targets"].to_pylist(),
        edge_filters=list(map(filters.__getitem__, codes)),
        directed=[pattern.directed and graph.directed] * pattern.edge_count,
        named=[False] * pattern.edge_count,
        groups=[0] * pattern.edge_count,
    )
    if len(pattern.index["next_parallel"]) and not len(graph.index["next_parallel"]):
        vocabulary.warn(
            "the pattern has parallel edges and the graph has none. If the pattern file lists "
            "each edge in both directions, list each once."
        )

    ids = pattern.node_ids.to_pylist()
    names = list(map(str, ids))
    by_id = sorted(range(len(ids)), key=ids.__getitem__)
    variables = [Variable(names[slot], "node", slot) for slot in by_id]
    slots: list[str | None] = [*names, *[None] * pattern.edge_count]
    return BoundPattern(vocabulary.query, slots, variables, vocabulary.warnings)
