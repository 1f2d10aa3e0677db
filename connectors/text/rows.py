"""A table as a file has it, before its text has been given types."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Array, Place, takeable

# What text may stand for.
ANY_FAMILY = ("numbers", "booleans", "times")


@dataclass(frozen=True)
class Rows:
    table: pa.Table
    origin: str
    place: Place
    # In CSV, text may be of any family. In JSON it may be a time, and elsewhere it is text.
    families: Collection[str] = ()
    # What `info` shows. Inference adds to it.
    detected: dict[str, str] = field(default_factory=dict)
    # Columns that the names of folders give. They are text in any format.
    partitions: frozenset[str] = frozenset()
    # Whether columns that no query needs have been left out.
    is_partial: bool = False

    @staticmethod
    def typed(table: pa.Table, origin: str, kind: str, first: int = 0) -> "Rows":
        """`first` rows of the origin come before these."""

        def place(row: int) -> str:
            return f"{origin}, row {first + row + 1:,}"

        return Rows(table, origin, place, (), {"format": kind})

    @property
    def is_untyped(self) -> bool:
        return "numbers" in self.families

    def where(self, kept: Array) -> "Rows":
        rows = pc.indices_nonzero(kept)

        def place(row: int) -> str:
            return self.place(rows[row].as_py()) if len(rows) else self.origin

        table = pa.table(list(map(takeable, self.table.columns)), names=self.table.column_names)
        return replace(self, table=table.filter(kept), place=place)


def joined_place(parts: Sequence[Rows]) -> Place:
    starts = [0, *accumulate(len(part.table) for part in parts)]
    places = [part.place for part in parts]

    def place(row: int) -> str:
        part = bisect_right(starts, row, hi=len(places)) - 1
        return places[part](row - starts[part])

    return place
