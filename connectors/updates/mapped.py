"""Tells which of a mapping's tables each row of a batch belongs to."""

import re
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, suggest
from ...schemas.mapping import Edges, Nodes
from ...schemas.options import LoadOptions
from ...schemas.tables import Array, contiguous, decoded, takeable
from ...schemas.updates import (
    Updates,
)
from ..tables.mappings import mapping_of
from ..text.rows import Rows
from .feed import Known
from .mapped_rows import Part, TableRows, among, in_order


def for_updates(options: LoadOptions) -> LoadOptions:
    """A table may lack its source, and then begins empty. A foreign key's edges get ids, by which
    they are replaced."""
    mapping, tables = mapping_of(options), {}
    for kind in ("nodes", "edges"):
        tables[kind] = [dict(each) for each in getattr(options, kind) or ()]
        for keys, table in zip(tables[kind], getattr(mapping, kind), strict=True):
            if table.source is None:
                keys["source"] = pa.table(dict.fromkeys(table.required_columns(), pa.nulls(0)))
            if isinstance(table, Edges) and (owner := mapping.owner_of(table)):
                keys.setdefault("key", owner.key)
    changes: dict[str, Any] = tables
    return replace(options, **changes)


class MappedUpdates:
    def __init__(self, options: LoadOptions, table: str | None = None) -> None:
        """`options` are those of `for_updates`. `table` is that of rows which name none."""
        self._options, self._mapping = replace(options, bad_rows=None), mapping_of(options)
        mapping = self._mapping
        self._tables: list[Nodes | Edges] = [*mapping.nodes]
        self._tables += [each for each in mapping.edges if not mapping.owner_of(each)]
        self._usual = None if table is None else self._named(table, "table")

    @property
    def key_columns(self) -> list[str]:
        return [name for table in self._tables for _, key in table.node_keys() for name in key]

    def updates(self, rows: Rows, known: Known, batch: int, table: str | None = None) -> Updates:
        """Edges without a key get ids from the number of the batch."""
        parts: list[Part] = []
        for own, numbers in self._by_table(rows, table):
            chosen = replace(rows, table=rows.table.take(numbers), place=among(rows, numbers))
            parts += TableRows(
                self._mapping, own, chosen, numbers, self._options, known, batch
            ).parts()
        return in_order(parts, rows)

    def _fits(self, table: Nodes | Edges, names: list[str]) -> bool:
        return {name for _, key in table.node_keys() for name in key} <= {*names}

    def _names(self, table: Nodes | Edges) -> list[str]:
        source = fspath(table.source) if isinstance(table.source, str | PathLike) else ""
        stems = [re.sub(r"\..*", "", part) for part in Path(source).parts if "*" not in part]
        return [table.name(), *filter(None, [table.table, *stems[-1:]])]

    def _called(self, name: str) -> list[Nodes | Edges]:
        return [t for t in self._tables if name.casefold() in map(str.casefold, self._names(t))]

    def _named(self, name: str, where: str) -> list[Nodes | Edges]:
        known = [each.name() for each in self._tables]
        if not (found := self._called(name)):
            advice = suggest(name, known) or f" There are {', '.join(known)}."
            raise InputError(f"{where}: the mapping has no table {name!r}.{advice}")
        return found

    def _by_table(self, rows: Rows, given: str | None) -> Iterator[tuple[Nodes | Edges, Array]]:
        every, names = pa.arange(0, len(rows.table)), rows.table.column_names
        stem = re.sub(r"^[\W\d_]+|[\W\d_]*(\..*)?$", "", Path(rows.origin).name)
        # Messages come from "topic, partition 0, offset 0".
        topic = rows.origin.partition(", partition ")[0]
        stem = stem if topic == rows.origin else topic
        usual = self._named(given, "table") if given else self._called(stem) or self._usual
        stated = pa.nulls(len(every), pa.string())
        if "table" in names:
            stated = contiguous(decoded(takeable(rows.table["table"])).cast(pa.string()))
        for name in pc.unique(stated).to_pylist():
            numbers = every.filter(stated.is_null() if name is None else pc.equal(stated, name))
            where = rows.place(numbers[0].as_py())
            yield from self._chosen(
                usual if name is None else self._named(name, where), names, where, numbers
            )

    def _chosen(
        self, named: list[Nodes | Edges] | None, names: list[str], where: str, numbers: Array
    ) -> Iterator[tuple[Nodes | Edges, Array]]:
        """Tables with one source all take its rows. Otherwise the keys among the columns decide."""
        fitting = [each for each in named or self._tables if self._fits(each, names)]
        if named and len(named) == 1:
            fitting = named
        keys = [self._keys_among(each, names) for each in fitting]
        for table, own in zip(fitting, keys, strict=True):
            others = [k for t, k in zip(fitting, keys, strict=True) if not t.reads_as(table)]
            if all(
                own > other or (isinstance(table, Edges) and not own & other) for other in others
            ):
                yield from ((each, numbers) for each in fitting if each.reads_as(table))
                return
        listed = " or ".join(each.name() for each in fitting) or "none of the mapping's tables"
        raise InputError(
            f"{where}: by its columns, this row could be of {listed}. Give it the columns of a "
            "key, and name its table in a column `table`, in the file's name, or with `table`."
        )

    def _keys_among(self, table: Nodes | Edges, names: list[str]) -> set[str]:
        owned = [each for each in self._mapping.edges if self._mapping.owner_of(each) is table]
        return {n for each in [table, *owned] for _, key in each.node_keys() for n in key} & {
            *names
        }
