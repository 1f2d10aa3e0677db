"""The spellings that exports give to keys in text: `NULL` for none, and `1.0` for 1."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Column
from .inference import NULL_WORDS
from .reading import all_match, any_match

_WORDS = [*NULL_WORDS, "NaN", "nan", "<NA>"]
# Among words, these may well be codes, as NA is for Namibia.
_ALSO_CODES = ("NA", "-")
_WHOLE = r"-?(?:0|[1-9]\d*)"


def without_null_words(column: Column, keys: Sequence[Column] | None) -> Column:
    """Such words are null unless they are among the `keys`, which are None if nothing lists any."""
    if (pc.min(pc.binary_length(column)).as_py() or 0) > max(map(len, _WORDS)):
        return column
    absent = pc.is_in(column, pa.array(_WORDS, column.type))
    words = set(pc.unique(column.filter(absent)).to_pylist())
    if words and keys is None and not all_match(column.filter(pc.invert(absent)), r"[-\d.]+"):
        words -= set(_ALSO_CODES)
    for each in keys or ():
        words = {word for word in words if not pc.any(pc.equal(each, word)).as_py()}
    if not words:
        return column
    return pc.if_else(pc.is_in(column, pa.array(words, column.type)), None, column)


def without_points(columns: Sequence[Column]) -> list[Column]:
    """pandas writes 1 as `1.0` once a column has had a gap. All values must be whole."""
    is_whole = all(
        all_match(column[:size], rf"{_WHOLE}(?:\.0)?")
        or column[:size].null_count == len(column[:size])
        for size in (1, None)
        for column in columns
    )
    if not is_whole:
        return list(columns)
    return [
        pc.replace_substring(column, ".0", "") if any_match(column, r"\.") else column
        for column in columns
    ]
