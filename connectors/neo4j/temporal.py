"""Neo4j's temporal values, as the numbers that Bolt carries.

The driver's own classes end with the year 9999, know no summer time after 2037, round offsets to
minutes and lack some zones. It has no public way around them, so this module uses its private one.
"""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j._codec.packstream import Structure

from ...schemas.values import NANOS_PER_SECOND
from ..writers.plain import CYCLE_DAYS, CYCLE_YEARS, SECONDS_PER_DAY


@dataclass(slots=True)
class Date:
    days: int


@dataclass(slots=True)
class LocalTime:
    nanos: int


@dataclass(slots=True)
class ZonedTime:
    nanos: int
    offset: int


@dataclass(slots=True)
class LocalDateTime:
    seconds: int
    nanos: int


@dataclass(slots=True)
class ZonedDateTime:
    # Since 1970 in UTC.
    seconds: int
    nanos: int
    offset: int
    zone: str = ""


@dataclass(slots=True)
class Duration:
    months: int
    days: int
    seconds: int
    nanos: int


Temporal = Date | LocalTime | ZonedTime | LocalDateTime | ZonedDateTime | Duration

_KINDS: dict[bytes, type[Temporal]] = {
    b"D": Date,
    b"t": LocalTime,
    b"T": ZonedTime,
    b"d": LocalDateTime,
    b"I": ZonedDateTime,
    b"E": Duration,
}
_TAGS = {kind: tag for tag, kind in _KINDS.items()}
# A date-time with a zone's name in place of its offset.
_NAMED = b"i"


def parameter(value: Temporal) -> object:
    """In the form in which the driver sends it on unchanged."""
    fields = [getattr(value, name) for name in value.__match_args__]
    if not isinstance(value, ZonedDateTime):
        return Structure(_TAGS[type(value)], *fields)
    tag = _NAMED if value.zone else _TAGS[ZonedDateTime]
    return Structure(tag, value.seconds, value.nanos, value.zone or value.offset)


def fetch(
    transaction: neo4j.Transaction, query: str, parameters: dict[str, Any]
) -> list[list[Any]]:
    """The query's rows, with the temporal values of this module."""
    result = transaction.run(query, parameters)
    # They belong to this result alone, and no record has been decoded yet.
    hooks = result._hydration_scope.hydration_hooks
    usual = hooks[Structure]
    named: list[ZonedDateTime] = []

    def decode(value: Structure) -> Any:
        if value.tag != _NAMED:
            return _KINDS[value.tag](*value.fields) if value.tag in _KINDS else usual(value)
        seconds, nanos, zone = value.fields
        named.append(ZonedDateTime(seconds, nanos, 0, zone))
        return named[-1]

    hooks[Structure] = decode
    rows = result.values()
    if named:
        # By the server's rules for the zone, which may be older or newer than this machine's.
        asked = "RETURN [each IN $values | each.offsetSeconds]"
        offsets = transaction.run(asked, values=list(map(parameter, named))).values()[0][0]
        for value, offset in zip(named, offsets, strict=True):
            value.offset = offset
    return rows


def parse_date(text: str) -> Date:
    """ISO 8601, in which a year of more than four digits has a sign."""
    found = re.fullmatch(r"(\d{4}|[+-]\d{4,9})-(\d\d)-(\d\d)", text)
    if found is None:
        raise ValueError(text)
    year, month, day = map(int, found.groups())
    cycles, year = divmod(year - 2000, CYCLE_YEARS)
    return Date((dt.date(2000 + year, month, day) - dt.date(1970, 1, 1)).days + cycles * CYCLE_DAYS)


def parse_time(text: str) -> LocalTime | ZonedTime:
    clock = dt.time.fromisoformat(text)
    # Python keeps only six digits.
    fraction = re.search(r"[.,](\d{1,9})", text)
    nanos = ((clock.hour * 60 + clock.minute) * 60 + clock.second) * NANOS_PER_SECOND
    nanos += int(fraction[1].ljust(9, "0")) if fraction else 0
    offset = clock.utcoffset()
    return LocalTime(nanos) if offset is None else ZonedTime(nanos, int(offset.total_seconds()))


def parse_datetime(text: str) -> LocalDateTime | ZonedDateTime:
    stamp, _, zone = text.removesuffix("]").partition("[")
    date, _, time = stamp.partition("T")
    clock = parse_time(time)
    seconds, nanos = divmod(clock.nanos, NANOS_PER_SECOND)
    seconds += parse_date(date).days * SECONDS_PER_DAY
    if isinstance(clock, ZonedTime):
        return ZonedDateTime(seconds - clock.offset, nanos, clock.offset, zone)
    if zone:
        raise ValueError(text)
    return LocalDateTime(seconds, nanos)
