"""Graphs of NetworkX, igraph and rustworkx. None of them is imported."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...schemas.options import LoadOptions
from ...schemas.tables import Column, EdgeTable, GraphTables, NodeTable
from .attributes import column_of, edge_parts, node_parts

# Each node as its key and attributes, each edge as two keys and attributes, and if it is directed.
_Listed = tuple[Iterable[tuple[Any, Any]], Iterable[tuple[Any, Any, Any]], bool]


def _networkx(graph: Any) -> _Listed:
    return graph.nodes(data=True), graph.edges(data=True), graph.is_directed()


def _igraph(graph: Any) -> _Listed:
    """Its vertices go by their attribute `name`, if that tells them all apart."""
    keys = graph.vs["name"] if "name" in graph.vs.attributes() else []
    if len(set(map(str, keys)) - {"None"}) < graph.vcount():
        keys = range(graph.vcount())
    nodes = ((keys[node.index], node.attributes()) for node in graph.vs)
    edges = ((keys[each.source], keys[each.target], each.attributes()) for each in graph.es)
    return nodes, edges, graph.is_directed()


def _rustworkx(graph: Any) -> _Listed:
    """A payload that is no mapping is the attribute `value`."""

    def attributes(payload: Any) -> Any:
        if isinstance(payload, Mapping):
            return payload
        return {} if payload is None else {"value": payload}

    nodes = ((index, attributes(graph[index])) for index in graph.node_indices())
    edges = ((s, t, attributes(payload)) for s, t, payload in graph.weighted_edge_list())
    return nodes, edges, hasattr(graph, "in_degree")


_LISTERS = {"networkx": _networkx, "igraph": _igraph, "rustworkx": _rustworkx}


def library_of(value: object) -> str | None:
    packages = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((package for package in packages if package in _LISTERS), None)


def read_library_graph(graph: Any, library: str, options: LoadOptions) -> GraphTables:
    if library_of(graph) != library:
        raise TypeError(f"expected a graph of {library}, not {type(graph).__name__}")
    origin = f"the {library} graph"
    nodes, edges, is_directed = _LISTERS[library](graph)
    keys, node_data = _unzip(nodes, 2)
    sources, targets, edge_data = _unzip(edges, 3)

    ids = _ids(keys)
    # Through the node's position, since 1 and 1.0 are one node but print differently.
    position = dict(zip(keys, range(len(keys)), strict=True)).__getitem__
    ends = [ids.take(pa.array(map(position, end), pa.int64())) for end in (sources, targets)]
    return GraphTables(
        EdgeTable(ends[0], ends[1], *edge_parts(edge_data, options, origin), origin),
        NodeTable(ids, *node_parts(node_data, options, origin), origin),
        is_directed and not options.undirected,
    )


def _unzip(rows: Any, width: int) -> list[Sequence[Any]]:
    return list(zip(*rows, strict=True)) or [()] * width


def _ids(keys: Sequence[Any]) -> Column:
    """Integers and text stay as they are. Tuples and mixtures become text."""
    try:
        ids = column_of(keys)
        if pa.types.is_integer(ids.type) or pa.types.is_string(ids.type):
            return ids
    except (pa.ArrowException, OverflowError):
        pass
    return column_of(list(map(str, keys)), pa.string())
