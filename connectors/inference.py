"""Gives types to columns that were read as text. A column changes only if every value agrees."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.tables import Column

# No leading zeros: 007 is a code. No integers that a float would round.
_DECIMAL = r"(?:0|[1-9]\d*)(?:\.\d*(?:[eE][+-]?\d+)?|[eE][+-]?\d+)|\.\d+(?:[eE][+-]?\d+)?"
_NUMBER = rf"[+-]?(?:0|[1-9]\d{{0,14}}|{_DECIMAL}|(?i:nan|inf|infinity))"
_DATE = r"\d{4}-\d\d-\d\d"
_TIME = r"[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
_ZONE = r"(?:Z|[+-]\d\d(?::?\d\d)?)"

_GUESSES: list[tuple[str, list[pa.DataType]]] = [
    (_NUMBER, [pa.float64()]),
    ("(?i:true|false)", [pa.bool_()]),
    (_DATE, [pa.date32()]),
    (f"{_DATE}(?:{_TIME})?", [pa.timestamp("us"), pa.timestamp("ns")]),
    (_DATE + _TIME + _ZONE, [pa.timestamp("us", "UTC"), pa.timestamp("ns", "UTC")]),
]


def infer(column: Column) -> Column:
    if column.null_count == len(column):
        return column
    if (integers := plain_integers(column)) is not None:
        return integers
    for regex, kinds in _GUESSES:
        if _all_match(column, regex):
            for kind in kinds:
                try:
                    return column.cast(kind)
                except pa.ArrowInvalid:
                    continue
    return column


def infer_ids(columns: Sequence[Column]) -> list[Column]:
    """Integers only if every id of every column is a plain one: `07` and `7` are two nodes."""
    converted = []
    for column in columns:
        if (integers := plain_integers(column)) is None:
            return list(columns)
        converted.append(integers)
    return converted


def plain_integers(column: Column) -> Column | None:
    """The column as int64, if that prints back as the same text."""
    try:
        column[:1].cast(pa.int64())
        integers = column.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    return integers if integers.cast(column.type).equals(column) else None


def _all_match(column: Column, regex: str) -> bool:
    def test(part: Column) -> bool:
        return pc.all(pc.match_substring_regex(part, f"^(?:{regex})$")).as_py() is not False

    # The first rows rule out most guesses.
    return test(column[:100]) and test(column)
