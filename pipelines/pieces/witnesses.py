"""Gives chunks of some tables the types that reading all their rows at once gives.

A column's type follows from a few of its values. So the rows that have changed a type are kept as
witnesses, and each chunk is typed together with those.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from warnings import catch_warnings

import pyarrow as pa

from ...connectors.tables.table_files import joined_tables
from ...connectors.text.inference import NeedsAllColumnsError
from ...connectors.text.rows import Rows, joined_place
from ...schemas.errors import GraphsieveWarning, InputError, first_failing
from .tables import NoCutError

# From the rows of each table to the same rows typed, and whatever else has depended on values.
Typing = Callable[[Sequence[Rows]], tuple[list[pa.Table], object]]


class _Attempt(NamedTuple):
    # A description of the types, and the tables in them.
    types: str
    tables: Sequence[pa.Table] = ()
    warnings: Sequence[str] = ()


class Typer:
    def __init__(self, typing: Typing, likes: Sequence[Rows]) -> None:
        """`likes` have each table's columns, and tell how its text is read."""
        self._typing = typing
        # Of the chunks. The witnesses alone are no fair sample.
        self.warnings: list[str] = []
        self.witnesses = [_listed(each, each.table.schema.empty_table(), []) for each in likes]
        self.types = self._attempt(self.witnesses).types

    @property
    def count(self) -> int:
        return sum(len(each.table) for each in self.witnesses)

    def saved(self) -> list[Any]:
        return [(_as_text(each.table), _places(each)) for each in self.witnesses]

    def restore(self, saved: Sequence[Any]) -> None:
        self.witnesses = [
            _listed(like, pa.ipc.open_stream(bytes.fromhex(text)).read_all(), places)
            for like, (text, places) in zip(self.witnesses, saved, strict=True)
        ]
        self.types = self._attempt(self.witnesses).types

    def typed(self, number: int, rows: Rows) -> pa.Table | None:
        """Adds to the witnesses of that table. None if they do not settle the types yet."""

        def attempt(size: int) -> _Attempt:
            read = list(self.witnesses)
            read[number] = joined_rows(read[number], replace(rows, table=rows.table[:size]))
            return self._attempt(read)

        if not len(self.witnesses[number].table):
            self._add(number, rows, 0)
        while True:
            types, tables, warnings = attempt(len(rows.table))
            if types == self.types:
                self.warnings += warnings
                return tables[number][len(self.witnesses[number].table) :] if tables else None
            row = first_failing(len(rows.table), lambda size: attempt(size).types == self.types)
            self._add(number, rows, row)

    def settled(self) -> list[pa.Table]:
        """The witnesses typed. Raises the error that keeps the types in doubt."""
        with catch_warnings(action="ignore"):
            return self._typing(self.witnesses)[0]

    def _add(self, number: int, rows: Rows, row: int) -> None:
        known = self.witnesses[number]
        if len(known.table) > 8 * known.table.num_columns + 64:
            raise NoCutError(f"the types in {rows.origin} are unclear. Convert it to Parquet")
        # A copy, since a slice would keep the chunk.
        added = joined_tables([rows.table[row : row + 1]], rows.origin).take([0])
        table = joined_tables([known.table, added], rows.origin)
        self.witnesses[number] = _listed(known, table, [*_places(known), rows.place(row)])
        self.types = self._attempt(self.witnesses).types

    def _attempt(self, read: Sequence[Rows]) -> _Attempt:
        # Typing notes its conventions there.
        read = [replace(each, detected=dict(each.detected)) for each in read]
        with catch_warnings(record=True, action="always") as warned:
            try:
                tables, further = self._typing(read)
            except NoCutError:
                raise
            except (InputError, NeedsAllColumnsError):
                return _Attempt("in doubt")
        schemas = [[(each.name, str(each.type)) for each in table.schema] for table in tables]
        filled = [[each.null_count < len(each) for each in table.columns] for table in tables]
        notes = [[n for n in each.detected.items() if n[0].startswith("column ")] for each in read]
        warnings = [str(each.message) for each in warned if each.category is GraphsieveWarning]
        return _Attempt(repr((schemas, filled, notes, further)), tables, warnings)


def joined_rows(known: Rows, rows: Rows) -> Rows:
    return replace(
        known,
        table=joined_tables([known.table, rows.table], rows.origin),
        place=joined_place([known, rows]),
        partitions=known.partitions | rows.partitions,
    )


def _listed(like: Rows, table: pa.Table, places: Sequence[str]) -> Rows:
    origin = like.origin
    return replace(like, table=table, place=lambda row: [*places, origin][min(row, len(places))])


def _places(rows: Rows) -> list[str]:
    return list(map(rows.place, range(len(rows.table))))


def _as_text(table: pa.Table) -> str:
    with pa.ipc.new_stream(stream := pa.BufferOutputStream(), table.schema) as writer:
        writer.write_table(table)
    return bytes(stream.getvalue()).hex()
