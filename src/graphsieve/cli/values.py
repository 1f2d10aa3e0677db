"""How lists and mappings are written on a command line. Each reader gets all uses of its flag."""

import csv
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..schemas.errors import InputError

Reader = Callable[[Sequence[str]], Any]


def names(given: Sequence[str]) -> list[str] | None:
    return [name for row in csv.reader(given) for name in row] if given else None


def listed(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def assignments(flag: str, value_of: Callable[[str], Any]) -> Reader:
    def read(given: Sequence[str]) -> dict[str, Any]:
        values = {}
        for assignment in given:
            name, equals, text = assignment.partition("=")
            if not (name and equals):
                raise InputError(f"{flag} {assignment!r} has no name. Write {flag} NAME=VALUE.")
            if name in values:
                raise InputError(f"{flag} is given twice for {name!r}. Give it once.")
            values[name] = value_of(text)
        return values

    return read


def _number(digits: str) -> Any:
    if len(digits) < 16 or repr(float(digits)) == digits:
        return float(digits)
    import decimal

    return decimal.Decimal(digits)


def _parameter(text: str) -> Any:
    try:
        return json.loads(text, parse_float=_number)
    except (ValueError, RecursionError):
        return text


def _ids(text: str) -> list[str]:
    ids = text.split(",")
    if text.startswith("@"):
        from ..connectors.text.reading import read_text

        ids = read_text(Path(text[1:]).expanduser()).decode().split("\n")
    return list(filter(None, map(str.strip, ids)))


def _tolerance(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError("--tolerance takes a number. Write it like amount=0.5.") from None


# By option. One that is a number, a text, a choice, a boolean or a list of names needs none.
READERS: dict[str, Reader] = {
    "nodes": lambda given: list(given) or None,
    "params": assignments("--param", _parameter),
    "candidates": assignments("--candidates", _ids),
    "compare_properties": lambda given: names(given) == ["*"] or names(given),
    "alternatives": assignments("--alternatives", listed),
    "tolerance": assignments("--tolerance", _tolerance),
    "features": assignments("--features", str),
}
