"""Makes a graph's tables from the rows of one edge table and any number of node tables."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.ends import banks_of_ends, folded, qualified_ends
from ...schemas.errors import InputError, first_line, suggest, warn
from ...schemas.gephi import with_gephi_columns
from ...schemas.keyed import ids_of
from ...schemas.options import LoadOptions
from ...schemas.tables import (
    LABEL_SEPARATOR,
    ROLE_NAMES,
    Column,
    EdgeTable,
    GraphTables,
    NodeTable,
    contiguous,
    decoded,
    edge_table,
    has_text_ids,
    node_table,
    require_column,
    takeable,
)
from ...schemas.values import stacked_columns
from ..formats.declarations import as_declared
from ..text.inference import infer_ids, typed_columns
from ..text.rows import Rows, joined_place
from .bad_rows import with_all_ids
from .lookalikes import warn_of_floats_among_ids, warn_of_lookalikes


def graph_of(edge_rows: Rows, node_rows: Sequence[Rows], options: LoadOptions) -> GraphTables:
    """Ids from text become integers together or not at all. Typed ones stay as they are."""
    edge_rows = with_all_ids(edge_rows, "edge", options)
    node_rows = [with_all_ids(rows, "node", options) for rows in node_rows]
    read = [edge_rows, *node_rows]
    names = [name for rows in read for name in rows.table.column_names]
    for name in sorted(set(options.text_columns or ()) - set(names)):
        warn(
            f"{edge_rows.origin}: no column is called {name!r} (text_columns)."
            + suggest(name, names)
        )
    edges = edge_table(edge_rows.table, options, edge_rows.origin)
    if not (node_rows or options.src_column or options.dst_column):
        edges = _within_banks(edges, edge_rows, options)
    edges = replace(
        edges, properties=typed_columns(edges.properties, edge_rows, options), place=edge_rows.place
    )
    nodes = [_nodes(rows, options) for rows in node_rows]
    ids = [edges.sources, edges.targets, *(each.ids for each in nodes)]
    if not has_text_ids(options, () if options.src_column else edge_rows.table.column_names):
        untyped = [n for n, rows in enumerate([edge_rows, *read]) if rows.is_untyped]
        for n, inferred in zip(untyped, infer_ids([ids[n] for n in untyped]), strict=True):
            ids[n] = inferred
    warn_of_floats_among_ids(ids, edge_rows.origin)
    warn_of_lookalikes(edges.types, "types", edge_rows)
    nodes = [replace(each, ids=own) for each, own in zip(nodes, ids[2:], strict=True)]
    tables = GraphTables(
        replace(edges, sources=ids[0], targets=ids[1]),
        _united(nodes, node_rows) if len(nodes) > 1 else next(iter(nodes), None),
        detected={rows.origin: rows.detected for rows in read},
    )
    return with_gephi_columns(as_declared(tables, edge_rows.detected.get("declared")), options)


def _within_banks(edges: EdgeTable, rows: Rows, options: LoadOptions) -> EdgeTable:
    """Beside from_account, from_bank is a part of the id. Two banks may use one number."""
    names = rows.table.column_names
    ends = tuple(require_column(names, role, options, rows.origin) for role in ("src", "dst"))
    banks = banks_of_ends(names)
    if banks is None or ends not in qualified_ends(names) or folded(ends[0]) in ROLE_NAMES["src"]:
        return edges
    rows.detected["ids"] = f"bank and account, from {banks[0]} and {ends[0]}"
    sources, targets = (
        ids_of(None, [decoded(rows.table[bank]).cast(pa.string()).fill_null(""), rows.table[end]])
        for bank, end in zip(banks, ends, strict=True)
    )
    return replace(edges, sources=sources, targets=targets)


def _nodes(rows: Rows, options: LoadOptions) -> NodeTable:
    nodes = node_table(rows.table, options, rows.origin)
    warn_of_lookalikes(nodes.labels, "labels", rows)
    properties = typed_columns(nodes.properties, rows, options)
    return replace(nodes, properties=properties, place=rows.place)


def _united(tables: Sequence[NodeTable], rows: Sequence[Rows]) -> NodeTable:
    """An id that two of them have is refused later, like any node that is listed twice."""
    origin = " with ".join(each.origin for each in tables)
    try:
        ids = [decoded(takeable(each.ids)) for each in tables]
        if len({each.type for each in ids}) > 1:
            ids = infer_ids(
                [takeable(each, spell_uuids=True).cast(pa.large_string()) for each in ids]
            )
        return NodeTable(
            pa.chunked_array(map(contiguous, ids)),
            pa.chunked_array(contiguous(_label_lists(each)) for each in tables),
            stacked_columns([(each.properties, len(each.ids)) for each in tables]),
            origin,
            joined_place(rows),
        )
    except pa.ArrowException as error:
        raise InputError(
            f"{origin}: these do not fit together: {first_line(error)}. Store ids as integers or "
            "text, and labels as text."
        ) from None


def _label_lists(table: NodeTable) -> Column:
    kind = pa.large_list(pa.large_string())
    if table.labels is None:
        return pa.chunked_array([pa.nulls(len(table.ids), kind)])
    labels = decoded(takeable(table.labels))
    if not pa.types.is_nested(labels.type):
        text = pc.utf8_trim_whitespace(labels.cast(pa.large_string()))
        labels = pc.split_pattern_regex(text, rf"\s*{LABEL_SEPARATOR}\s*")
    return labels.cast(kind)
