"""Messages that each hold one JSON object, as a table."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import json as arrow_json

from ...schemas.errors import InputError
from ...schemas.tables import Place
from ..formats.json_lines import table_of

_PLAIN = (pa.int64(), pa.float64(), pa.bool_(), pa.string(), pa.null())
# From here on, Arrow may have rounded an integer.
_INEXACT = 2.0**53
# Arrow's reader recurses without a limit.
_MOST_BRACKETS = 200


def decoded(values: Sequence[bytes], place: Place) -> pa.Table:
    if (table := read_by_arrow(values)) is not None:
        return table
    return table_of([_object(value, place, row) for row, value in enumerate(values)], place)


def read_by_arrow(values: Sequence[bytes]) -> pa.Table | None:
    """None unless the table is certain to be the one that `table_of` gives."""
    try:
        texts = pc.ascii_trim(pa.array(values, pa.large_string()), " \t\r\n")
        # Then no object spans two messages, so as many rows as messages means one in each.
        if not pc.all(pc.and_(pc.starts_with(texts, "{"), pc.ends_with(texts, "}"))).as_py():
            return None
        long = texts.filter(pc.greater(pc.binary_length(texts), _MOST_BRACKETS))
        if any((pc.max(pc.count_substring(long, b)).as_py() or 0) > _MOST_BRACKETS for b in "[{"):
            return None
        data, first = b"\n".join(values), json.loads(values[0])
        # Arrow would read some text as times, by rules other than ours.
        text = [name for name, value in first.items() if isinstance(value, str)]
        table = _read(data, text)
        order = list(dict.fromkeys([*first, *table.column_names]))
        if times := [each.name for each in table.schema if pa.types.is_timestamp(each.type)]:
            table = _read(data, text + times)
        table.validate(full=True)
        is_same = order and len(table) == len(values) and all(map(_is_exact, table.columns))
        return table.select(order) if is_same else None
    except (pa.ArrowException, ValueError, KeyError):
        return None


def _read(data: bytes, text: list[str]) -> pa.Table:
    return arrow_json.read_json(
        pa.BufferReader(data),
        arrow_json.ReadOptions(use_threads=False, block_size=min(len(data) + 1, 2**31 - 1)),
        arrow_json.ParseOptions(pa.schema([(name, pa.string()) for name in text])),
    )


def _is_exact(column: pa.ChunkedArray) -> bool:
    if column.type == pa.float64():
        return bool(pc.all(pc.less(pc.abs(column), _INEXACT)).as_py())
    return column.type in _PLAIN


def _object(value: bytes, place: Place, row: int) -> Any:
    try:
        return json.loads(value.decode("utf-8-sig"))
    except UnicodeError:
        cause = "it is not UTF-8"
    except json.JSONDecodeError as error:
        cause = f"{error.msg} at character {error.pos + 1:,}"
    except (ValueError, RecursionError):
        cause = "it is too deep or too long"
    raise InputError(f"{place(row)}: this is not valid JSON: {cause}. Send one object a message.")
