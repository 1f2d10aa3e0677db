"""Turns the rows of one of a mapping's tables into updates of nodes and edges."""

from dataclasses import dataclass, replace
from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.keyed import ids_of, same_labels
from ...schemas.mapping import Edges, Mapping, Nodes, columns_of
from ...schemas.options import LoadOptions
from ...schemas.tables import ELEMENTS, Array, Column, Element, Place, contiguous, decoded, takeable
from ...schemas.updates import (
    ACTION,
    ADD_NODE,
    INSERT_EDGE,
    OPS,
    Updates,
    with_values_only,
    words_of,
)
from ...schemas.values import family, stacked_columns
from ..tables.mapped_tables import labels_of, options_for, property_columns, types_of, usable_rows
from ..text.inference import infer_ids, typed_columns
from ..text.keys import of_one_type, without_null_words, without_points
from ..text.rows import Rows
from .feed import Known

_INSERT, _UPDATE, _DELETE = range(len(OPS))
_FIELDS = ("actions", "firsts", "targets", "edge_ids", "types", "labels")


@dataclass
class Part:
    """Updates of one kind, with the rows that they come from."""

    rows: Array
    fields: dict[str, Column]
    element: Element
    properties: dict[str, Column]
    # Which of them apply. By default all.
    kept: Column | None = None


def among(rows: Rows, numbers: Array) -> Place:
    return lambda row: rows.place(numbers[row].as_py())


@dataclass
class TableRows:
    """Those of one table."""

    mapping: Mapping
    table: Nodes | Edges
    rows: Rows
    numbers: Array
    options: LoadOptions
    known: Known
    batch: int

    def parts(self) -> list[Part]:
        table, given = self.table, self.rows.table
        ops = (
            words_of(contiguous(given["op"]), OPS, "op", self.rows.place)
            if "op" in given.column_names
            else None
        )
        ops = (
            pa.repeat(pa.scalar(_INSERT, ACTION), len(given))
            if ops is None
            else ops.fill_null(_INSERT)
        )
        given = given.drop_columns([each for each in ("op", "table") if each in given.column_names])
        # An update or a delete may leave out all but its key.
        for name in dict.fromkeys(n for t in [table, *self._owned()] for n in t.required_columns()):
            if name not in given.column_names:
                given = given.append_column(name, pa.nulls(len(given), pa.string()))
        foreign = {n for each in self._owned() for _, key in each.node_keys() for n in key}
        for name in foreign - {*columns_of(table.key)} if self.rows.is_untyped else ():
            (column,) = without_points([without_null_words(given[name], None)])
            given = given.set_column(given.column_names.index(name), name, column)
        self.rows = replace(self.rows, table=given)
        if isinstance(table, Edges):
            return self._edges(table, ops)
        usable_rows(self.mapping, table, self.rows, self.options)
        labels = labels_of(table, self.rows)
        if table.labels_column is not None:
            stays = pc.and_(pc.equal(ops, _UPDATE), given[table.labels_column].is_null())
            labels = pc.if_else(stays, None, labels)
        ids, key = self._node(table.name(), columns_of(table.key))
        fields = {"actions": ops, "firsts": ids, "labels": labels}
        properties = key | self._typed(
            "node", property_columns(self.mapping, table, self.rows, None)
        )
        parts = [Part(self.numbers, fields, "node", properties)]
        for edges in self._owned():
            gaps = [given[name].is_null() for _, own in edges.node_keys() for name in own]
            is_null = reduce(pc.or_, gaps)
            # A node that is inserted loses a foreign key that its row lacks.
            own = pc.if_else(is_null, pa.scalar(_DELETE, ACTION), pa.scalar(_INSERT, ACTION))
            kept = pc.or_(pc.equal(ops, _INSERT), pc.and_not(pc.equal(ops, _UPDATE), is_null))
            for part in self._edges(edges, contiguous(own)):
                parts.append(
                    replace(part, kept=kept if part.kept is None else pc.and_(kept, part.kept))
                )
        return parts

    def _owned(self) -> list[Edges]:
        return [each for each in self.mapping.edges if self.mapping.owner_of(each) is self.table]

    def _edges(self, table: Edges, ops: Array) -> list[Part]:
        given, inserts = self.rows.table, pc.equal(ops, _INSERT)
        # With its key, an edge can be updated or deleted without its ends.
        named = reduce(pc.or_, (given[n].is_valid() for _, key in table.node_keys() for n in key))
        moves = pc.and_(pc.equal(ops, _UPDATE), named)
        needs_ends = contiguous(pc.or_(inserts, moves)) if table.key else pa.repeat(True, len(ops))
        usable_rows(self.mapping, table, self.rows.where(needs_ends), self.options)
        ends = [self._node(label, key) for label, key in table.node_keys()]
        parts = []
        for (label, _), (ids, key) in zip(table.node_keys(), ends, strict=True):
            fields = {"actions": pa.repeat(pa.scalar(ADD_NODE, ACTION), len(ops)), "firsts": ids}
            fields["labels"] = same_labels([label], len(ops))
            parts.append(Part(self.numbers, fields, "node", key, inserts))
        own = {name: given[name] for name in columns_of(table.key)}
        properties = self._typed(
            "edge", own | property_columns(self.mapping, table, self.rows, None)
        )
        fields = {
            "actions": pc.add(ops, pa.scalar(INSERT_EDGE, ACTION)),
            "firsts": pc.if_else(needs_ends, ends[0][0], None),
            "targets": pc.if_else(needs_ends, ends[1][0], None),
        }
        fields["types"] = decoded(types_of(table, self.rows))
        prefix = self.mapping.edge_prefix(table)
        if own:
            fields["edge_ids"] = ids_of(prefix, list(map(_as_id, own.values())))
            for name, column in own.items():
                if column.null_count:
                    place = self.rows.place(pc.index(column.is_null(), True).as_py())
                    raise InputError(f"{place}: the key {name!r} is missing here. Fill it in.")
        elif any(each.key for each in self.mapping.edges):
            made = ids_of(
                prefix,
                [
                    pa.chunked_array([pa.repeat(self.batch, len(ops))]),
                    pa.chunked_array([self.numbers]),
                ],
            )
            fields["edge_ids"] = pc.if_else(inserts, made, None)
        if own and prefix is None and len(own) == 1:
            properties.setdefault("id", properties[next(iter(own))])
        if self.mapping.owner_of(table):
            properties = {name: each for name, each in properties.items() if name not in own}
        return [*parts, Part(self.numbers, fields, "edge", properties)]

    def _node(self, label: str, key: list[str]) -> tuple[Column, dict[str, Column]]:
        """The ids, and the key as properties."""
        names, columns = self.mapping.key_names(), [_as_id(self.rows.table[name]) for name in key]
        properties = self._typed(
            "node", dict(zip(names[label], columns, strict=True)), are_keys=True
        )
        return ids_of(label if len(names) > 1 else None, columns), properties

    def _typed(
        self, element: Element, columns: dict[str, Column], are_keys: bool = False
    ) -> dict[str, Column]:
        families = {name: {*map(family, kinds)} for name, kinds in self.known[element].items()}
        expected = {name: each.pop() for name, each in families.items() if len(each) == 1}
        if are_keys:
            return {
                name: infer_ids([each])[0]
                if self.rows.is_untyped and expected.get(name) != "text"
                else each
                for name, each in columns.items()
            }
        return typed_columns(columns, self.rows, options_for(self.table, self.options), expected)


def _as_id(column: Column) -> Column:
    """Frames hold integers with gaps as floats."""
    column = decoded(takeable(of_one_type([column])[0], spell_uuids=True))
    try:
        return column.cast(pa.int64()) if pa.types.is_floating(column.type) else column
    except pa.ArrowInvalid:
        raise InputError(
            "a key is a float that names nothing exactly. Use integers or text."
        ) from None


def _kept(part: Part) -> Part:
    if part.kept is None:
        return part
    mask = contiguous(part.kept)
    fields, properties = (
        {name: each.filter(mask) for name, each in own.items()}
        for own in (part.fields, part.properties)
    )
    return Part(part.rows.filter(mask), fields, part.element, properties)


def in_order(parts: list[Part], rows: Rows) -> Updates:
    """By their rows, and those of one row as they are listed."""
    parts = list(map(_kept, parts))
    numbers = pa.concat_arrays([pa.array([], pa.int64()), *(each.rows for each in parts)])
    order = pc.sort_indices(numbers)

    def together(tables: list[dict[str, Column]]) -> dict[str, Array]:
        sized = [
            ({name: pa.chunked_array([contiguous(c)]) for name, c in own.items()}, len(part.rows))
            for own, part in zip(tables, parts, strict=True)
        ]
        return {name: contiguous(each).take(order) for name, each in stacked_columns(sized).items()}

    fields = together([each.fields for each in parts])
    properties = {
        element: together([each.properties if each.element == element else {} for each in parts])
        for element in ELEMENTS
    }
    nothing = dict.fromkeys(_FIELDS, pa.nulls(len(order))) | {"actions": pa.array([], ACTION)}
    updates = Updates(
        **(nothing | fields),
        properties=properties,
        place=among(rows, numbers.take(order)),
        untyped_ids=rows.is_untyped,
        of_several_tables=True,
    )
    return with_values_only(updates)
