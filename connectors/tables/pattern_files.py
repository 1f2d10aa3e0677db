"""Reads the files that need no tables, and turns such a graph into tables where it must."""

import re
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.listed import ListedGraph
from ...schemas.tables import EdgeTable, GraphTables, NodeTable
from ..formats.gspan import has_graph_lines
from ..formats.solvers import READERS
from ..text.reading import format_suffix, read_bytes
from .discovery import format_of

_PLAIN_PAIRS = re.compile(rb"(?:(?:0|[1-9]\d{0,17})[ \t](?:0|[1-9]\d{0,17})(?:\r?\n|\Z))++")


def solver_format(path: Path) -> str | None:
    """As `format_of`, but it also knows `t`, `v` and `e` lines under a name that says nothing."""
    kind = format_of(path)
    is_open = kind is None or format_suffix(path) == ".txt"
    return "graph" if is_open and path.is_file() and has_graph_lines(path) else kind


def read_listed(path: Path, undirected: bool, lad: str | None = None) -> ListedGraph | None:
    """A solver's format, or a list of nothing but pairs of numbers. None for any other file.

    `lad` is the kind of LAD that the graph was said to be, which a pattern then is too.
    """
    if not path.is_file():
        return None
    kind = solver_format(path)
    kind = lad if kind == "lad" and lad and lad.endswith("-lad") else kind
    if kind in READERS:
        read = READERS[kind](path)
        if isinstance(read, list) and len(read) > 1:
            raise InputError(
                f"{path} holds {len(read):,} graphs, and a pattern is one. Give each its own "
                "file, and check that the graph comes first and the pattern second."
            )
        graph = read[0].graph if isinstance(read, list) else read
        return replace(graph, directed=False) if undirected else graph
    if kind != "csv" or not _is_plain(data := read_bytes(path)):
        return None
    places: dict[int, int] = {}
    ends = [places.setdefault(end, len(places)) for end in map(int, data.split())]
    return ListedGraph(
        list(places),
        [()] * len(places),
        ends[::2],
        ends[1::2],
        [None] * (len(ends) // 2),
        not undirected,
    )


def _is_plain(data: bytes) -> bool:
    return not (b" " in data and b"\t" in data) and _PLAIN_PAIRS.fullmatch(data) is not None


def as_tables(graph: ListedGraph, origin: str) -> GraphTables:
    def column(values: object, kind: pa.DataType) -> pa.ChunkedArray:
        if isinstance(values, range):
            return pa.chunked_array([pa.arange(values.start, values.stop)])
        return pa.chunked_array([pa.array(values, kind)])

    sources, targets, ids = (
        column(each, pa.int64()) for each in (graph.sources, graph.targets, graph.ids)
    )
    types = column(graph.types, pa.large_string()) if any(graph.types) else None
    labels = column(graph.labels, pa.list_(pa.large_string())) if any(graph.labels) else None
    return GraphTables(
        EdgeTable(sources, targets, types, origin=origin, by_row=True),
        NodeTable(ids, labels, origin=origin),
        graph.directed,
    )
