"""Binds a pattern that was given as a graph. Its labels and types count; its properties do not."""

from collections.abc import Sequence

from ...schemas.listed import ListedGraph
from ..pattern.syntax import Term
from ..storage import Storage
from .bound import BoundPattern, Variable
from .outline import Outline, OutlineEdge
from .vocabulary import Vocabulary

# In .graph files, query sets mark every edge 0 where their data graphs have no edge labels.
_PLACEHOLDER_TYPES = {"0"}


def bind_graph(pattern: ListedGraph, vocabulary: Vocabulary) -> BoundPattern:
    graph, edge_count = vocabulary.storage, len(pattern.sources)

    of_labels = {each: vocabulary.having("node", each) for each in dict.fromkeys(pattern.labels)}
    types = _types(pattern, graph)
    of_type = {t: vocabulary.having("edge", (t,) if t else ()) for t in dict.fromkeys(types)}
    vocabulary.query.set_elements(
        node_filters=list(map(of_labels.__getitem__, pattern.labels)),
        sources=list(pattern.sources),
        targets=list(pattern.targets),
        edge_filters=list(map(of_type.__getitem__, types)),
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
    return BoundPattern(vocabulary.query, slots, variables, vocabulary.warnings, types=types)


def outline_of_graph(pattern: ListedGraph, graph: Storage) -> Outline:
    """The slower way, for a pattern whose labels are to be rewritten."""
    names = list(map(str, pattern.ids))
    outline = Outline()
    for node in sorted(range(len(names)), key=pattern.ids.__getitem__):
        outline.nodes.append(names[node])
        outline.labels[names[node]] = [Term("label", value=each) for each in pattern.labels[node]]
    edges = zip(pattern.sources, pattern.targets, _types(pattern, graph), strict=True)
    for number, (source, target, kind) in enumerate(edges):
        outline.edges[number, 0] = OutlineEdge(names[source], names[target], pattern.directed)
        outline.labels[number, 0] = [Term("label", value=kind)] if kind else []
    outline.mentions = {key: place for place, key in enumerate(outline.labels)}
    return outline


def _types(pattern: ListedGraph, graph: Storage) -> Sequence[str | None]:
    untyped = not graph.codes_of_type and set(pattern.types) == _PLACEHOLDER_TYPES
    return [None] * len(pattern.types) if untyped else pattern.types


def _has_parallel_edges(pattern: ListedGraph) -> bool:
    pairs = zip(pattern.sources, pattern.targets, strict=True)
    directed = pattern.directed
    # Numbers, since so many tuples would keep the garbage collector busy.
    distinct = {s << 32 | t if directed or s < t else t << 32 | s for s, t in pairs}
    return len(distinct) < len(pattern.sources)
