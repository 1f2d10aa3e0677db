"""Puts graphs side by side in one pair of tables. A node's id becomes GRAPH:ID."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.collection import GRAPH, GRAPH_LABEL, GRAPH_PROPERTIES, GRAPH_SUPPORT
from ...schemas.errors import InputError, first_line, plural, warn
from ...schemas.listed import ListedGraph
from ...schemas.tables import (
    LABEL_SEPARATOR,
    Array,
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    contiguous,
    decoded,
)
from ...schemas.values import stacked_columns
from ..formats.gspan import Member
from ..text.inference import infer_ids
from .pattern_files import as_tables

_TEXT = pa.large_string()


def of_members(members: Sequence[Member], origin: str) -> GraphTables:
    """The graphs of one file. If there is only one, its nodes keep their ids."""
    graphs = [each.graph for each in members]
    starts = list(accumulate((len(each.ids) for each in graphs), initial=0))
    placed = list(zip(graphs, starts, strict=False))
    whole = ListedGraph(
        [int(node) for each in graphs for node in each.ids],
        [*chain.from_iterable(each.labels for each in graphs)],
        [start + end for each, start in placed for end in each.sources],
        [start + end for each, start in placed for end in each.targets],
        [*chain.from_iterable(each.types for each in graphs)],
        graphs[0].directed,
    )
    tables = as_tables(whole, origin)
    assert tables.nodes is not None
    rows = pc.list_parent_indices(
        pa.LargeListArray.from_arrays(pa.array(starts), pa.nulls(starts[-1]))
    )
    of_graphs = {
        GRAPH: _typed(_names(members, origin)),
        GRAPH_LABEL: _typed([each.label for each in members]),
        GRAPH_SUPPORT: pa.chunked_array([[each.support for each in members]], pa.int64()),
    }
    properties = {
        n: each.take(rows) for n, each in of_graphs.items() if each.null_count < len(each)
    }
    ids = tables.nodes.ids if len(members) == 1 else _prefixed(properties[GRAPH], tables.nodes.ids)
    nodes = replace(tables.nodes, ids=ids, properties=properties)
    return replace(tables, nodes=nodes, is_collection=True)


def _names(members: Sequence[Member], origin: str) -> list[str]:
    names = [each.name for each in members]
    commonest, count = Counter(names).most_common(1)[0]
    if count == 1 and all(names):
        return names
    if any(names):
        cause = f"{count:,} graphs are called {commonest!r}" if count > 1 else "a graph has no name"
        warn(f"{origin}: {cause}, so the graphs are numbered from 0 in the order of the file.")
    return list(map(str, range(len(names))))


def _typed(texts: Sequence[str | None]) -> Column:
    return infer_ids([pa.chunked_array([texts], _TEXT)])[0]


def _prefixed(prefix: Column | str, values: Column) -> Column:
    first = pa.scalar(prefix, _TEXT) if isinstance(prefix, str) else prefix.cast(_TEXT)
    joined: Column = pc.binary_join_element_wise(first, _text(values), pa.scalar(":", _TEXT))
    return joined


def _text(column: Column) -> Column:
    return decoded(column).cast(_TEXT)


def of_files(files: Mapping[str, GraphTables], origin: str, undirected: bool) -> GraphTables:
    """Each graph has the name of its file. If there is only one, its nodes keep their ids."""
    directed = {each.directed: name for name, each in files.items() if len(each.edges.sources)}
    if len(directed) > 1 and not undirected:
        raise InputError(
            f"{origin}: {directed[True]} is directed and {directed[False]} is not. Pass "
            "--undirected, or read them apart."
        )
    own = {n for t in files.values() if t.nodes and not t.is_collection for n in t.nodes.properties}
    for name in own.intersection(GRAPH_PROPERTIES):
        warn(f"{origin}: a collection needs the name {name!r}, so that property is '{name}_'.")
    try:
        parts = [_part(name, each, len(files) > 1) for name, each in files.items()]
        nodes, edges = [each[0] for each in parts], [each[1] for each in parts]
        return GraphTables(
            _edges(edges, origin), _nodes(nodes, origin), True in directed, is_collection=True
        )
    except MemoryError:
        raise
    except pa.ArrowException as error:
        raise InputError(
            f"{origin}: these graphs do not fit together: {first_line(error)}. Give each property "
            "one type in all files."
        ) from None


def _part(name: str, tables: GraphTables, has_prefix: bool) -> tuple[NodeTable, EdgeTable]:
    """With all of its nodes listed, and with edges that name them by id."""
    edges = tables.edges
    nodes = tables.nodes or NodeTable(edges.sources[:0])
    if edges.by_row:
        ends = [nodes.ids.take(edges.sources), nodes.ids.take(edges.targets)]
    else:
        ends = [edges.sources, edges.targets]
        nodes = _with_ends(nodes, ends, name if tables.nodes else None)
    graph = pa.chunked_array([pa.repeat(pa.scalar(name, _TEXT), len(nodes.ids))])
    properties = dict(nodes.properties)
    if not tables.is_collection:
        properties = {n + "_" * (n in GRAPH_PROPERTIES): each for n, each in properties.items()}
    elif pc.count_distinct(properties[GRAPH]).as_py() > 1:
        graph = _prefixed(name, properties[GRAPH])

    def named(ids: Column) -> Column:
        return _prefixed(name, ids) if has_prefix else ids

    ids = None if edges.ids is None else named(edges.ids)
    return (
        replace(nodes, ids=named(nodes.ids), properties=properties | {GRAPH: graph}),
        replace(edges, sources=named(ends[0]), targets=named(ends[1]), ids=ids),
    )


def _with_ends(nodes: NodeTable, ends: Sequence[Column], listed_in: str | None) -> NodeTable:
    """A node that only an edge names must know its graph too."""
    named = pc.unique(_joined([_text(each) for each in ends]))
    unlisted = named.filter(pc.invert(pc.is_in(named, contiguous(_text(nodes.ids))))).drop_null()
    if not len(unlisted):
        return nodes
    if listed_in is not None:
        warn(
            f"{listed_in}: edges name {plural(len(unlisted), 'unlisted node')}, such as "
            f"{unlisted[0].as_py()!r}. They are added without labels or properties."
        )

    def padded(column: Column) -> Column:
        return _joined([column, pa.nulls(len(unlisted), column.type)])

    return NodeTable(
        _joined([nodes.ids, unlisted.cast(nodes.ids.type)]),
        None if nodes.labels is None else padded(nodes.labels),
        {name: padded(each) for name, each in nodes.properties.items()},
    )


def _joined(columns: Sequence[Column | Array]) -> Column:
    return pa.chunked_array([pa.concat_arrays([contiguous(each) for each in columns])])


def _nodes(tables: Sequence[NodeTable], origin: str) -> NodeTable:
    def lists(table: NodeTable) -> Column | Array:
        kind = pa.large_list(_TEXT)
        if table.labels is None:
            return pa.nulls(len(table.ids), kind)
        labels = decoded(table.labels)
        if not pa.types.is_nested(labels.type):
            text = pc.utf8_trim_whitespace(labels.cast(_TEXT))
            labels = pc.split_pattern_regex(text, rf"\s*{LABEL_SEPARATOR}\s*")
        return labels.cast(kind)

    return NodeTable(
        _joined([each.ids for each in tables]),
        _joined([lists(each) for each in tables]),
        stacked_columns([(each.properties, len(each.ids)) for each in tables]),
        origin,
    )


def _edges(tables: Sequence[EdgeTable], origin: str) -> EdgeTable:
    types = [pa.nulls(len(t.sources), _TEXT) if t.types is None else _text(t.types) for t in tables]
    ids = [each.ids for each in tables if each.ids is not None]
    return EdgeTable(
        _joined([each.sources for each in tables]),
        _joined([each.targets for each in tables]),
        _joined(types),
        stacked_columns([(each.properties, len(each.sources)) for each in tables]),
        origin,
        _joined(ids) if len(ids) == len(tables) else None,
    )
