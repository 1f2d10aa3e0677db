"""Without deltalake, a Delta table is read only if its Parquet files are its rows."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...schemas.errors import InputError
from .delta import LOG, unreadable_log


def check_is_plain(table: Path, files: set[Path]) -> None:
    """`files` are those of the table that are about to be read."""
    named: dict[str, set[Path]] = {"add": set(), "remove": set()}
    is_plain = True
    try:
        for action in _actions(table / LOG):
            for verb, paths in named.items():
                if action.get(verb):
                    paths.add(table / unquote(action[verb]["path"]))
                    is_plain &= not action[verb].get("deletionVector")
            settings = dict((action.get("metaData") or {}).get("configuration") or ())
            is_plain &= settings.get("delta.columnMapping.mode", "none") == "none"
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise unreadable_log(table, error) from None
    current = named["add"] - named["remove"]
    if not (is_plain and files <= current and all(map(Path.is_file, current))):
        raise InputError(
            f"{table}: the files of this Delta table are not its rows, and reading its log needs "
            "deltalake. Run: pip install 'graphsieve[delta]'"
        )


def _actions(log: Path) -> Iterator[dict[str, Any]]:
    """Of all commits and checkpoints, in no order."""
    import pyarrow.parquet as pq

    for file in log.glob("[0-9]*.json"):
        yield from map(json.loads, filter(bytes.strip, file.read_bytes().splitlines()))
    for file in log.rglob("*.parquet"):
        with pq.ParquetFile(file) as checkpoint:
            wanted = ["add.path", "add.deletionVector", "remove.path", "metaData.configuration"]
            yield from checkpoint.read(wanted).to_pylist()
