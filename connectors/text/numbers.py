"""Numbers as people write them: with a decimal point or comma, and with thousands set apart."""

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.objects import decimals
from ...schemas.tables import Column
from .reading import all_match, any_match

_SPACERS = " \u00a0\u202f\u2009'\u2019"
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_SPECIAL = r"(?i:nan|inf|infinity)"
# No leading zeros: 007 is a code.
_PLAIN = rf"[+-]?(?:(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+){_EXPONENT}|{_SPECIAL})"
# A float would round these.
_LONG_INTEGER = r"^[+-]?\d{16,}$"


def _spelled(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[{_SPACERS}]\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" * (group == ",")
    whole = rf"0|[1-9]\d*|{grouped}{lakhs}"
    return rf"[+\-\x{{2212}}]?(?:(?:{whole})(?:[{decimal}]\d+)?{_EXPONENT}|{_SPECIAL})"


_SPELLINGS = {".": f"{_spelled('.', ',')}|{_PLAIN}", ",": _spelled(",", ".")}
NUMBER = "|".join(_SPELLINGS.values())


def plain_integers(column: Column) -> Column | None:
    """The column as int64, if that prints back as the same text."""
    try:
        column[:1].cast(pa.int64())
        integers = column.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    return integers if integers.cast(column.type).equals(column) else None


def number_readings(column: Column) -> dict[str, Column]:
    """By decimal mark, or under "" if it has none."""
    if (integers := plain_integers(column)) is not None:
        return {"": integers}
    readings = {}
    for mark, regex in _SPELLINGS.items():
        if mark == "." and all_match(column, _PLAIN):
            plain = column
        elif all_match(column, regex):
            others = "," if mark == "." else "."
            plain = pc.replace_substring_regex(column, f"[{others}{_SPACERS}]", "")
            plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
        else:
            continue
        if (integers := plain_integers(plain)) is not None:
            readings[mark] = integers
            continue
        floats = plain.cast(pa.float64())
        if pc.max(pc.abs(floats)).as_py() < 1e15 or not any_match(plain, _LONG_INTEGER):
            readings[mark] = floats
        elif (exact := decimals(plain)) is not None:
            readings[mark] = exact
    if len(readings) == 2 and not any_match(column, "[.,]"):
        return {"": readings["."]}
    return readings


def whole_numbers(column: Column) -> Column | None:
    """As int64, or past its range as decimals."""
    try:
        return column.cast(pa.int64())
    except pa.ArrowInvalid:
        return decimals(column) if all_match(column, r"[+-]?\d+") else None
