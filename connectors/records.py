"""Rows that come as dictionaries, from Python or from JSON Lines, as a table."""

import json
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from operator import methodcaller
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..schemas.errors import InputError, first_line
from ..schemas.tables import ID_NAMES, Array
from ..schemas.updates import Place

_NOUNS = {bool: "a boolean", int: "a number", float: "a number", str: "text", list: "a list"}


def read_json_lines(data: bytes, path: Path | str, first: int = 1) -> tuple[pa.Table, Place]:
    """`data` is from `read_text`, and begins at the line `first`."""
    records, numbers = [], []
    decode = json.JSONDecoder().decode
    for number, line in enumerate(data.decode().split("\n"), first):
        if not line or line.isspace():
            continue
        try:
            records.append(decode(line))
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it is too deep or too long")
            column = f", column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
            raise InputError(
                f"{path}, line {number:,}{column}: this is not valid JSON: {cause}. Write one "
                "object on each line."
            ) from None
        numbers.append(number)

    def place(row: int) -> str:
        return f"{path}, line {numbers[row]:,}" if numbers else str(path)

    return table_of(records, place), place


def table_of(records: Sequence[Any], place: Place) -> pa.Table:
    """It has a column for each key that any of them has."""
    if not set(map(type, records)) <= {dict}:
        for row, record in enumerate(records):
            if not isinstance(record, Mapping):
                raise InputError(
                    f"{place(row)}: {str(record)[:60]!r} has no names for its values. Write each "
                    'row like {"src": 1, "dst": 2}.'
                )
    names = list(dict.fromkeys(chain.from_iterable(records)))
    if records and not names:
        raise InputError(f"{place(0)}: this row has no values. Fill it in or remove it.")
    columns = [_column(str(n), list(map(methodcaller("get", n), records)), place) for n in names]
    try:
        return pa.table(columns, names=list(map(str, names)))
    except UnicodeError:
        raise InputError(f"{place(0)}: a name is not valid Unicode. Correct it.") from None


def _column(name: str, values: list[Any], place: Place) -> Array:
    kinds = set(map(type, values)) - {type(None)}
    is_id = name.casefold() in ID_NAMES and kinds <= {int, str}
    if not is_id and len({_NOUNS[kind] for kind in kinds if kind in _NOUNS}) > 1:
        nouns = [(row, _NOUNS[type(v)]) for row, v in enumerate(values) if type(v) in _NOUNS]
        row, noun = next(each for each in nouns if each[1] != nouns[0][1])
        raise InputError(
            f"{place(row)}: {name!r} is {noun} here, but {nouns[0][1]} above. Give it one type."
        )
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError) as error:
        if is_id and len(kinds) > 1 and name.casefold() == "id":
            members = [
                _column(name, [v if type(v) is k else None for v in values], place)
                for k in (int, str)
            ]
            codes = pa.array([int(type(value) is str) for value in values], pa.int8())
            return pa.UnionArray.from_sparse(codes, members)
        if is_id and int in kinds:
            return _column(name, [None if v is None else str(v) for v in values], place)
        row = first_failing(len(values), lambda size: _converts(values[:size]))
        raise InputError(
            f"{place(row)}: cannot read {name!r}: {first_line(error)}. Correct it, or write it as "
            "text."
        ) from None


def _converts(values: list[Any]) -> bool:
    try:
        pa.array(values)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        return False
    return True


def first_failing(size: int, holds_for_first: Callable[[int], bool]) -> int:
    """The row that spoils what holds for all rows before it."""
    return min(
        bisect_left(range(1, size + 1), True, key=lambda n: not holds_for_first(n)), size - 1
    )
