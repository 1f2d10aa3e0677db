"""Arrow columns as values that Neo4j stores. A number that it cannot hold is never rounded."""

import datetime as dt
from decimal import Decimal
from typing import Any

import pyarrow as pa
from neo4j import spatial

from ...schemas.errors import InputError, warn
from ...schemas.tables import Array
from ...schemas.values import NANOS_PER_SECOND
from ..writers.plain import Day, Moment, Point, Span, python_values
from . import temporal

_GEOGRAPHIC = (4326, 4979)


class PropertyEncoder:
    """For one column, a batch at a time."""

    def __init__(self, name: str) -> None:
        self._name, self._has_warned = name, False

    def encode(self, array: Array) -> list[Any]:
        values = python_values(array)
        if array.type in (pa.int64(), pa.float64(), pa.string()):
            return values
        return [self._list(v) if isinstance(v, list) else self._single(v) for v in values]

    def _list(self, items: list[Any]) -> list[Any]:
        if None in items:
            raise self._shapeless(items)
        encoded = list(map(self._single, items))
        if float in map(type, encoded):
            # Neo4j would make floats of the integers among them.
            return [self._float(each) if type(each) is int else each for each in encoded]
        return encoded

    def _single(self, value: Any) -> Any:
        if isinstance(value, Point):
            kind = spatial.WGS84Point if value.srid in _GEOGRAPHIC else spatial.CartesianPoint
            return kind([part for part in value[1:] if part is not None])
        if isinstance(value, Day | Moment | Span):
            return temporal.parameter(_temporal(value))
        if isinstance(value, list | dict | tuple):
            raise self._shapeless(value)
        if isinstance(value, Decimal):
            return self._decimal(value)
        if isinstance(value, int) and not -(2**63) <= value < 2**63:
            raise self._too_long(value)
        is_plain = isinstance(value, int | float | str | bytes | dt.date | None)
        return value if is_plain else str(value)

    def _decimal(self, value: Decimal) -> int | float:
        # A column with decimal places stays one of floats, since integers divide differently.
        has_places = int(value.as_tuple().exponent) < 0
        if value == int(value) and not (has_places and abs(int(value)) <= 2**53):
            return int(self._single(int(value)))
        return self._float(value)

    def _float(self, value: Decimal | int) -> float:
        """One that prints as the same digits."""
        nearest = float(value)
        if value == Decimal.from_float(nearest):
            return nearest
        if value != Decimal(repr(nearest)):
            raise self._too_long(value)
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"Neo4j has no decimals, so {self._name!r} is stored as floats. They show the same "
                "digits, but their sums are not exact. For exact sums, import whole cents."
            )
        return nearest

    def _too_long(self, value: Decimal | int) -> InputError:
        return InputError(
            f"the property {self._name!r} holds {Decimal(value):f}, which Neo4j would round: it "
            "has only 64-bit integers and floats of 15 digits. To store the digits as text, "
            "name it in --text-columns."
        )

    def _shapeless(self, value: object) -> InputError:
        return InputError(
            f"the property {self._name!r} holds {str(value)[:40]}, which Neo4j cannot store: it "
            "has no maps, nested lists or nulls in lists. Drop the column."
        )


def _temporal(value: Day | Moment | Span) -> temporal.Temporal:
    if isinstance(value, Day):
        return temporal.Date(value.days)
    seconds, nanos = divmod(value.nanos, NANOS_PER_SECOND)
    if isinstance(value, Span):
        return temporal.Duration(value.months, value.days, seconds, nanos)
    offset = value.offset
    if not value.has_date:
        of_day = value.nanos
        return temporal.LocalTime(of_day) if offset is None else temporal.ZonedTime(of_day, offset)
    if offset is None:
        return temporal.LocalDateTime(seconds, nanos)
    return temporal.ZonedDateTime(seconds - offset, nanos, offset, value.zone or "")
