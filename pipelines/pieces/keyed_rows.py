"""Turns chunks of a mapping's tables into rows of one node table and one edge table."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from warnings import catch_warnings

import pyarrow as pa

from ...connectors.tables.mapped_tables import typed_tables, usable_rows, with_null_ends
from ...connectors.text.keys import null_words_in
from ...connectors.text.rows import Rows
from ...engine.storage.ids import common_id_type, id_column
from ...engine.storage.keyed import edge_ids_of, united_tables
from ...schemas.keyed import KeyedEdges, KeyedTable, KeyedTables, ids_of
from ...schemas.mapping import Edges, Mapping
from ...schemas.options import LoadOptions
from ...schemas.sources import Needs
from ...schemas.tables import Column, GraphTables, decoded, is_text, takeable
from .folder import name_of
from .mixtures import carried
from .witnesses import Typer, joined_rows

# The names of the columns that are no properties.
OWN = {role: f"graphsieve {role}" for role in ("id", "labels", "src", "dst", "type", "key")}
LABELS = pa.large_list(pa.large_string())


@dataclass
class KeyedRows:
    mapping: Mapping
    options: LoadOptions
    needs: Needs
    _model: tuple[str, GraphTables] | None = None

    @property
    def key(self) -> str:
        needed = self.needs.node_properties, self.needs.edge_properties
        return name_of(self.options, [None if each is None else sorted(each) for each in needed])

    def usable(self, number: int, rows: Rows, witnesses: Sequence[Rows]) -> Rows:
        known, table = witnesses[number], self.mapping.tables[number]
        both = joined_rows(known, rows)
        both = with_null_ends(self.mapping, table, both, witnesses, self.options)
        own = replace(rows, table=both.table[len(known.table) :])
        return usable_rows(self.mapping, table, own, self.options)

    def keyed(self, read: Sequence[Rows]) -> KeyedTables:
        return typed_tables(self.mapping, read, self.options, self.needs)

    def typed(self, read: Sequence[Rows]) -> tuple[list[pa.Table], object]:
        keyed = self.keyed(read)
        kinds = key_types(keyed)
        tables = [
            self.node_rows(each.label, _cast(each.key, kinds[each.label], each), each.labels)
            | each.properties
            for each in keyed.nodes
        ] + [self._edge_rows(each, kinds) for each in keyed.edges]
        # An end such as NULL is null unless a node has that key.
        keys = (column for each in keyed.nodes for column in each.key if is_text(column.type))
        words = [sorted(null_words_in(each)) for each in keys]
        return list(map(pa.table, tables)), (kinds, words, list(map(repeats_ids, tables)))

    def node_rows(self, label: str, key: list[Column], labels: Column) -> dict[str, Column]:
        own = {OWN["id"]: ids_of(self.prefix_of(label), key), OWN["labels"]: labels.cast(LABELS)}
        return own | dict(zip(self.mapping.key_names()[label], key, strict=True))

    def prefix_of(self, label: str) -> str | None:
        return label if len(self.mapping.key_names()) > 1 else None

    def _edge_rows(
        self, edges: KeyedEdges, kinds: dict[str, list[pa.DataType]]
    ) -> dict[str, Column]:
        own = {
            OWN[role]: ids_of(self.prefix_of(label), _cast(key, kinds[label], edges))
            for role, (label, key) in zip(("src", "dst"), edges.ends, strict=True)
        }
        own[OWN["type"]] = decoded(edges.types)
        if edges.key:
            key = [id_column(each, edges.origin, "key") for each in edges.key]
            own[OWN["key"]] = edge_ids_of(edges.prefix, key)
        return own | edges.properties

    def model(self, typer: Typer) -> GraphTables:
        """The graph of the witnesses, which has the properties and the types of the whole."""
        if self._model is None or self._model[0] != typer.types:
            with catch_warnings(action="ignore"):
                self._model = typer.types, united_tables(self.keyed(typer.witnesses))
        return self._model[1]

    def stored(self, number: int, typed: pa.Table, first_row: int, typer: Typer) -> pa.Table:
        table, model = self.mapping.tables[number], self.model(typer)
        if not isinstance(table, Edges):
            return in_types(typed, model.nodes.properties if model.nodes else {})
        if self.counts_rows(number):
            rows = pa.chunked_array([pa.arange(first_row, first_row + len(typed))])
            typed = typed.append_column(OWN["key"], ids_of(self.mapping.edge_prefix(table), [rows]))
        return in_types(typed, model.edges.properties)

    def counts_rows(self, number: int) -> bool:
        """Beside tables with keys, the edges of one without go by their rows in it."""
        mapping, table = self.mapping, self.mapping.tables[number]
        has_keys = any(each.key for each in mapping.edges)
        return has_keys and isinstance(table, Edges) and not mapping.edge_key(table)


def in_types(typed: pa.Table, properties: dict[str, Column]) -> pa.Table:
    """Its properties as the whole graph has them. One without values is left out."""
    columns = {}
    for name, column in zip(typed.column_names, typed.columns, strict=True):
        if name not in properties:
            columns[name] = column
        elif pa.types.is_union(column.type):
            columns[name] = column  # writing it is refused
        elif column.null_count < len(column):
            columns[name] = carried(decoded(takeable(column)), properties[name].type)
    return pa.table(columns)


def key_types(keyed: KeyedTables) -> dict[str, list[pa.DataType]]:
    """For each label, those of its key's columns."""
    keys = defaultdict(list)
    uses = [(each, each.label, each.key) for each in keyed.nodes]
    for table, label, key in [*uses, *((each, *end) for each in keyed.edges for end in each.ends)]:
        keys[label].append([id_column(each, table.origin, "key") for each in key])
    return {
        label: [common_id_type(list(part)) for part in zip(*own, strict=True)]
        for label, own in keys.items()
    }


def _cast(key: Sequence[Column], kinds: Sequence[pa.DataType], table: KeyedTable) -> list[Column]:
    return [
        id_column(column, table.origin, "key").cast(kind)
        if len(column)
        else pa.chunked_array([], kind)
        for column, kind in zip(key, kinds, strict=True)
    ]


def repeats_ids(rows: dict[str, Column]) -> bool:
    """Whether the edges' property `id` is their key again."""
    with suppress(KeyError, pa.ArrowException):
        return bool(rows["id"].cast(rows[OWN["key"]].type).equals(rows[OWN["key"]]))
    return False
