"""Gives the columns of a mapping's tables their roles and their types."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, suggest
from ...schemas.keyed import KeyedEdges, KeyedNodes, KeyedTables, repeated, same_labels
from ...schemas.mapping import READING_OPTIONS, Edges, Mapping, Nodes, Table, columns_of
from ...schemas.options import LoadOptions
from ...schemas.sources import Names, Needs
from ...schemas.tables import (
    LABEL_SEPARATOR,
    Column,
    contiguous,
    decoded,
    distinct_names,
    is_text,
    listed,
    takeable,
)
from ..text.inference import infer_ids, typed_columns
from ..text.keys import of_one_type, without_null_words, without_points
from ..text.rows import Rows
from .bad_rows import complete_rows
from .lookalikes import warn_of_floats_among_ids, warn_of_lookalikes

# Stands between labels while they are one text. No label that a person wrote holds it.
_JOINER = "\0"


def options_for(table: Table, options: LoadOptions) -> LoadOptions:
    own = {name: value for name in READING_OPTIONS if (value := getattr(table, name)) is not None}
    return replace(options, nodes=None, edges=None, **own)


def keyed_tables(
    mapping: Mapping, read: Sequence[Rows], options: LoadOptions, needs: Needs
) -> KeyedTables:
    """`read` has the rows of each node table, and then of each edge table."""
    rows = [
        usable_rows(mapping, table, with_null_ends(mapping, table, own, read, options), options)
        for table, own in zip(mapping.tables, read, strict=True)
    ]
    return typed_tables(mapping, rows, options, needs)


def typed_tables(
    mapping: Mapping, rows: Sequence[Rows], options: LoadOptions, needs: Needs
) -> KeyedTables:
    """For rows that are all usable."""
    tables = mapping.tables
    keys = _typed_keys(mapping, tables, rows, options)
    nodes, edges = [], []
    for number, (table, own) in enumerate(zip(tables, rows, strict=True)):
        needed = needs.node_properties if isinstance(table, Nodes) else needs.edge_properties
        chosen = options_for(table, options)
        columns = property_columns(mapping, table, own, needed)
        properties = typed_columns(columns, replace(own, is_partial=needed is not None), chosen)
        common = (own.origin, own.place)
        if isinstance(table, Nodes):
            labels = labels_of(table, own)
            nodes.append(KeyedNodes(*common, keys[number, 0], properties, table.labels[0], labels))
            continue
        key = _as_ids([own.table[name] for name in mapping.edge_key(table)], own, chosen, table)
        if not mapping.owner_of(table):
            properties |= dict(zip(columns_of(table.key), key, strict=False))
        ends = ((table.src.label, keys[number, 0]), (table.dst.label, keys[number, 1]))
        prefix = mapping.edge_prefix(table)
        edges.append(KeyedEdges(*common, key, properties, prefix, types_of(table, own), ends))
    detected = {each.origin: each.detected for each in rows}
    return KeyedTables(nodes, edges, mapping.key_names(), not options.undirected, detected)


def with_null_ends(
    mapping: Mapping, table: Nodes | Edges, rows: Rows, read: Sequence[Rows], options: LoadOptions
) -> Rows:
    """NaN is null, and so is a word such as NULL that is no key of the end's label."""
    if isinstance(table, Nodes):
        return rows
    owner, kept = mapping.owner_of(table), options_for(table, options).text_columns or ()
    for label, key in table.node_keys():
        listing = [(n, r) for n, r in zip(mapping.nodes, read, strict=False) if n.name() == label]
        for part, name in enumerate(key):
            if (place := rows.table.schema.get_field_index(name)) < 0:
                continue
            column = rows.table[name]
            if pa.types.is_floating(column.type):
                column = pc.if_else(pc.is_nan(column), None, column)
            elif (
                rows.is_untyped
                and is_text(column.type)
                and (listing or (owner and name not in kept))
            ):
                keys = [_text_keys(own, columns_of(nodes.key)[part]) for nodes, own in listing]
                column = without_null_words(column, keys if listing else None)
            rows = replace(rows, table=rows.table.set_column(place, name, column))
    return rows


def _text_keys(rows: Rows, name: str) -> Column:
    is_there = rows.table.schema.get_field_index(name) >= 0
    if is_there and is_text((column := decoded(takeable(rows.table[name]))).type):
        return column
    return pa.chunked_array([], pa.string())


def usable_rows(mapping: Mapping, table: Nodes | Edges, rows: Rows, options: LoadOptions) -> Rows:
    """Those that have all their keys. A foreign key that is null gives no edge."""
    names = distinct_names(rows.table.column_names, rows.origin)
    for name in table.required_columns():
        if name not in names:
            raise InputError(
                f"{rows.origin}: there is no column {name!r}, which the mapping names for "
                f"{table.name()}. The columns are {listed(names)}.{suggest(name, names)}"
            )
    keys = [name for _, key in table.node_keys() for name in key]
    if isinstance(table, Edges) and mapping.owner_of(table):
        for name in keys:
            if rows.table[name].null_count:
                rows = rows.where(contiguous(rows.table[name].is_valid()))
    required = {name: f"the key {name!r}" for name in [*keys, *columns_of(table.key)]}
    return complete_rows(rows, required, options)


def property_columns(
    mapping: Mapping, table: Nodes | Edges, rows: Rows, needed: Names
) -> dict[str, Column]:
    """Without the table's own key, which gets the type of an id."""
    chosen = table.property_columns()
    if chosen is None and isinstance(table, Edges) and mapping.owner_of(table):
        chosen = {}
    if chosen is None:
        keys = {name for _, key in table.node_keys() for name in key}
        names = (name for name in rows.table.column_names if name != "__index_level_0__")
        # The ends of an edge are its nodes' keys, so they are not stored again.
        chosen = {n: n for n in names if n not in keys and (needed is None or n in needed)}
    own = columns_of(table.key)
    return {name: rows.table[column] for name, column in chosen.items() if name not in own}


def labels_of(table: Nodes, rows: Rows) -> Column:
    if table.labels_column is None:
        return same_labels(table.labels, len(rows.table))
    further = decoded(takeable(rows.table[table.labels_column]))
    warn_of_lookalikes(further, "labels", rows)
    try:
        if pa.types.is_nested(further.type):
            text = pc.binary_join(further.cast(pa.list_(pa.string())), _JOINER)
        else:
            text = pc.utf8_trim_whitespace(further.cast(pa.string()))
            text = pc.replace_substring_regex(text, rf"\s*{LABEL_SEPARATOR}\s*", _JOINER)
    except pa.ArrowException:
        raise _no_names(rows, table.labels_column) from None
    joined = pc.binary_join_element_wise(_JOINER.join(table.labels), text.fill_null(""), _JOINER)
    return pc.split_pattern(joined, _JOINER)


def types_of(table: Edges, rows: Rows) -> Column:
    if table.type_column is None:
        return repeated(table.type, len(rows.table))
    types = decoded(takeable(rows.table[table.type_column], spell_uuids=True))
    warn_of_lookalikes(types, "types", rows)
    try:
        return types.cast(pa.string()).dictionary_encode()
    except pa.ArrowException:
        raise _no_names(rows, table.type_column) from None


def _no_names(rows: Rows, column: str) -> InputError:
    kind = rows.table[column].type
    return InputError(
        f"{rows.origin}: {column!r} is of type {kind}, and no name. Store it as text."
    )


def _as_ids(key: list[Column], rows: Rows, options: LoadOptions, table: Table) -> list[Column]:
    stays = not rows.is_untyped or {*columns_of(table.key)} & {*(options.text_columns or ())}
    return [of_one_type([each] if stays else infer_ids([each]))[0] for each in key]


def _typed_keys(
    mapping: Mapping, tables: Sequence[Nodes | Edges], rows: Sequence[Rows], options: LoadOptions
) -> dict[tuple[int, int], list[Column]]:
    """By table and end. One column of a label's key becomes integers in all tables or in none."""
    found: dict[tuple[int, int], list[Column]] = {}
    for label, names in mapping.key_names().items():
        uses = [
            (number, side, key)
            for number, table in enumerate(tables)
            for side, (own, key) in enumerate(table.node_keys())
            if own == label
        ]
        for part in range(len(names)):
            columns = [rows[number].table[key[part]] for number, _, key in uses]
            untyped = [n for n, (number, *_) in enumerate(uses) if rows[number].is_untyped]
            if any(
                key[part] in (options_for(tables[number], options).text_columns or ())
                for number, _, key in uses
            ):
                untyped = []
            typed = infer_ids([columns[n] for n in untyped])
            others = (decoded(each) for n, each in enumerate(columns) if n not in untyped)
            if typed and is_text(typed[0].type) and not any(is_text(each.type) for each in others):
                typed = infer_ids(without_points(typed))
            for n, column in zip(untyped, typed, strict=True):
                columns[n] = column
            columns = of_one_type(columns)
            warn_of_floats_among_ids(columns, f"the key of {label}")
            for (number, side, _), column in zip(uses, columns, strict=True):
                found.setdefault((number, side), []).append(column)
    return found
