"""The property types that a neo4j-admin import header can declare."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_failing, suggest
from ...schemas.limits import MOST_DIGITS
from ...schemas.objects import Instant, instant_of, instants
from ...schemas.tables import Array, contiguous
from ...schemas.values import NANOS_PER_SECOND, POINT, ZONED_TIME
from ..text.numbers import whole_numbers
from ..text.rows import Rows

Settings = Mapping[str, str]

_DURATION = re.compile(
    r"(?i)P(?=.)(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)W)?(?:(-?\d+)D)?"
    r"(?:T(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?\d+(?:\.\d+)?)S)?)?"
)
# By whether it is geographic, and whether it has a third dimension.
_SRIDS = {(False, False): 7203, (False, True): 9157, (True, False): 4326, (True, True): 4979}


def entries_of(braces: str) -> dict[str, str]:
    pairs = (each.partition(":") for each in braces.strip().strip("{}").split(",") if each.strip())
    return {key.strip(" '\"").lower(): value.strip(" '\"") for key, _, value in pairs}


def _zone(name: str) -> dt.tzinfo | None:
    return (
        dt.time.fromisoformat(f"00{name}").tzinfo
        if name[0] in "+-Z" and len(name) < 7
        else ZoneInfo(name)
    )


def _nanos(text: str) -> int:
    """Those past the last microsecond, which Python drops."""
    found = re.search(r"[.,]\d{6}(\d{1,3})", text)
    return int(found[1].ljust(3, "0")) if found else 0


def _datetime(text: str, settings: Settings) -> Instant:
    stamp, _, named = text.removesuffix("]").partition("[")
    value = dt.datetime.fromisoformat(stamp)
    if value.tzinfo is None:
        value = value.replace(tzinfo=_zone(named or settings.get("timezone") or "Z"))
    elif named:
        # In the hour that repeats in autumn, the offset tells which one is meant.
        readings = (value.replace(tzinfo=_zone(named), fold=fold) for fold in (0, 1))
        value = next((each for each in readings if each.utcoffset() == value.utcoffset()), value)
    return instant_of(value, _nanos(stamp))


def _local_datetime(text: str, _: Settings) -> Instant:
    value = dt.datetime.fromisoformat(text)
    if value.tzinfo is not None:
        raise ValueError("it has a zone")
    return instant_of(value, _nanos(text))


def _time(text: str, settings: Settings) -> tuple[int, int]:
    value = dt.time.fromisoformat(text)
    offset = dt.datetime.now(value.tzinfo or _zone(settings.get("timezone") or "Z")).utcoffset()
    clock = _local_time(value.replace(tzinfo=None).isoformat(), settings) + _nanos(text)
    return clock, int(offset.total_seconds()) if offset else 0


def _local_time(text: str, settings: Settings) -> int:
    seconds, nanos, *_ = _local_datetime(f"1970-01-01T{text.removeprefix('T')}", settings)
    return seconds * NANOS_PER_SECOND + nanos


def _duration(text: str, _: Settings) -> tuple[int, int, int]:
    if (found := _DURATION.fullmatch(text)) is None:
        raise ValueError("it is not ISO 8601")
    years, months, weeks, days, hours, minutes = (int(each or 0) for each in found.groups()[:6])
    nanos = (hours * 60 + minutes) * 60 * NANOS_PER_SECOND + round(float(found[7] or 0) * 1e9)
    return years * 12 + months, weeks * 7 + days, nanos


def _point(text: str, settings: Settings) -> tuple[int, float, float, float | None]:
    given = {**settings, **entries_of(text)}
    is_geographic = "longitude" in given or given.get("crs", "").lower().startswith("wgs")
    x, y, z = (
        given.get(one) or given.get(other)
        for one, other in [("longitude", "x"), ("latitude", "y"), ("height", "z")]
    )
    srid = int(given.get("srid") or _SRIDS[is_geographic, z is not None])
    return srid, float(x or ""), float(y or ""), None if z is None else float(z)


_CAST = {
    **dict.fromkeys(["int", "integer", "long", "short", "byte"], pa.int64()),
    **dict.fromkeys(["float", "double"], pa.float64()),
    **dict.fromkeys(["string", "char"], pa.string()),
}


def _typed(kind: pa.DataType) -> Callable[[list[Any]], Array]:
    return partial(pa.array, type=kind)


# How to read one value, and how to make an array of such.
_PARSED: dict[str, tuple[Callable[[str, Settings], Any], Callable[[list[Any]], Array]]] = {
    # By the format's rule, anything else is false.
    "boolean": (lambda text, _: text.lower() == "true", _typed(pa.bool_())),
    "date": (lambda text, _: dt.date.fromisoformat(text), _typed(pa.date32())),
    "localdatetime": (_local_datetime, partial(instants, zoned=False)),
    "localtime": (_local_time, _typed(pa.time64("ns"))),
    "datetime": (_datetime, instants),
    "time": (_time, _typed(ZONED_TIME)),
    "duration": (_duration, _typed(pa.month_day_nano_interval())),
    "point": (_point, _typed(POINT)),
}


def converted(
    text: Array, kind: str, between: str | None, settings: Settings, rows: Rows, title: str
) -> Array:
    """With `between`, each value is a list."""
    kind = kind.lower()
    if kind not in _CAST and kind not in _PARSED:
        advice = suggest(kind, [*_CAST, *_PARSED]) or " Use one that neo4j-admin knows."
        raise InputError(f"{rows.origin}: the field {title!r} has an unknown type.{advice}")

    def convert(values: Array) -> Array:
        if kind in _CAST:
            if _CAST[kind] == pa.string():
                return values
            plain = pc.utf8_ltrim(pc.utf8_trim_whitespace(values), "+")
            exact = whole_numbers(pa.chunked_array([plain])) if _CAST[kind] == pa.int64() else None
            return plain.cast(_CAST[kind]) if exact is None else contiguous(exact)
        parse, gather = _PARSED[kind]
        distinct = values.dictionary_encode()
        parsed = [parse(each.strip(), settings) for each in distinct.dictionary.to_pylist()]
        return gather(parsed).take(distinct.indices)

    def attempt(part: Array) -> Array | None:
        try:
            if between is None:
                return convert(part)
            lists = pc.split_pattern(part, between)
            return pa.ListArray.from_arrays(
                lists.offsets, convert(lists.values), mask=lists.is_null()
            )
        except MemoryError:
            raise
        except (ValueError, LookupError, OverflowError, OSError, pa.ArrowException):
            return None

    result = attempt(text)
    if result is None:
        row = first_failing(len(text), lambda size: attempt(text[:size]) is not None)
        value = text[row].as_py()
        is_long = re.search(rf"\d{{{MOST_DIGITS + 1}}}", value)
        cause = f"has more than {MOST_DIGITS} digits, and " if is_long else ""
        raise InputError(
            f"{rows.place(row)}: {value[:60]!r} {cause}is not what {title!r} declares. "
            "Correct the value or the header."
        )
    return result
