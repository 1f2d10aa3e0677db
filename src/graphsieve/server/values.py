"""Values that JSON has no form for. Each is an object with one key."""

import base64
import json
from collections.abc import Callable
from typing import Any

from neo4j import spatial

from ..connectors.neo4j.temporal import Duration, parse_date, parse_datetime, parse_time
from ..connectors.writers.plain import Span
from ..engine.syntax.tree import Term
from ..schemas.errors import InputError
from ..schemas.values import NANOS_PER_SECOND


def _point(numbers: list[float]) -> spatial.Point:
    point = spatial.Point(tuple(map(float, numbers[1:])))
    point.srid = int(numbers[0])
    if len(point) not in (2, 3):
        raise ValueError("it needs two or three coordinates")
    return point


_READERS: dict[str, Callable[[Any], Any]] = {
    "date": parse_date,
    "localdatetime": parse_datetime,
    "datetime": parse_datetime,
    "localtime": parse_time,
    "time": parse_time,
    "duration": lambda parts: Duration(*map(int, parts)),
    "point": _point,
    "float": float,
    "bytes": base64.b64decode,
}


def as_property(value: Any) -> Any:
    """As an export from Neo4j has it, so that it is stored and compared alike."""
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
    if tag == "duration":
        text = str(Span(read.months, read.days, read.seconds * NANOS_PER_SECOND + read.nanos))
    else:
        text = content.partition("[")[0]
    return Term.of("call", Term.literal(text), value=tag)
