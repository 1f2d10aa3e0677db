"""Values that JSON has no form for. Each is an object with one key."""

import base64
import datetime as dt
import json
from collections.abc import Callable
from typing import Any

from neo4j import spatial, time

from ..engine.pattern.syntax import Term
from ..schemas.errors import InputError


class _Zone(dt.tzinfo):
    """A zone's name, with the offset that it has at the value's own time."""

    def __init__(self, offset: dt.timedelta | None, zone: str) -> None:
        self._offset, self.zone = offset, zone

    def utcoffset(self, _: dt.datetime | None) -> dt.timedelta | None:
        return self._offset

    def dst(self, _: dt.datetime | None) -> None:
        return None

    def tzname(self, _: dt.datetime | None) -> str:
        return self.zone


def _datetime(text: str) -> time.DateTime:
    stamp, _, zone = text.removesuffix("]").partition("[")
    date, _, clock = stamp.partition("T")
    at = _time(clock)
    value = time.DateTime.combine(time.Date.from_iso_format(date), at)
    return value.replace(tzinfo=_Zone(at.utcoffset(), zone)) if zone else value


def _time(text: str) -> time.Time:
    # Python reads every offset, and the driver every digit.
    zone = dt.time.fromisoformat(text).tzinfo
    clock = text.replace("Z", "+").replace("-", "+").partition("+")[0]
    return time.Time.from_iso_format(clock).replace(tzinfo=zone)


def _point(numbers: list[float]) -> spatial.Point:
    point = spatial.Point(tuple(map(float, numbers[1:])))
    point.srid = int(numbers[0])
    if len(point) not in (2, 3):
        raise ValueError("it needs two or three coordinates")
    return point


def _duration(parts: list[int]) -> time.Duration:
    months, days, seconds, nanos = map(int, parts)
    return time.Duration(months=months, days=days, seconds=seconds, nanoseconds=nanos)


_READERS: dict[str, Callable[[Any], Any]] = {
    "date": time.Date.from_iso_format,
    "localdatetime": _datetime,
    "datetime": _datetime,
    "localtime": _time,
    "time": _time,
    "duration": _duration,
    "point": _point,
    "float": float,
    "bytes": base64.b64decode,
}


def as_property(value: Any) -> Any:
    """As Neo4j's driver would give it, so that it is stored and compared alike."""
    if isinstance(value, list):
        return list(map(as_property, value))
    if not isinstance(value, dict):
        return value
    try:
        ((tag, content),) = value.items()
        return _READERS[tag](content)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise InputError(
            f"{json.dumps(value)[:80]} is not a value. An object has one of the keys "
            f'{", ".join(_READERS)}, as in {{"date": "2026-01-31"}}.'
        ) from None


def as_parameter(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(as_parameter, value))
    if not isinstance(value, dict):
        return value
    if len(value) != 1 or not value.keys() <= _READERS.keys():
        return {key: as_parameter(each) for key, each in value.items()}
    read, ((tag, content),) = as_property(value), value.items()
    if tag in ("float", "bytes", "point"):
        return read
    text = read.iso_format() if tag == "duration" else content.partition("[")[0]
    return Term.of("call", Term.literal(text), value=tag)
