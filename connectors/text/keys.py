"""Tables spell one key in many ways: `NULL` for none, `1.0` for 1, or a date as text."""

from collections.abc import Sequence
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Column, contiguous, decoded, is_text, takeable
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
    words = null_words_in(column)
    others = column.filter(pc.invert(_is_word(column))) if words and keys is None else None
    if others is not None and not all_match(others, r"[-\d.]+"):
        words -= set(_ALSO_CODES)
    for each in keys or ():
        words = {word for word in words if not pc.any(pc.equal(each, word)).as_py()}
    if not words:
        return column
    return pc.if_else(pc.is_in(column, pa.array(words, column.type)), None, column)


def null_words_in(column: Column) -> set[str]:
    return set(pc.unique(column.filter(_is_word(column))).to_pylist())


def _is_word(column: Column) -> Column:
    return pc.is_in(column, pa.array(_WORDS, column.type))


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


def of_one_type(columns: Sequence[Column]) -> list[Column]:
    """Times, decimals and booleans, so that they are compared by value and not as they print."""
    plain = [_readable(decoded(takeable(each, spell_uuids=True))) for each in columns]
    kinds = {each.type for each in plain if len(each) and not is_text(each.type)}
    tests = (pa.types.is_temporal, pa.types.is_decimal, pa.types.is_boolean)
    if any(test(kind) for kind in kinds for test in tests):
        with suppress(pa.ArrowException):
            common = _common_type(kinds)
            # 007 and 7 are two keys, though as decimals they would be one.
            if not any(is_text(each.type) and any_match(each, r"^0\d+$") for each in plain):
                return [each.cast(common) for each in plain]
    return plain


def _common_type(kinds: set[pa.DataType]) -> pa.DataType:
    if len(kinds) > 1 and all(pa.types.is_decimal(k) or pa.types.is_integer(k) for k in kinds):
        return pa.decimal128(38, max(getattr(kind, "scale", 0) for kind in kinds))
    schemas = [pa.schema({"key": kind}) for kind in kinds]
    return pa.unify_schemas(schemas, promote_options="permissive").types[0]


def _readable(column: Column) -> Column:
    """Bytes become their hexadecimal digits."""
    tests = (pa.types.is_binary, pa.types.is_large_binary, pa.types.is_fixed_size_binary)
    if not any(test(column.type) for test in tests):
        return column
    coded = contiguous(column).dictionary_encode()
    digits = pa.array([each.hex() for each in coded.dictionary.to_pylist()], pa.large_string())
    return pa.chunked_array([digits.take(coded.indices)])
