"""Dates and times as people write them."""

import re
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Column, contiguous
from ...schemas.values import ZONED_FIELDS, offset_text
from .reading import all_match, any_match

_DATE = r"\d{4}-\d\d-\d\d"
_TIME = r"[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
_ZONE = r"(?:Z|[+-]\d\d(?::?\d\d)?)"
_PAST_MICROSECONDS = r"(\.\d{6})\d+"
_ISO: list[tuple[str, list[pa.DataType]]] = [
    (_DATE, [pa.date32()]),
    (f"{_DATE}(?:{_TIME})?", [pa.timestamp("us"), pa.timestamp("ns")]),
    (_DATE + _TIME + _ZONE, [pa.timestamp("us", "UTC"), pa.timestamp("ns", "UTC")]),
]

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_MONTH = f"({'|'.join(_MONTHS)})\\.?"
_YEAR, _SMALL = r"(\d{4}|\d\d)", r"(\d\d?)"
# Each with the order of its groups. `a` and `b` are the day and the month, either way round.
_FORMS = {
    rf"(\d{{4}})[-/.]{_SMALL}[-/.]{_SMALL}": "ymd",
    rf"{_SMALL}\. ?{_SMALL}\. ?(\d{{4}})": "dmy",
    r"(\d\d)\.(\d\d)\.(\d\d)": "dmy",
    rf"{_SMALL}/{_SMALL}/{_YEAR}": "aby",
    rf"{_SMALL}-{_SMALL}-(\d{{4}})": "aby",
    rf"{_SMALL}(?:st|nd|rd|th|\.)?[ /-]{_MONTH},?[ /-]{_YEAR}": "dmy",
    rf"{_MONTH} {_SMALL}(?:st|nd|rd|th)?,? (\d{{4}})": "mdy",
}
_CLOCK = (
    r"(?:(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:[ \u202f]?([ap])\.?m\.?)?"
    r" ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
).replace(r"\u202f", "\u202f")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_PARSERS = [(re.compile(_WEEKDAY + form + _CLOCK, re.I | re.A), o) for form, o in _FORMS.items()]
DATE = f"(?i:{_WEEKDAY}(?:{'|'.join(_FORMS)}){_CLOCK})"
# Two-digit years from here on are of the last century, as in spreadsheets.
_CENTURY_PIVOT = 30


def iso_times(column: Column) -> Column | None:
    for regex, kinds in _ISO:
        if all_match(column, regex):
            for kind in kinds:
                with suppress(pa.ArrowInvalid):
                    return _with_offsets(column.cast(kind), column)
            # Nanoseconds do not reach the year 9999, which often stands for no end.
            if any_match(column, _PAST_MICROSECONDS):
                return iso_times(pc.replace_substring_regex(column, _PAST_MICROSECONDS, r"\1"))
    return None


def _with_offsets(times: Column, text: Column) -> Column:
    """So that the day and the hour stay those that are written."""
    if not getattr(times.type, "tz", None) or pc.all(pc.ends_with(text, "Z")).as_py() is not False:
        return times
    naive = pa.timestamp(times.type.unit)
    clocks = pc.replace_substring_regex(text, f"{_ZONE}$", "").cast(naive)
    offsets = pc.seconds_between(times.cast(naive), clocks).cast(pa.int32())
    offset, *others = pc.unique(offsets).drop_null().to_pylist()
    if not others:
        return times.cast(pa.timestamp(naive.unit, offset_text(offset) if offset else "UTC"))
    fields = [contiguous(times), contiguous(offsets), pa.nulls(len(times), pa.string())]
    zoned = pa.StructArray.from_arrays(fields, ZONED_FIELDS, mask=fields[0].is_null())
    return pa.chunked_array([zoned])


def date_readings(column: Column) -> dict[str, Column]:
    """By the order of day and month, or under "" if that is not in question."""
    if (times := iso_times(column)) is not None:
        return {"": times}
    if not all_match(column, DATE):
        return {}
    distinct = pc.unique(column).drop_null()
    places, texts = pc.index_in(column, distinct), distinct.to_pylist()
    spelled = {order: [_as_iso(text, order) for text in texts] for order in ("dmy", "mdy")}
    if spelled["dmy"] == spelled["mdy"]:
        spelled = {"": spelled["dmy"]}
    readings = {order: iso_times(pa.chunked_array([each])) for order, each in spelled.items()}
    return {order: each.take(places) for order, each in readings.items() if each is not None}


def _as_iso(text: str, order: str) -> str:
    for parser, fields in _PARSERS:
        if found := parser.fullmatch(text):
            date = dict(zip(fields.replace("ab", order[:2]), found.groups(), strict=False))
            month = _MONTHS.get(date["m"].lower()) or int(date["m"])
            year = int(date["y"])
            if len(date["y"]) == 2:
                year += 2000 if year < _CENTURY_PIVOT else 1900
            return f"{year:04}-{month:02}-{int(date['d']):02}{_iso_clock(*found.groups()[3:])}"
    return text


def _iso_clock(*parts: str | None) -> str:
    hours, minutes, seconds, fraction, half, zone = parts
    if hours is None:
        return ""
    hour = int(hours) % 12 + 12 * (half in "pP") if half and int(hours) <= 12 else int(hours)
    offset = "Z" if zone and zone.isalpha() else zone or ""
    return f"T{hour:02}:{minutes}:{seconds or '00'}{f'.{fraction}' if fraction else ''}{offset}"
