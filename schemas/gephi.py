"""In Gephi's tables, `Type` is an edge's direction and `Label` is a node's caption."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from .errors import warn
from .options import LoadOptions
from .tables import (
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    decoded,
    find_column,
    is_text,
    takeable,
)

_DIRECTIONS = {"directed", "undirected", "mutual"}
# So many nodes that each have a label of their own are hardly meant to.
_MANY_LABELS = 50


def with_gephi_columns(tables: GraphTables, options: LoadOptions) -> GraphTables:
    edges, nodes = tables.edges, tables.nodes
    both_ways = None if options.type_column else _undirected_rows(edges.types)
    if nodes is not None and has_captions(nodes, options):
        if both_ways is None:
            warn_of_captions(nodes, options)
        else:
            tables = replace(tables, nodes=replace(nodes, labels=None))
    if both_ways is None:
        return tables
    # A second column may have the types.
    others = [name for name in edges.properties if name.casefold() != "type"]
    name = find_column(others, "type", options, edges.origin)
    properties = edges.properties
    if edges.types is not None and len(others) == len(properties):
        properties = properties | {"type": edges.types}
    edges = replace(edges, types=properties[name] if name else None, properties=properties)
    if options.undirected or pc.all(both_ways).as_py():
        return replace(tables, edges=edges, directed=False)
    if pc.any(both_ways).as_py():
        warn(
            f"{edges.origin} has both directed and undirected edges. Each undirected one is read "
            "as two, one in each direction."
        )
        edges = _with_reverses(edges, both_ways)
    return replace(tables, edges=edges)


def _undirected_rows(types: Column | None) -> Column | None:
    """None unless the column has nothing but directions."""
    if types is None:
        return None
    for part in (types[:100], types):
        text = decoded(takeable(part))
        if not is_text(text.type):
            return None
        words = {each.lower() for each in pc.unique(text).drop_null().to_pylist()}
        if not words <= _DIRECTIONS:
            return None
    if words <= {"mutual"}:
        return None
    return pc.not_equal(pc.utf8_lower(text), "directed").fill_null(False)


def _with_reverses(edges: EdgeTable, both_ways: Column) -> EdgeTable:
    ends = (edges.sources, edges.targets)
    sources, targets = (decoded(takeable(each, spell_uuids=True)) for each in ends)
    if sources.type != targets.type:
        sources, targets = sources.cast(pa.large_string()), targets.cast(pa.large_string())
    again = pc.and_(both_ways, pc.not_equal(sources, targets))

    def extended(column: Column, other: Column | None = None) -> Column:
        column = takeable(column)
        more = (column if other is None else other).filter(again)
        return pa.chunked_array([*column.chunks, *more.chunks], column.type)

    return replace(
        edges,
        sources=extended(sources, targets),
        targets=extended(targets, sources),
        types=None if edges.types is None else extended(edges.types),
        properties={name: extended(column) for name, column in edges.properties.items()},
    )


def has_captions(nodes: NodeTable, options: LoadOptions) -> bool:
    """Whether a column `label` was taken for the labels, though few nodes share a value of it."""
    name = find_column(list(nodes.properties), "labels", options, nodes.origin)
    if options.labels_column or name is None or name.casefold() != "label" or nodes.labels is None:
        return False
    labels = _first_labels(nodes)
    return len(set(labels)) * 4 > len(labels) * 3


def _first_labels(nodes: NodeTable) -> list[str]:
    listed = [] if nodes.labels is None else nodes.labels[:1000].to_pylist()
    firsts = (next(iter(each), None) if isinstance(each, list) else each for each in listed)
    return [str(each) for each in firsts if each is not None]


def warn_of_captions(nodes: NodeTable, options: LoadOptions) -> None:
    """Without a direction column, only the values can tell."""
    labels = _first_labels(nodes)
    if len(labels) >= _MANY_LABELS or sum(" " in each for each in labels) * 2 > len(labels) > 1:
        name = find_column(list(nodes.properties), "labels", options, nodes.origin)
        warn(
            f"{nodes.origin}: {name!r} looks like names or captions, such as {labels[0][:40]!r}, "
            f"but gives the labels. Compare it as the property {name}. If labels are meant, pass "
            f"--labels-column {name} (labels_column in Python and job files)."
        )
