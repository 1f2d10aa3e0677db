"""Record batches as lines of CSV or JSON, a column at a time."""

import json
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Array, is_text
from .plain import as_text, jsonable, python_values

_TEXT = pa.large_string()
# What a spreadsheet would run as a formula. A signed number is only a number.
_FORMULA = r"^[=+\-@\t\r]"
_SIGNED_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def csv_header(names: Sequence[str]) -> bytes:
    return csv_lines([pa.array([name], _TEXT) for name in names])


def csv_lines(columns: Sequence[Array]) -> bytes:
    parts = [part for column in columns for part in (_csv_field(column), ",")]
    return _joined([*parts[:-1], "\n"])


def json_objects(batch: pa.RecordBatch) -> bytes:
    """One object on each line."""
    parts: list[Array | str] = []
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        parts += [f"{', ' if parts else '{'}{json.dumps(name)}: ", _json_value(column)]
    return _joined([*parts, "}\n"])


def json_arrays(batch: pa.RecordBatch) -> bytes:
    """Each row as an array, with a comma before it."""
    parts = [part for column in batch.columns for part in (", ", _json_value(column))]
    return _joined([", [", *parts[1:], "]"])


def _concatenated(parts: Sequence[Array | str]) -> Array:
    operands = [pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in [*parts, ""]]
    joined: Array = pc.binary_join_element_wise(*operands)
    return joined


def _joined(parts: Sequence[Array | str]) -> bytes:
    lines = _concatenated(parts)
    size = pc.sum(pc.binary_length(lines)).as_py()
    data = lines.buffers()[2]
    return data[:size].to_pybytes() if size and data is not None else b""


def _csv_field(column: Array) -> Array:
    text = as_text(column)
    if not pa.types.is_integer(column.type):
        risky = pc.match_substring_regex(text, _FORMULA)
        if pc.any(risky).as_py():
            risky = pc.and_not(risky, pc.match_substring_regex(text, _SIGNED_NUMBER))
            text = pc.if_else(risky, _concatenated(["'", text]), text)
        # Semicolons and tabs too: a spreadsheet may split on them.
        special = pc.match_substring_regex(text, r'[",;\t\r\n]|^ | $|^$')
        if pc.any(special).as_py():
            quoted = _concatenated(['"', pc.replace_substring(text, '"', '""'), '"'])
            text = pc.if_else(special, quoted, text)
    return text.fill_null("")


def _json_value(column: Array) -> Array:
    if not (pa.types.is_integer(column.type) or is_text(column.type)):
        return pa.array(map(json.dumps, map(jsonable, python_values(column))), _TEXT)
    text = column.cast(_TEXT)
    if pa.types.is_integer(column.type):
        return text.fill_null("null")
    if pc.any(pc.match_substring_regex(text, r'["\\\x00-\x1f]')).as_py():
        for character in ["\\", '"', *map(chr, range(0x20))]:
            text = pc.replace_substring(text, character, json.dumps(character)[1:-1])
    return _concatenated(['"', text, '"']).fill_null("null")
