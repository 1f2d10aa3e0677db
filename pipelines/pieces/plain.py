"""Copies a plain table of edges or nodes to Parquet, with the columns that it has."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from ...connectors.tables.bad_rows import with_all_ids
from ...connectors.tables.lookalikes import warn_of_lookalikes
from ...connectors.text.inference import infer_ids, typed_columns
from ...connectors.text.rows import Rows
from ...schemas.options import LoadOptions
from ...schemas.tables import (
    EdgeTable,
    Element,
    NodeTable,
    edge_table,
    has_text_ids,
    node_table,
    require_column,
)
from .copies import parquet_copies
from .feeds import Feed
from .files import TableFiles
from .folder import Folder, name_of
from .tables import NoCutError
from .witnesses import Typer

ROLES: dict[Element, tuple[str, ...]] = {"edge": ("src", "dst"), "node": ("id",)}


def plain_copy(feed: Feed, element: Element, options: LoadOptions, folder: Folder) -> TableFiles:
    (files,), typer = parquet_copies([feed], _Plain(element, options), folder)
    return TableFiles(feed.origin, files, schema=typer.settled()[0].schema)


@dataclass
class _Plain:
    element: Element
    options: LoadOptions

    @property
    def key(self) -> str:
        return name_of(self)

    def usable(self, number: int, rows: Rows, witnesses: Sequence[Rows]) -> Rows:
        return with_all_ids(rows, self.element, self.options)

    def typed(self, read: Sequence[Rows]) -> tuple[list[pa.Table], object]:
        (rows,), options = read, self.options
        table, names = rows.table, rows.table.column_names
        split = (edge_table if self.element == "edge" else node_table)(table, options, rows.origin)
        if isinstance(split, EdgeTable):
            warn_of_lookalikes(split.types, "types", rows)
        elif isinstance(split, NodeTable):
            warn_of_lookalikes(split.labels, "labels", rows)
        columns = typed_columns(split.properties, rows, options)
        stays = not rows.is_untyped or has_text_ids(options, () if options.src_column else names)
        for role in ROLES[self.element]:
            name = require_column(names, role, options, rows.origin)
            (ids,) = [table[name]] if stays else infer_ids([table[name]])
            if columns.setdefault(name, ids).type != ids.type:
                raise NoCutError(f"{name!r} is text as an id but not as a property. Name it id")
        return [pa.table({name: columns.get(name, table[name]) for name in names})], None

    def stored(self, number: int, typed: pa.Table, first_row: int, typer: Typer) -> pa.Table:
        return typed

    def counts_rows(self, number: int) -> bool:
        return False
