"""Binds a pattern that was given as a graph. Its labels and types count; its properties do not."""

from ...schemas.errors import PatternError
from ...schemas.listed import ListedGraph
from .bound import BoundPattern, Variable
from .vocabulary import Vocabulary

# In .graph files, query sets mark every edge 0 where their data graphs have no edge labels.
_PLACEHOLDER_TYPES = {"0"}


def bind_graph(pattern: ListedGraph, vocabulary: Vocabulary) -> BoundPattern:
    if len(pattern.ids) == 0:
        raise PatternError("the pattern graph has no nodes. Give it at least one.")
    graph, edge_count = vocabulary.storage, len(pattern.sources)

    of_labels = {each: vocabulary.having("node", each) for each in dict.fromkeys(pattern.labels)}
    types = dict.fromkeys(pattern.types)
    untyped = types.keys() == _PLACEHOLDER_TYPES and not graph.codes_of_type
    of_type = {
        name: vocabulary.having("edge", () if name is None or untyped else (name,))
        for name in types
    }
    vocabulary.query.set_elements(
        node_filters=list(map(of_labels.__getitem__, pattern.labels)),
        sources=list(pattern.sources),
        targets=list(pattern.targets),
        edge_filters=list(map(of_type.__getitem__, pattern.types)),
        directed=[pattern.directed and graph.directed] * edge_count,
        named=[False] * edge_count,
        groups=[0] * edge_count,
    )
    if not len(graph.index["next_parallel"]) and _has_parallel_edges(pattern):
        vocabulary.warn(
            "the pattern has parallel edges and the graph has none. If the pattern file lists "
            "each edge in both directions, list each once."
        )

    names = list(map(str, pattern.ids))
    by_id = sorted(range(len(names)), key=pattern.ids.__getitem__)
    variables = [Variable(names[slot], "node", slot) for slot in by_id]
    slots: list[str | None] = [*names, *[None] * edge_count]
    return BoundPattern(vocabulary.query, slots, variables, vocabulary.warnings)


def _has_parallel_edges(pattern: ListedGraph) -> bool:
    pairs = zip(pattern.sources, pattern.targets, strict=True)
    distinct = {(s, t) if pattern.directed or s < t else (t, s) for s, t in pairs}
    return len(distinct) < len(pattern.sources)
