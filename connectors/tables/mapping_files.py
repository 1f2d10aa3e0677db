"""Checks a mapping, and reads one from a `.toml` file."""

import re
import tomllib
from collections.abc import Mapping as AnyMapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...schemas.errors import InputError, suggest
from ...schemas.limits import check_version
from ...schemas.mapping import VERSION, Edges, End, Mapping, Nodes
from ...schemas.options import LoadOptions
from ..text.reading import read_text
from .discovery import missing

_FORMS = {
    "key": "Name a column, or give a list of columns",
    "label": "Give a name, or a list of names",
    "properties": "Give a list of columns, or each property's name with its column",
    "src": 'Write it like { label = "Account", key = "from_account" }',
    "dst": 'Write it like { label = "Account", key = "to_account" }',
}


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """With its text."""
    if not path.exists():
        raise missing(path)
    text = read_text(path).decode()
    try:
        return tomllib.loads(text), text
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Correct it.") from None


def read_graph_keys(path: Path) -> tuple[str | None, LoadOptions]:
    """The source and the options in a mapping file, or in the [graph] of a job."""
    document, text = read_toml(path)
    if isinstance(version := document.pop("version", None), int):
        check_version(f"{path}: this mapping", version, VERSION)
    keys = document["graph"] if isinstance(document.get("graph"), dict) else document
    check_tables(keys, str(path), text)
    source, known = keys.pop("source", None), LoadOptions.declared("job")
    for name in keys.keys() - known.keys():
        advice = suggest(name, ["source", *known]) or " Give [[nodes]] and [[edges]]."
        raise InputError(f"{path}: the mapping has the unknown key {name!r}.{advice}")
    try:
        options = LoadOptions(**keys)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(source, str | None) or (source is None and not options.is_mapping):
        raise InputError(f"{path}: this names no graph. Give [[nodes]] and [[edges]], or a source.")
    return source, options


def check_tables(keys: AnyMapping[str, Any], origin: str, text: str) -> None:
    """If `nodes` or `edges` among the keys are those of a mapping."""
    tables = {name: keys[name] for name in ("nodes", "edges") if name in keys}
    for name, value in tables.items():
        if isinstance(value, dict):
            raise InputError(
                f"{origin}: each table of {name} starts with double brackets, as [[{name}]]."
            )
    if any(
        isinstance(each, dict) for own in tables.values() if isinstance(own, list) for each in own
    ):
        checked_mapping(tables, origin, text)


def checked_mapping(tables: AnyMapping[str, Any], origin: str, text: str = "") -> Mapping:
    try:
        return Mapping.model_validate(
            {k: list(v) if isinstance(v, tuple) else v for k, v in tables.items() if v is not None}
        )
    except ValidationError as error:
        # A misspelt key also makes the right one missing. The cause is the misspelling.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    kind, number, *inner = [*fault["loc"], None, None][: max(len(fault["loc"]), 2)]
    headers = [*re.finditer(rf"(?m)^[ \t]*\[\[\s*(?:graph\.)?{kind}\s*\]\]", text)]
    if isinstance(number, int) and number < len(headers):
        origin += f", line {text.count(chr(10), 0, headers[number].start()) + 1}"
    if fault["type"] == "value_error":
        raise InputError(f"{origin}: {fault['ctx']['error']}.")
    if not inner or not isinstance(number, int):
        raise InputError(f"{origin}: in a mapping, {kind} is a list of tables, each with a source.")
    subject, model = f"table {number + 1} of {kind}", Nodes if kind == "nodes" else Edges
    key, known = str(inner[0]), list(model.model_fields)
    if key in ("src", "dst") and len(inner) > 1:
        subject, key, known = f"{key} in {subject}", str(inner[1]), list(End.model_fields)
    if fault["type"] == "extra_forbidden":
        advice = suggest(key, known) or f" The keys are {', '.join(known)}."
        raise InputError(f"{origin}: {subject} has the unknown key {key!r}.{advice}")
    advice = _FORMS.get(key, fault["msg"].replace("Input should", "It should"))
    if fault["type"] == "missing":
        raise InputError(f"{origin}: {subject} has no {key!r}. {_FORMS.get(key, 'Add it')}.")
    raise InputError(f"{origin}: {key!r} in {subject} is {str(fault['input'])[:60]!r}. {advice}.")
