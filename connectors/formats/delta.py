"""Delta Lake: which files a table has now, and what its log says about their columns."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from ...schemas.errors import InputError, first_line

LOG = "_delta_log"

_ENTRY = re.compile(r"(\d{20})\.(?:json|(checkpoint)(?:\.\d{10}\.(\d{10})|\.[\w-]{36})?\.\w+)")
_ACTIONS = ("add", "remove", "metaData", "protocol", "sidecar")
# A table may allow deletion vectors without having any.
_FEATURES = {
    *("columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "v2Checkpoint"),
    "vacuumProtocolCheck",
}
_TYPES = {
    **dict.fromkeys(["byte", "short", "integer", "long"], pa.int64()),
    **dict.fromkeys(["float", "double"], pa.float64()),
    **dict.fromkeys(["timestamp", "timestamp_ntz"], pa.timestamp("us")),
    "boolean": pa.bool_(),
    "date": pa.date32(),
}
_EXPORT = "Export the table as plain Parquet files, or pass it to Graph.from_arrow."

Action = dict[str, Any]


@dataclass(frozen=True)
class DeltaFile:
    path: Path
    fields: list[dict[str, Any]]
    is_mapped: bool
    partitions: dict[str, str | None]

    def declared(self, stored: pa.Table) -> pa.Table:
        """With the table's columns, which may have been added, dropped or renamed since."""
        try:
            return pa.table({field["name"]: self._column(field, stored) for field in self.fields})
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.path}: this file does not fit its Delta log: {first_line(error)}. {_EXPORT}"
            ) from None

    def _column(self, field: dict[str, Any], stored: pa.Table) -> Any:
        name, kind = field["name"], field["type"]
        if self.is_mapped:
            name = field["metadata"]["delta.columnMapping.physicalName"]
        if name in self.partitions:
            column = pa.repeat(_partition_value(self.partitions[name], kind), len(stored))
        elif name in stored.column_names:
            column = stored[name]
        else:
            return pa.nulls(len(stored))
        # INT96 does not say that it is in UTC.
        return column.cast(pa.timestamp(column.type.unit, "UTC")) if kind == "timestamp" else column


def _partition_value(text: str | None, kind: str) -> pa.Scalar:
    wanted = _TYPES.get(kind, pa.string())
    if digits := re.fullmatch(r"decimal\((\d+), ?(\d+)\)", kind):
        wanted = pa.decimal128(*map(int, digits.groups()))
    if text and kind == "timestamp":
        text = text.removesuffix("Z")
    return pa.scalar(text or None, pa.string()).cast(wanted)


def delta_files(table: Path) -> list[DeltaFile]:
    try:
        return _replayed(table)
    except (InputError, MemoryError):
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{table / LOG}: cannot read this Delta log: {first_line(error)}. Check that it is "
            "whole."
        ) from None


def _replayed(table: Path) -> list[DeltaFile]:
    added: dict[str, Action] = {}
    latest: Action = {}
    for files in _versions(table / LOG):
        actions = [action for file in files for action in _actions(file, table / LOG)]
        # One commit may remove a file and add it again.
        for action in actions:
            if action.get("remove"):
                added.pop(unquote(action["remove"]["path"]), None)
        for action in actions:
            if action.get("add"):
                added[unquote(action["add"]["path"])] = action["add"]
            latest |= {key: action[key] for key in ("metaData", "protocol") if action.get(key)}

    protocol, metadata = latest["protocol"], latest["metaData"]
    unread = sorted(set(protocol.get("readerFeatures") or ()) - _FEATURES)
    unread += ["a newer protocol"] * (protocol["minReaderVersion"] > 3)
    unread += ["deletion vectors"] * any(each.get("deletionVector") for each in added.values())
    unread += ["files in other places"] * any(re.match(r"/|\w+:/", path) for path in added)
    mapping = dict(metadata.get("configuration") or ()).get("delta.columnMapping.mode", "none")
    unread += [f"column mapping by {mapping}"] * (mapping not in ("none", "name"))
    if unread:
        raise InputError(f"{table}: this Delta table has {unread[0]}, which is not read. {_EXPORT}")
    fields = json.loads(metadata["schemaString"])["fields"]
    return [
        DeltaFile(table / path, fields, mapping == "name", dict(add.get("partitionValues") or ()))
        for path, add in sorted(added.items())
    ]


def _versions(log: Path) -> list[list[Path]]:
    """The files of the newest whole checkpoint, and then each later commit."""
    commits: dict[int, Path] = {}
    checkpoints: dict[tuple[int, int, str], list[Path]] = {}
    for file in sorted(log.iterdir()):
        if (found := _ENTRY.fullmatch(file.name)) and file.suffix in (".json", ".parquet"):
            if found[2]:
                key = int(found[1]), int(found[3] or 1), "" if found[3] else file.name
                checkpoints.setdefault(key, []).append(file)
            else:
                commits[int(found[1])] = file
    newest = max((key for key, files in checkpoints.items() if len(files) == key[1]), default=None)
    versions = [checkpoints[newest]] if newest else []
    last = max([0, *commits, *(key[0] for key in checkpoints)])
    for version in range(newest[0] + 1 if newest else 0, last + 1):
        if version not in commits:
            raise ValueError(f"version {version} is missing")
        versions.append([commits[version]])
    return versions


def _actions(file: Path, log: Path) -> Iterator[Action]:
    if file.suffix == ".json":
        actions = [json.loads(line) for line in file.read_bytes().splitlines() if line.strip()]
    else:
        from .parquet import read_parquet

        table = read_parquet(file, has_edges=False)
        actions = table.select([n for n in _ACTIONS if n in table.column_names]).to_pylist()
    for action in actions:
        yield action
        if action.get("sidecar") and file.parent == log:
            name = Path(unquote(action["sidecar"]["path"])).name
            yield from _actions(log / "_sidecars" / name, log)
