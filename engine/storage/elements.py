"""Nodes and edges as tables again, with their ids and properties."""

import pyarrow as pa

from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array, EdgeTable, GraphTables, NodeTable
from .indexed import Element, Storage


def tables_of(graph: Storage, directed: bool) -> GraphTables:
    """The whole graph, as it could be built again."""
    nodes, edges = pa.arange(0, graph.node_count), pa.arange(0, graph.edge_count)
    of_nodes, of_edges = (
        {name: pa.chunked_array([array]) for name, array in properties.items()}
        for properties in (
            graph.take_properties("node", nodes),
            graph.take_properties("edge", edges),
        )
    )
    listed = _node_basics(graph, nodes)
    ids, labels = (pa.chunked_array([listed[name]]) for name in ("id", "labels"))
    src, dst = (pa.chunked_array([graph.index[end]]) for end in ("sources", "targets"))
    types = pa.chunked_array([_plain(graph.edge_types)])
    given = graph.given_edge_ids
    return GraphTables(
        EdgeTable(
            src,
            dst,
            types,
            of_edges,
            ids=None if given is None else pa.chunked_array([given]),
            by_row=True,
        ),
        NodeTable(ids, labels, of_nodes),
        directed,
        graph.provenance,
        is_collection=graph.is_collection,
    )


def node_rows(graph: Storage, nodes: Array) -> pa.Table:
    properties = graph.take_properties("node", nodes)
    return element_rows(_node_basics(graph, nodes), properties, has_own_id(graph, "node"))


def edge_rows(graph: Storage, edges: Array) -> pa.Table:
    fixed = {"id": graph.ids("edge", edges), **_edge_basics(graph, edges)}
    return element_rows(fixed, graph.take_properties("edge", edges), has_own_id(graph, "edge"))


def has_own_id(graph: Storage, element: Element) -> bool:
    """Whether a property `id` would be more than the element's id again."""
    if element == "node":
        return graph.provenance is None or graph.provenance.key != "id"
    return graph.provenance is not None or not graph.repeats_edge_ids


def _node_basics(graph: Storage, nodes: Array) -> dict[str, Array]:
    return {"id": graph.ids("node", nodes), "labels": _plain(graph.node_labels.take(nodes))}


def _edge_basics(graph: Storage, edges: Array) -> dict[str, Array]:
    return {
        "src": graph.node_ids.take(graph.index["sources"].take(edges)),
        "dst": graph.node_ids.take(graph.index["targets"].take(edges)),
        "type": _plain(graph.edge_types.take(edges)),
    }


def _plain(encoded: Array) -> Array:
    assert isinstance(encoded, pa.DictionaryArray)
    return encoded.dictionary_decode()


def element_rows(fixed: dict[str, Array], properties: dict[str, Array], own_id: bool) -> pa.Table:
    properties = {name: each for name, each in properties.items() if own_id or name != "id"}
    names = distinct_ignoring_case([*fixed, *properties])
    return pa.table([*fixed.values(), *properties.values()], names=names)
