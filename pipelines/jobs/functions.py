"""Loads the functions and columns that a command line or a job file names for a walk."""

import runpy
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ...connectors.tables.discovery import format_of, missing
from ...schemas.errors import GraphsieveError, InputError, first_line, suggest
from ...schemas.inexact import WalkOptions


def resolved(options: WalkOptions, folder: Path = Path()) -> WalkOptions:
    visitor = options.visitor
    return replace(
        options,
        visitor=_function(visitor, folder) if isinstance(visitor, str) else visitor,
        features={
            name: _feature(name, given, folder) if isinstance(given, str) else given
            for name, given in (options.features or {}).items()
        },
    )


def _feature(name: str, given: str, folder: Path) -> Any:
    path = folder / Path(given).expanduser()
    if format_of(path) != "parquet":
        return _function(given, folder)
    from ...connectors.formats.parquet import read_parquet

    if not path.exists():
        raise missing(path)
    table = read_parquet(path, has_edges=False)
    if name not in table.column_names:
        advice = suggest(name, table.column_names) or " Give the feature a column's name."
        raise InputError(f"{path}: there is no column {name!r}.{advice}")
    return table[name]


def _function(given: str, folder: Path) -> Callable[[Any], Any]:
    """`file.py:name` or `module:name`. Its errors are the user's input, and get no traceback."""
    place, _, name = given.rpartition(":")
    if not place or not name.isidentifier():
        raise InputError(f"{given!r} names no function. Write FILE.py:NAME or MODULE:NAME.")
    path = folder / Path(place).expanduser()
    if place.endswith(".py") and not path.exists():
        raise missing(path)

    def guarded(work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except (GraphsieveError, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {first_line(error)}"
            raise InputError(f"{given} failed with {cause}. Correct it.") from None

    if place.endswith(".py"):
        members = guarded(runpy.run_path, str(path))
    else:
        members = vars(guarded(import_module, place))
    if not callable(members.get(name)):
        raise InputError(f"{place}: there is no function {name!r}.{suggest(name, members)}")
    return lambda rows: guarded(members[name], rows)
