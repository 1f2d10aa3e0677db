"""Finds and reads the tables of a folder, a file, a workbook or a database."""

import glob
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ..tables.databases import has_tables, read_named, table_names
from ..tables.discovery import find_table, format_of
from ..tables.headers import header_of
from ..tables.table_files import read_parts
from ..text.layout import SEPARATORS
from ..text.reading import format_suffix
from ..text.rows import Rows
from .declared import declare_keys, holds_results
from .names import without_shared
from .profiles import BAD_ROWS, Profile

_FILES = ("csv", "parquet", "jsonl")
# Dumps of databases are often delimited text under these suffixes.
_OTHER_TEXT = (".asc", ".dat", ".tbl")
# What follows the table's name in that of a part: payments_2024-01, payments-00001-of-00004.
_NUMBERED = re.compile(r"(.*?[^\W\d_][-_. ]?)\d(?:[-\d_. ]|of)*")
_PART = re.compile(r"(?i)(part|data|chunk|shard|batch)?[-_.]?\d.*|[-\da-f]{16,}.*")
_PROSE = re.compile(r"(?i)readme|licen[cs]e|notice|changelog|requirements|bad_rows|(.*-)?metadata")


@dataclass(frozen=True)
class Found:
    """A table that has not been read yet."""

    name: str
    location: dict[str, Any]
    read: Callable[[LoadOptions], Rows]


def find_tables(source: Path) -> list[Found]:
    """Their places are within the source, or beside it if it is one table."""
    if has_tables(source):
        return [_named(source, name, {"source": name}) for name in _names_in(source)]
    if source.is_file():
        return [_files(source, source.parent)] if _is_table(source) else []
    return [_files(source, source)] if _holds_parts(source) else list(_below(source, source))


def read_profiles(source: Path, tables: list[Found]) -> tuple[list[Profile], list[InputError]]:
    """One table at a time, so that only the columns that could be keys stay in memory."""
    profiles, faults = [], []
    for each, name in zip(tables, without_shared([t.name for t in tables]), strict=True):
        try:
            profiles.append(_profile(replace(each, name=name)))
        except InputError as error:
            faults.append(error)
    databases: dict[Path, list[Profile]] = {}
    for profile in profiles:
        if has_tables(source) or "table" in profile.location:
            file = source if source.is_file() else source / profile.location["source"]
            databases.setdefault(file, []).append(profile)
    for file, held in databases.items():
        declare_keys(file, held)
    return profiles, faults


def _profile(found: Found) -> Profile:
    location = found.location
    options = LoadOptions(format=location.get("format"), bad_rows=BAD_ROWS)
    rows = found.read(options)
    # Lists within the values may have been taken for columns.
    signs = (
        [sign for sign in SEPARATORS if sign in rows.table.column_names[0]]
        if rows.table.num_columns == 1
        else []
    )
    if rows.is_untyped and signs:
        options = replace(options, separator=signs[0], passed_over=[])
        location, rows = location | {"separator": signs[0]}, found.read(options)
    if rows.is_untyped and _is_row(rows.table.column_names):
        options = replace(options, header=False, passed_over=[])
        location, rows = location | {"header": False}, found.read(options)
    if len(options.passed_over) > len(rows.table):
        found.read(replace(options, bad_rows=None))  # to be refused, as it is hardly a table
    profile = Profile.of(found.name, location, rows.table)
    profile.ragged_rows = len(options.passed_over)
    return profile


def _is_row(header: list[str]) -> bool:
    """Numbers name columns only as years, or if they count up, and never the first column."""
    numbers = [float(name) for name in header if re.fullmatch(r"-?\d+(\.\d+)?", name)]
    counts_up = len(numbers) > 1 and all(b - a == 1 for a, b in pairwise(numbers))
    is_named = counts_up or all(1900 <= each <= 2100 for each in numbers)
    return not is_named or any(name.isdigit() for name in header[:1])


def _below(folder: Path, root: Path) -> Iterator[Found]:
    numbered: dict[str, list[Path]] = {}
    for path in _visible(folder):
        if path.is_dir():
            if _holds_parts(path):
                yield _files(path, root)
            elif not path.is_symlink():
                yield from _below(path, root)
        elif has_tables(path) and not holds_results(path):
            place = path.relative_to(root).as_posix()
            for name in _names_in(path):
                yield _named(path, name, {"source": place, "table": name})
        elif _is_table(path) and not _PROSE.fullmatch(_stem(path)):
            found = _NUMBERED.fullmatch(_stem(path))
            suffix = path.name.removeprefix(_stem(path))
            pattern = f"{glob.escape(found[1])}[0-9]*{glob.escape(suffix)}" if found else path.name
            numbered.setdefault(pattern, []).append(path)
    for pattern, files in numbered.items():
        is_whole = len(files) > 1 and sorted(folder.glob(pattern)) == files
        if is_whole and format_of(files[0]) and _are_alike(files):
            files_at = Path(glob.escape(str(folder.relative_to(root)))) / pattern
            read = partial(_read, Path(glob.escape(str(root))) / files_at)
            yield Found(pattern.partition("[0-9]")[0], {"source": files_at.as_posix()}, read)
        else:
            yield from (_files(file, root) for file in files)


def _visible(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "_", "~$"))]


def _holds_parts(folder: Path) -> bool:
    inside = _visible(folder)
    if (folder / "_delta_log").is_dir() or (inside and all("=" in each.name for each in inside)):
        return True
    files = [path for path in inside if path.is_file() and format_of(path) in _FILES]
    if not files or any(path.is_dir() for path in inside):
        return False
    is_named = all(_PART.fullmatch(_stem(file)) for file in files)
    is_named |= all(_stem(file).lower().startswith(folder.name.lower()) for file in files)
    # Names must say so too, since tables of different things often share a header: `id, name`.
    return is_named and _are_alike(files)


def _are_alike(files: list[Path]) -> bool:
    return len({frozenset(header_of(file)) for file in files} - {frozenset()}) <= 1


def _stem(path: Path) -> str:
    suffix = format_suffix(path) if path.is_file() else ""
    return path.name[: path.name.lower().rindex(suffix)]


def _files(path: Path, root: Path) -> Found:
    name = re.sub(r"(_\d+)+$|\.(parquet|csv)$", "", _stem(path.absolute()))
    location = {"source": path.relative_to(root).as_posix()}
    if path.is_file() and format_of(path) is None:
        location["format"] = "csv"
    return Found(name, location, partial(_read, path))


def _is_table(file: Path) -> bool:
    return format_of(file) in _FILES or format_suffix(file) in _OTHER_TEXT


def _read(path: Path, options: LoadOptions) -> Rows:
    return read_parts(find_table(path), (), options)


def _names_in(database: Path) -> list[str]:
    """A view mostly repeats the rows of tables, unless the database has only views."""
    options = LoadOptions()
    return table_names(database, options, with_views=False) or table_names(database, options)


def _named(database: Path, table: str, location: dict[str, Any]) -> Found:
    is_nameless = re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja) ?1", table)
    name = _stem(database) if is_nameless else table.rpartition(".")[2]
    return Found(name, location, partial(read_named, database, table))
