"""What a source of updates hands over, and how text in it gets the graph's types."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, suggest
from ...schemas.options import LoadOptions
from ...schemas.tables import ID_NAMES, Array, Element, contiguous, is_text
from ...schemas.updates import Place, Updates, updates_of
from ...schemas.values import family
from ..delimited import line_of_row, parse_delimited
from ..inference import infer
from ..records import first_failing, read_json_lines

# For each element, the types that each property has had.
Known = Mapping[Element, Mapping[str, tuple[pa.DataType, ...]]]


@dataclass(frozen=True)
class Rows:
    """Updates as they were written."""

    table: pa.Table
    origin: str
    place: Place
    # Which of its text may stand for other values: in CSV all, and in JSON only times.
    families: Collection[str] = ()

    def where(self, kept: Array) -> "Rows":
        rows = pc.indices_nonzero(kept)

        def place(row: int) -> str:
            return self.place(rows[row].as_py()) if len(rows) else self.origin

        return replace(self, table=self.table.filter(kept), place=place)


@dataclass(frozen=True)
class Arrival:
    """One batch."""

    content: Rows | Updates
    source: str
    # Where the source goes on once this is committed. It is stored as JSON.
    position: Any = None
    size: int | None = None


class Feed(Protocol):
    kind: str

    def next(self) -> Arrival | None:
        """What is there now, without waiting."""

    def wait(self) -> bool:
        """A moment, for more. False if no more can come."""

    def is_drained(self) -> bool:
        """After `next` gave nothing: whether all that was there has been read."""


def json_rows(data: bytes, origin: Path | str, first: int = 1) -> Rows:
    table, place = read_json_lines(data, origin, first)
    return Rows(table, str(origin), place, ["times"])


def csv_rows(data: bytes, origin: Path | str, skipped: int = 0) -> Rows:
    """`skipped` lines have been cut out below the header."""
    try:
        table = parse_delimited(data, Path(origin), (), LoadOptions())
    except InputError:
        # Once more, for the true line in the message.
        header, _, body = data.partition(b"\n")
        parse_delimited(header + b"\n" * (1 + skipped) + body, Path(origin), (), LoadOptions())
        raise

    def place(row: int) -> str:
        return f"{origin}, line {line_of_row(data, row) + skipped:,}"

    return Rows(table, str(origin), place, ["numbers", "booleans", "times"])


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


def typed(rows: Rows, options: LoadOptions, known: Known, texts: Collection[str]) -> Updates:
    """Text stays text if its column is among `texts`, or if the property has held text."""
    table = rows.table
    ids = {options.src_column, options.dst_column, options.id_column}
    text_ids = [name for name in texts if name.casefold() in ID_NAMES or name in ids]
    for name in set(texts) & set(table.column_names):
        if not pa.types.is_nested(table[name].type):
            place = table.column_names.index(name)
            table = table.set_column(place, name, table[name].cast(pa.string()))
    updates = updates_of(table, options, rows.origin, rows.place)

    def converted(element: Element, name: str, values: Array) -> Array:
        kinds = known[element].get(name, ())
        expected = [family(kind) for kind in kinds]
        wanted = [each for each in rows.families if not kinds or each in expected]
        if not is_text(values.type) or name in texts or "text" in expected or not wanted:
            return values
        return _inferred(values, wanted, bool(kinds), lambda row: f"{rows.place(row)}: {name!r}")

    properties = {
        element: {name: converted(element, name, values) for name, values in columns.items()}
        for element, columns in updates.properties.items()
    }
    untyped = "numbers" in rows.families and not text_ids
    return replace(updates, properties=properties, untyped_ids=untyped)


def _inferred(text: Array, wanted: list[str], must: bool, subject: Callable[[int], str]) -> Array:
    def fitting(part: Array) -> Array | None:
        values = contiguous(infer(pa.chunked_array([part])))
        return values if family(values.type) in wanted or part.null_count == len(part) else None

    values = fitting(text)
    if values is None and must:
        row = first_failing(len(text), lambda size: fitting(text[:size]) is not None)
        raise InputError(
            f"{subject(row)} is {text[row].as_py()[:60]!r}, but it has held {wanted[0]} so far. "
            "Correct it, or begin again with it among the text_columns of [stream]."
        )
    return text if values is None else values
