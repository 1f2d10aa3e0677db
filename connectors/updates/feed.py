"""What a source of updates hands over, and how text in it gets the graph's types."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_failing, suggest
from ...schemas.options import LoadOptions
from ...schemas.tables import Array, Element, contiguous, has_text_ids
from ...schemas.updates import Updates, updates_of, with_values_only
from ...schemas.values import family
from ..formats.delimited import delimited_rows
from ..text.inference import typed_columns
from ..text.layout import header_with
from ..text.rows import Rows

# For each element, the types that each property has had.
Known = Mapping[Element, Mapping[str, tuple[pa.DataType, ...]]]


@dataclass(frozen=True)
class UpdateBatch:
    """One batch."""

    content: Rows | Updates
    source: str
    # Where the source goes on once this is committed. It is stored as JSON.
    position: Any = None
    size: int | None = None
    # When its oldest update was written, in seconds since 1970.
    sent_at: float | None = None


_Arrival = TypeVar("_Arrival", covariant=True)


class Feed(Protocol[_Arrival]):
    kind: str

    def next(self) -> _Arrival | None:
        """What is there now, without waiting."""

    def wait(self) -> bool:
        """A moment, for more. False if no more can come."""

    def is_drained(self) -> bool:
        """After `next` gave nothing: whether all that was there has been read."""


def csv_rows(data: bytes, origin: Path | str, options: LoadOptions, lines_cut: int = 0) -> Rows:
    tests = [header_with(roles, options) for roles in (("src", "dst"), ("id",))]
    tests += [header_with(roles, LoadOptions()) for roles in (("src", "dst"), ("id",))]

    def is_header(cells: list[str]) -> bool:
        return any(test(cells) for test in tests)

    unnamed = ("src", "dst", "weight") if options.header is False else ()
    return delimited_rows(data, str(origin), is_header, unnamed, options, None, lines_cut)


def without_repeats(rows: Rows, column: str, last: int | None) -> tuple[Rows, int | None]:
    """Only the rows whose number is above all before them, and the highest number."""
    table = rows.table
    if len(table) == 0:
        return rows, last
    if column not in table.column_names:
        advice = suggest(column, table.column_names) or " Add it."
        raise InputError(f"{rows.origin}: there is no sequence column {column!r}.{advice}")

    def numbers_of(size: int) -> Array | None:
        try:
            given = contiguous(table[column][:size])
            return None if given.null_count else given.cast(pa.int64())
        except pa.ArrowException:
            return None

    numbers = numbers_of(len(table))
    if numbers is None:
        row = first_failing(len(table), lambda size: numbers_of(size) is not None)
        raise InputError(f"{rows.place(row)}: {column!r} is not a whole number. Give each row one.")
    before = pa.array([-(2**63) if last is None else last])
    highest = pc.cumulative_max(pa.concat_arrays([before, numbers]))
    rows = replace(rows, table=table.drop_columns(column))
    return rows.where(pc.greater(numbers, highest[:-1])), highest[-1].as_py()


def typed(rows: Rows, options: LoadOptions, known: Known) -> Updates:
    """Text stays text if the options say so, or if the property has held text."""
    table = rows.table
    for name in set(options.text_columns or ()) & set(table.column_names):
        if not pa.types.is_nested(table[name].type):
            place = table.column_names.index(name)
            table = table.set_column(place, name, table[name].cast(pa.string()))
    updates = updates_of(table, options, rows.origin, rows.place)
    properties = {}
    for element, columns in updates.properties.items():
        expected = {name: family(kinds[0]) for name, kinds in known[element].items() if kinds}
        chunked = {name: pa.chunked_array([values]) for name, values in columns.items()}
        converted = typed_columns(chunked, rows, options, expected)
        properties[element] = {name: contiguous(values) for name, values in converted.items()}
    untyped = rows.is_untyped and not has_text_ids(options)
    return with_values_only(replace(updates, properties=properties, untyped_ids=untyped))
