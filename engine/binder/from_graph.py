"""Binds a pattern that was given as a graph."""

from collections.abc import Iterator, Sequence

from ...schemas.errors import PatternError
from ...schemas.inexact import WalkOptions
from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ..storage.indexed import Element, Storage
from ..syntax.tree import Fault, Term
from .bound import BoundPattern, Variable
from .from_text import bind_relaxed
from .parameters import term_of
from .query_graph import QueryEdge, QueryGraph
from .vocabulary import Vocabulary

# In .graph files, query sets mark every edge 0 where their data graphs have no edge labels.
_PLACEHOLDER_TYPES = {"0"}


def bind_graph(
    pattern: ListedGraph,
    vocabulary: Vocabulary,
    options: SearchOptions,
    walking: WalkOptions | None,
) -> BoundPattern:
    compared = pattern.compared(options.compare_properties)
    ignored = sorted({name for columns in pattern.properties.values() for name in columns})
    if ignored and options.compare_properties is None:
        vocabulary.warn(
            f"the pattern graph's properties are ignored: {', '.join(map(repr, ignored[:10]))}. "
            "Name those that must be equal in compare_properties, or turn that off."
        )
    if not compared and not (walking and walking.alternatives):
        return _bind_plain(pattern, vocabulary)
    query_graph = _query_graph_of(pattern, vocabulary.storage)
    try:
        query_graph.conditions = [each for key in compared for each in _equalities(pattern, *key)]
        return bind_relaxed(query_graph, vocabulary, {}, walking)
    except Fault as fault:
        raise PatternError(f"cannot compare a property of the pattern graph: {fault}") from None


def _equalities(pattern: ListedGraph, element: Element, name: str) -> Iterator[Term]:
    for place, value in enumerate(pattern.properties[element][name].to_pylist()):
        key = str(pattern.ids[place]) if element == "node" else (place, 0)
        # NaN is how pandas and NetworkX leave a value out.
        if value is not None and value == value:
            stored = Term.of("property", Term("variable", value=key), value=name)
            yield Term.of("=", stored, term_of(value, name, 0))


def _bind_plain(pattern: ListedGraph, vocabulary: Vocabulary) -> BoundPattern:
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


def _query_graph_of(pattern: ListedGraph, graph: Storage) -> QueryGraph:
    """The slower way, for a pattern with conditions, or whose labels are to be rewritten."""
    names = list(map(str, pattern.ids))
    query_graph = QueryGraph()
    for node in sorted(range(len(names)), key=pattern.ids.__getitem__):
        query_graph.nodes.append(names[node])
        query_graph.labels[names[node]] = [
            Term("label", value=each) for each in pattern.labels[node]
        ]
    edges = zip(pattern.sources, pattern.targets, _types(pattern, graph), strict=True)
    for number, (source, target, kind) in enumerate(edges):
        query_graph.edges[number, 0] = QueryEdge(names[source], names[target], pattern.directed)
        query_graph.labels[number, 0] = [Term("label", value=kind)] if kind else []
    query_graph.mentions = {key: place for place, key in enumerate(query_graph.labels)}
    return query_graph


def _types(pattern: ListedGraph, graph: Storage) -> Sequence[str | None]:
    untyped = not graph.codes_of_type and set(pattern.types) == _PLACEHOLDER_TYPES
    return [None] * len(pattern.types) if untyped else pattern.types


def _has_parallel_edges(pattern: ListedGraph) -> bool:
    pairs = zip(pattern.sources, pattern.targets, strict=True)
    directed = pattern.directed
    # Numbers, since so many tuples would keep the garbage collector busy.
    distinct = {s << 32 | t if directed or s < t else t << 32 | s for s, t in pairs}
    return len(distinct) < len(pattern.sources)
