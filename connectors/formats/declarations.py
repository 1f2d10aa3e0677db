"""What the comments at the top of an edge list say about its graph, as in KONECT and SNAP."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.tables import Column, GraphTables, NodeTable

KONECT = re.compile(r"%\s*(sym|asym|bip)\b(?!-)")
_COMMENTS = re.compile(rb"(?:[ \t]*+(?:[#%].*)?\n){0,40}+")
_UNDIRECTED = re.compile(r"(?im)^[ \t]*[#%]+ *undirected(?: graph\b| network\b|\s*$)")
SIDES = ("Left", "Right")


def declared_kind(data: bytes) -> str | None:
    """Undirected, bipartite, or neither."""
    found = _COMMENTS.match(data)
    comments = found[0].decode().strip() if found else ""
    if konect := KONECT.match(comments):
        return {"sym": "undirected", "bip": "bipartite"}.get(konect[1])
    return "undirected" if _UNDIRECTED.search(comments) else None


def as_declared(tables: GraphTables, kind: str | None) -> GraphTables:
    if kind != "bipartite":
        return replace(tables, directed=False) if kind else tables
    edges = tables.edges
    if tables.nodes is not None:
        raise InputError(
            f"{edges.origin}: `% bip` says that each side has ids of its own, so "
            f"{tables.nodes.origin} cannot name its nodes. Remove that line if no id is on both."
        )

    def named(side: str, ids: Column) -> Column:
        return pc.binary_join_element_wise(side, ids.cast(pa.string()), ":")

    ends = list(map(named, SIDES, (edges.sources, edges.targets)))
    ids = [pc.unique(each).drop_null() for each in ends]
    labels = [pa.repeat(side, len(own)) for side, own in zip(SIDES, ids, strict=True)]
    nodes = NodeTable(pa.chunked_array(ids), pa.chunked_array(labels), origin=edges.origin)
    edges = replace(edges, sources=ends[0], targets=ends[1])
    return replace(tables, edges=edges, nodes=nodes, directed=False)
