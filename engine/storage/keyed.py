"""Numbers the nodes of a mapping, label by label.

Each column of a key is numbered on its own, and then the pairs of numbers. So no text is joined or
hashed twice for an edge, and ids such as `Account:7` are only made for the nodes.
"""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, plural, warn
from ...schemas.keyed import KeyedEdges, KeyedTable, KeyedTables, ids_of, repeated, same_labels
from ...schemas.tables import Array, Column, EdgeTable, GraphTables, NodeTable, contiguous, takeable
from ...schemas.values import stacked_columns
from .arrays import INDEX
from .ids import first_repeat, id_column, numbered

_LABELS = pa.large_list(pa.large_string())
# A table, with those of its columns that hold one key.
_Use = tuple[KeyedTable, list[Column]]


def united_tables(tables: KeyedTables) -> GraphTables:
    ids: list[Array] = []
    labels: list[Column] = []
    properties: list[tuple[dict[str, Column], int]] = []
    ends: dict[tuple[int, int], Array] = {}
    for label, names in tables.key_names.items():
        listed = [each for each in tables.nodes if each.label == label]
        sides = [
            (number, side)
            for number, each in enumerate(tables.edges)
            for side in (0, 1)
            if each.ends[side][0] == label
        ]
        uses: list[_Use] = [(each, each.key) for each in listed]
        uses += [(tables.edges[n], tables.edges[n].ends[side][1]) for n, side in sides]
        key, numbers = _numbered_key(uses)
        own = contiguous(ids_of(label if len(tables.key_names) > 1 else None, key))
        _refuse_repeats(listed, numbers[: len(listed)], key)
        first = pa.scalar(sum(map(len, ids)), INDEX)
        for side, each in zip(sides, numbers[len(listed) :], strict=True):
            ends[side] = pc.add_checked(each, first) if ids else each
        start = 0
        for table in [*listed, None]:
            size = len(own) - start if table is None else len(table.labels)
            keys = {name: each[start : start + size] for name, each in zip(names, key, strict=True)}
            properties.append((keys | (table.properties if table else {}), size))
            labels.append(table.labels if table else same_labels([label], size))
            if table is None and listed and size:
                warn_of_unlisted(label, size, shown_key(key, start), listed[0].origin)
            start += size
        ids.append(own)
    nodes = NodeTable(
        pa.chunked_array(ids),
        pa.chunked_array([c for each in labels for c in each.cast(_LABELS).chunks], _LABELS),
        _stacked(properties),
    )
    return GraphTables(_edges(tables.edges, ends), nodes, tables.directed, detected=tables.detected)


def _stacked(tables: Sequence[tuple[dict[str, Column], int]]) -> dict[str, Column]:
    """A column without values, which is text in CSV, has no say in its property's type."""
    filled = {name for own, size in tables for name in own if own[name].null_count < size}
    return stacked_columns(
        [
            ({n: c for n, c in own.items() if c.null_count < size or n not in filled}, size)
            for own, size in tables
        ]
    )


def _numbered_key(uses: Sequence[_Use]) -> tuple[list[Column], list[Array]]:
    """The distinct keys by column, in the order of their first rows, and each use's numbers."""
    key: list[Array] = []
    numbers: list[Array] = []
    for part in range(len(uses[0][1])):
        columns = [id_column(own[part], table.origin, "key") for table, own in uses]
        values, codes = numbered(columns)
        if not key:
            key, numbers = [values], codes
            continue
        width = pa.scalar(max(len(values), 1), pa.uint64())
        pairs, numbers = numbered(
            [
                pa.chunked_array([pc.add(pc.multiply(earlier, width), later).view(pa.int64())])
                for earlier, later in zip(numbers, codes, strict=True)
            ]
        )
        pairs = pairs.view(pa.uint64())
        earlier = pc.divide(pairs, width)
        later = pc.subtract(pairs, pc.multiply(earlier, width))
        key = [*(each.take(earlier) for each in key), values.take(later)]
    return [pa.chunked_array([each]) for each in key], numbers


def shown_key(key: Sequence[Column], number: int) -> str:
    return ", ".join(repr(each[number].as_py()) for each in key)


def _refuse_repeats(
    tables: Sequence[KeyedTable], numbers: Sequence[Array], key: Sequence[Column]
) -> None:
    def place(row: int) -> str:
        for table, own in zip(tables, numbers, strict=True):
            if row < len(own):
                return table.place(row)
            row -= len(own)
        raise AssertionError

    if tables and (repeat := first_repeat(pa.concat_arrays(numbers))):
        raise InputError(
            f"{place(repeat[0])}: the key {shown_key(key, repeat[1])} is already in "
            f"{place(repeat[1]).removeprefix(f'{tables[0].origin}, ')}. Add the column that tells "
            "these rows apart to the key, or leave one out, as with SELECT DISTINCT."
        )


def warn_of_unlisted(label: str, count: int, example: str, origin: str) -> None:
    warn(
        f"edges name {plural(count, 'node')} of the label {label} that {origin} does not "
        f"list, such as {example}. They get only their label and their key."
    )


def _edges(tables: Sequence[KeyedEdges], ends: dict[tuple[int, int], Array]) -> EdgeTable:
    sources, targets = (
        pa.chunked_array([ends[number, side] for number in range(len(tables))], INDEX)
        for side in (0, 1)
    )
    kind = pa.dictionary(pa.int32(), pa.string())
    types = [each.types for each in tables] or [repeated(None, 0)]
    edges = EdgeTable(
        sources,
        targets,
        pa.chunked_array([chunk.cast(kind) for each in types for chunk in each.chunks], kind),
        _stacked([(each.properties, len(each.types)) for each in tables]),
        ", ".join(each.origin for each in tables),
        by_row=True,
    )
    if not any(each.key for each in tables) or len(sources) == 0:
        return edges
    ids = pa.chunked_array([contiguous(_edge_ids(each)) for each in tables if len(each.types)])
    if tables[0].prefix is None and len(tables[0].key) == 1 and "id" not in edges.properties:
        # As in a plain table, where that property names the edges.
        return replace(edges, properties=edges.properties | {"id": ids})
    return replace(edges, ids=ids)


def _edge_ids(table: KeyedEdges) -> Column:
    if not table.key:
        return ids_of(table.prefix, [pa.chunked_array([pa.arange(0, len(table.types))])])
    key = [id_column(each, table.origin, "key") for each in table.key]
    rises = pa.types.is_integer(key[0].type) and pc.all(pc.less(key[0][:-1], key[0][1:])).as_py()
    if not rises:
        distinct, numbers = _numbered_key([(table, key)])
        _refuse_repeats([table], numbers, distinct)
    return edge_ids_of(table.prefix, key)


def edge_ids_of(prefix: str | None, key: Sequence[Column]) -> Column:
    ids = ids_of(prefix, key)
    is_small = pa.types.is_integer(ids.type) and ids.type != pa.uint64()
    return (
        ids.cast(pa.int64())
        if is_small
        else takeable(ids, spell_uuids=True).cast(pa.large_string())
    )
