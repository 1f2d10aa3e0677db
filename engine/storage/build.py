"""Indexes a graph's tables. Python works on whole columns and distinct labels only."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_line
from ...schemas.snapshot import INDEX_ARRAYS
from ...schemas.tables import (
    LABEL_SEPARATOR,
    Array,
    Column,
    GraphTables,
    contiguous,
    decoded,
    takeable,
)
from .. import _core
from .arrays import INDEX, wrap
from .ids import number_nodes
from .indexed import Storage

# Joins a list of labels into one key. No label that a person wrote holds it.
_JOINER = "\0"
# Arrow keeps freed memory for itself. For a smaller graph that is too little to matter.
_MOST_EDGES_IN_POOL = 1 << 22


def build(tables: GraphTables) -> Storage:
    numbering = number_nodes(tables)
    nodes, node_count = tables.nodes, len(numbering.ids)
    set_codes, label_sets = _label_sets(tables, node_count)
    edge_types, type_names = _types(tables)
    # What has been numbered is the largest part of the input, and goes before the index is made.
    spent = pa.chunked_array([], pa.null())
    tables = replace(tables, edges=replace(tables.edges, sources=spent, targets=spent, types=None))
    if len(numbering.sources) > _MOST_EDGES_IN_POOL:
        pa.default_memory_pool().release_unused()
    try:
        buffers = _core.build_graph(
            numbering.sources, numbering.targets, set_codes, len(label_sets), tables.directed, 0
        )
        order = wrap(buffers.pop("order"))
        index = {name: wrap(memory, INDEX_ARRAYS[name]) for name, memory in buffers.items()}
    except _core.BadInput as error:
        raise InputError(f"{tables.edges.origin}: {error}. Split the graph.") from None

    node_properties = {}
    if nodes is not None and nodes.properties:
        rows = pc.if_else(pc.less(order, len(nodes.ids)), order, None)
        node_properties = {
            name: takeable(column).take(rows) for name, column in nodes.properties.items()
        }
    edge_properties = {name: takeable(column) for name, column in tables.edges.properties.items()}
    return Storage(
        tables.directed,
        index | {"edge_types": edge_types},
        numbering.ids.take(order),
        label_sets,
        type_names,
        {"node": node_properties, "edge": edge_properties},
        provenance=tables.provenance,
        detected=tables.detected,
        is_collection=tables.is_collection,
        given_edge_ids=None if tables.edges.ids is None else contiguous(takeable(tables.edges.ids)),
    )


def _encode(column: Column) -> tuple[Array, list[str]]:
    """A code for each row, and the text of each code. Null reads as no text."""
    if pa.types.is_dictionary(column.type) and column.null_count == 0:
        array = contiguous(column.cast(pa.dictionary(pa.int32(), column.type.value_type)))
        assert isinstance(array, pa.DictionaryArray)
        # A dictionary may hold a text twice, or one that no row uses.
        used = pc.unique(array.indices)
        codes, texts = _encode(pa.chunked_array([array.dictionary.take(used)]))
        return codes.take(pc.index_in(pa.arange(0, len(array.dictionary)), used)).take(
            array.indices
        ), texts
    text = contiguous(decoded(column).cast(pa.large_string()).fill_null(""))
    encoded = text.dictionary_encode()
    return encoded.indices.cast(INDEX), encoded.dictionary.to_pylist()


def _label_sets(tables: GraphTables, node_count: int) -> tuple[Array, Array]:
    """Each node's label set, and the sets. They are sorted, so that equal graphs index alike."""
    nodes = tables.nodes
    codes: Array = pa.array([], INDEX)
    found: list[tuple[str, ...]] = []
    if nodes is not None and nodes.labels is not None:
        codes, found = label_codes(nodes.labels, nodes.origin)
    if len(codes) < node_count:
        rest = pa.repeat(pa.scalar(len(found), INDEX), node_count - len(codes))
        codes = pa.concat_arrays([codes, rest])
        found.append(())
    numbers = {labels: number for number, labels in enumerate(sorted(set(found)))}
    renumbered = pa.array([numbers[labels] for labels in found], INDEX).take(codes)
    return renumbered, pa.array(list(numbers), pa.list_(pa.string()))


def label_codes(labels: Column, origin: str) -> tuple[Array, list[tuple[str, ...]]]:
    """A code for each row, and the sorted labels of each code."""
    try:
        keys, separator = _label_keys(takeable(labels, spell_uuids=True))
        codes, texts = _encode(keys)
    except MemoryError:
        raise
    except pa.ArrowException as error:
        raise InputError(
            f"{origin}: cannot read the labels: {first_line(error)}. "
            "Store them as text or as lists of text."
        ) from None
    trim = str.strip if separator == LABEL_SEPARATOR else str
    return codes, [tuple(sorted({*map(trim, text.split(separator))} - {""})) for text in texts]


def _label_keys(labels: Column) -> tuple[Column, str]:
    """Each node's labels as one text, and what separates them in it."""
    if not pa.types.is_nested(labels.type):
        return labels, LABEL_SEPARATOR
    lists = contiguous(labels.cast(pa.large_list(pa.large_string())))
    assert isinstance(lists, pa.LargeListArray)
    # One null would make the whole key null. Null lists must not show what lies under them.
    filled = pa.LargeListArray.from_arrays(lists.offsets, lists.values.fill_null(""))
    keys = pc.binary_join(filled, pa.scalar(_JOINER, pa.large_string()))
    return pa.chunked_array([pc.if_else(lists.is_valid(), keys, None)]), _JOINER


def _types(tables: GraphTables) -> tuple[Array, Array]:
    edges = tables.edges
    no_codes: Array = pa.array([], INDEX)
    if edges.types is None or len(edges.types) == 0:
        return no_codes, pa.nulls(1, pa.string())
    codes, names = type_codes(edges.types, edges.origin)
    return (codes if len(names) > 1 else no_codes), pa.array(names, pa.string())


def type_codes(types: Column, origin: str) -> tuple[Array, list[str | None]]:
    """A code for each row, and the type of each code."""
    try:
        codes, names = _encode(takeable(types, spell_uuids=True))
    except MemoryError:
        raise
    except pa.ArrowException as error:
        raise InputError(
            f"{origin}: cannot read the edge types: {first_line(error)}. Store them as text."
        ) from None
    return codes, [name or None for name in names]
