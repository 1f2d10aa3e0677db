"""Rows that come as dictionaries, from Python or from JSON Lines, as a table."""

import json
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from operator import methodcaller
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...schemas.errors import InputError, first_failing, first_line
from ...schemas.objects import UNCONVERTIBLE, array_of
from ...schemas.options import PASS_OVER, BadRow, LoadOptions
from ...schemas.tables import Array, Place, is_id_name
from ..text.reading import read_encoded
from ..text.rows import Rows

_NOUNS = {bool: "a boolean", int: "a number", float: "a number", str: "text", list: "a list"}


def read_json(path: Path, options: LoadOptions) -> Rows:
    data, encoding = read_encoded(path, options.encoding)
    rows = json_rows(data, path, passed_over=options.passed_over if options.bad_rows else None)
    if len(rows.table) == 0:
        raise InputError(f"{path}: the file has no rows. Write one object on each line.")
    rows.detected["encoding"] = encoding
    return rows


def json_rows(
    data: bytes, path: Path | str, first: int = 1, passed_over: list[BadRow] | None = None
) -> Rows:
    """One object on each line, or one array of them. The data begins at the line `first`."""
    if re.match(rb"\s*\[\s*[{\]]", data):
        listed = _decoded(data.decode(), path, first)
        return _rows(listed, path, lambda row: f"{path}, item {row + 1:,}")
    records, numbers = [], []
    for number, line in enumerate(data.decode().split("\n"), first):
        if line[:1] == "{" or not re.match(r"\s*(?:$|#|//)", line):
            if passed_over is None or _is_object(line):
                records.append(_decoded(line, path, number))
                numbers.append(number)
            else:
                passed_over.append(BadRow(f"{path}, line {number:,}", "it is no JSON object", line))

    def place(row: int) -> str:
        return f"{path}, line {numbers[row]:,}" if numbers else str(path)

    return _rows(records, path, place)


def _is_object(line: str) -> bool:
    try:
        return isinstance(json.loads(line), dict)
    except (ValueError, RecursionError):
        return False


def _rows(records: list[Any], path: Path | str, place: Place) -> Rows:
    return Rows(table_of(records, place), str(path), place, ["times"], {"format": "JSON Lines"})


def _decoded(text: str, path: Path | str, line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where, cause = f"{line + error.lineno - 1:,}, column {error.colno}", error.msg
    except (ValueError, RecursionError):
        where, cause = f"{line:,}", "it is too deep or too long"
    raise InputError(
        f"{path}, line {where}: this is not valid JSON: {cause}. Write one object on each line, "
        + PASS_OVER
    )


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
    header = list(map(str, names))
    columns = [
        _column(str(n), list(map(methodcaller("get", n), records)), place, header) for n in names
    ]
    try:
        return pa.table(columns, names=header)
    except UnicodeError:
        raise InputError(f"{place(0)}: a name is not valid Unicode. Correct it.") from None


def _column(name: str, values: list[Any], place: Place, header: list[str]) -> Array:
    kinds = set(map(type, values)) - {type(None)}
    is_id = is_id_name(name, header) and kinds <= {int, str}
    if not is_id and len({_NOUNS[kind] for kind in kinds if kind in _NOUNS}) > 1:
        nouns = [(row, _NOUNS[type(v)]) for row, v in enumerate(values) if type(v) in _NOUNS]
        row, noun = next(each for each in nouns if each[1] != nouns[0][1])
        raise InputError(
            f"{place(row)}: {name!r} is {noun} here, but {nouns[0][1]} above. Give it one type."
        )
    try:
        return pa.array(values) if is_id else array_of(values, f"{place(0)}: {name!r}")
    except MemoryError:
        raise
    except UNCONVERTIBLE as error:
        if is_id and len(kinds) > 1 and name.casefold() == "id":
            members = [
                _column(name, [v if type(v) is k else None for v in values], place, header)
                for k in (int, str)
            ]
            codes = pa.array([int(type(value) is str) for value in values], pa.int8())
            return pa.UnionArray.from_sparse(codes, members)
        if kinds <= {int, str} and int in kinds:
            return _column(name, [None if v is None else str(v) for v in values], place, header)
        row = first_failing(len(values), lambda size: _converts(values[:size]))
        raise InputError(
            f"{place(row)}: cannot read {name!r}: {first_line(error)}. Correct it, or write it as "
            "text."
        ) from None


def _converts(values: list[Any]) -> bool:
    try:
        pa.array(values)
    except UNCONVERTIBLE:
        return False
    return True
