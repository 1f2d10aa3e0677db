"""Folders in which not every file belongs to the table: a log beside them says which do."""

import json
import os
import re
from pathlib import Path
from urllib.parse import unquote

from ...schemas.errors import InputError, first_line, warn
from .delta import LOG, DeltaFile, delta_files
from .delta_appends import check_is_plain

# Tables whose logs are not read, by a file or folder that only they have.
_UNREAD = {
    "metadata/*.metadata.json*": "an Iceberg",
    ".hoodie": "a Hudi",
    "snapshot/snapshot-[0-9]*": "a Paimon",
    "delete_delta_[0-9]*": "a transactional Hive",
    "ducklake-*-delete.parquet": "a DuckLake",
}
_TRANSACTION = re.compile(r"-tid-(\d+)-")


def current_files(
    files: list[Path], root: Path, is_whole: bool
) -> tuple[list[Path], dict[Path, DeltaFile]]:
    """Those that are part of their table now. `is_whole` if they are all that is below `root`."""
    real = {file: _absolute(file) for file in files}
    folders = {_absolute(root), *_absolute(root).parents}
    folders.update(*(path.parents for path in real.values()))
    declared: dict[Path, DeltaFile] = {}
    for folder in sorted(folders):
        inside = (
            {file for file in files if real[file].is_relative_to(folder)}
            if _has_log(folder)
            else set()
        )
        kept = inside
        if os.path.isdir(folder / LOG):  # noqa: PTH112
            listed = _delta_files(folder, {real[file] for file in inside})
            for path in listed if is_whole else ():
                if path.is_relative_to(_absolute(root)) and not path.is_file():
                    raise InputError(
                        f"{path}: the Delta log lists this file, but it is missing. Copy the "
                        "whole table."
                    )
            kept = {file for file in inside if real[file] in listed}
            declared |= {file: entry for file in kept if (entry := listed[real[file]])}
        elif inside:
            kept = _committed(inside, folder)
        files = [file for file in files if file in kept or file not in inside] if inside else files
        _check_unread(folder, root, is_whole)
    return files, declared


def _delta_files(table: Path, files: set[Path]) -> dict[Path, DeltaFile | None]:
    try:
        return {each.path: each for each in delta_files(table)}
    except ImportError:
        check_is_plain(table, files)
        return dict.fromkeys(files)


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100


def _has_log(folder: Path) -> bool:
    return any(
        next(folder.glob(each), None)
        for each in (LOG, "_spark_metadata", "_started_*", "_committed_*")
    )


def _check_unread(folder: Path, root: Path, is_whole: bool) -> None:
    for sign, kind in _UNREAD.items():
        if next(folder.glob(sign), None):
            cause = f"{folder} is {kind} table, whose files may hold rows that have been deleted"
            if is_whole:
                raise InputError(
                    f"{cause}. Export it as plain Parquet files, pass it to Graph.from_arrow, or "
                    "name the files to read with a glob."
                )
            warn(f"{cause}. Its log is not read.")
    if folder.is_relative_to(_absolute(root)) and any(
        map(Path.is_file, folder.glob("_temporary/**/*"))
    ):
        warn(f"{folder} has unfinished files in _temporary, so rows may be missing.")


def _committed(files: set[Path], folder: Path) -> set[Path]:
    """By the log of Spark's streaming, or the markers that Databricks leaves for each write."""
    try:
        if (log := folder / "_spark_metadata").is_dir():
            batches = (
                each for each in log.iterdir() if re.fullmatch(r"\d+(\.compact)?", each.name)
            )
            entries = (
                json.loads(line) for each in batches for line in each.read_bytes().splitlines()[1:]
            )
            names = {Path(unquote(each["path"])).name for each in entries}
            return {file for file in files if file.name in names}
        started = {each.name.removeprefix("_started_") for each in folder.glob("_started_*")}
        removed = set()
        for marker in folder.glob("_committed_*"):
            started.discard(marker.name.removeprefix("_committed_"))
            removed.update(json.loads(marker.read_bytes())["removed"])
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder}: cannot read Spark's record of this folder's files: {first_line(error)}. "
            "Check that it is whole."
        ) from None
    return {
        file
        for file in files
        if file.name not in removed and started.isdisjoint(_TRANSACTION.findall(file.name))
    }
