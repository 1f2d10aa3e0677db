"""Finds the files of a job's source without reading them."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...connectors.storage import s3, s3_files
from ...connectors.storage.temporary import as_given, standing_for
from ...connectors.tables.databases import is_query
from ...connectors.tables.discovery import (
    SUFFIXES,
    Parts,
    find_graph,
    find_import,
    find_table,
    format_of,
    partitions,
)
from ...connectors.tables.graph_files import located
from ...schemas import snapshot
from ...schemas.errors import InputError
from ...schemas.files import ARCHIVE_SUFFIX
from ...schemas.options import TABLE_OPTIONS, TEXT_OPTIONS, LoadOptions
from .tables import File, stamp_of

# The memory that loading takes for each byte of a file, by its suffix.
_GROWTH = {snapshot.SUFFIX: 1.5, ".gz": 20, ".bz2": 25, ".zst": 20, ".xz": 25, ".zip": 20}
_GROWTH_OF_PACKED, _GROWTH_OF_TEXT = 10, 5


@dataclass(frozen=True)
class TableFiles:
    origin: str
    files: list[File]
    # Whether they are CSV and not Parquet.
    is_text: bool = False
    # Of our own copies. Parquet would change some types.
    schema: pa.Schema | None = None


def table_files(source: str, options: LoadOptions) -> tuple[TableFiles, TableFiles | None] | None:
    """None unless the graph is an edge table in Parquet or CSV, with at most one node table."""
    if options.is_mapping or len(options.node_sources) > 1 or ARCHIVE_SUFFIX.search(source):
        return None
    try:
        with _listed(source) as (path, place):
            if find_import(path):
                return None
            of_edges, of_nodes = find_graph(path)
            edges = _files(of_edges, place, options)
            nodes = None if of_nodes is None else _files(of_nodes, place, options)
    except (InputError, _OtherFormatError):
        return None  # another reader may know it, or will say what is wrong
    for name in options.node_sources:
        if (nodes := files_of(name, options)) is None:
            return None
    options.allow_only([*TABLE_OPTIONS, *TEXT_OPTIONS, "format", "bad_rows"], f"{source}: a file")
    return edges, nodes


def files_of(source: str, options: LoadOptions) -> TableFiles | None:
    """None unless it is one table in Parquet or CSV."""
    if ARCHIVE_SUFFIX.search(source):
        return None
    try:
        with _listed(source) as (path, place):
            return _files(find_table(path), place, options)
    except (InputError, _OtherFormatError):
        return None


class _OtherFormatError(Exception):
    pass


def _files(parts: Parts, place: dict[Path, File], options: LoadOptions) -> TableFiles:
    kinds = {options.format or format_of(file) for file in parts.files}
    if parts.declared or kinds not in ({"csv"}, {"parquet"}):
        raise _OtherFormatError
    found = []
    for path in parts.files:
        file = place.get(path) or File(str(path.absolute()), stamp_of(str(path)))
        found.append(File(file.location, file.stamp, tuple(partitions(path, parts.root).items())))
    return TableFiles(as_given(parts.origin), found, kinds == {"csv"})


@contextmanager
def _listed(source: str) -> Iterator[tuple[Path, dict[Path, File]]]:
    """For S3, empty files stand for the objects, so that they are chosen as local ones are."""
    if not s3.is_s3(source):
        yield Path(source).expanduser(), {}
        return
    address = s3.Address.parse(source)
    place = {}
    with standing_for(f"s3://{address.bucket}", "bucket") as folder:
        for each in _objects(address):
            path = folder / each.path.partition("/")[2]
            if ".." in path.parts:
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.parent.name in ("_delta_log", "_spark_metadata"):
                s3.download(s3.Address.parse(f"s3://{each.path}"), path)
            else:
                path.write_bytes(b"PAR1")
            place[path] = File(f"s3://{each.path}", (each.size, each.mtime_ns // 10**9))
        yield folder / address.key, place


def _objects(address: s3.Address) -> list[Any]:
    fixed = address.at(*takewhile(lambda part: not glob.has_magic(part), address.parts))
    return [info] if (info := s3.info(fixed)).is_file else s3_files.listing(fixed)


def loaded_bytes(source: str, options: LoadOptions) -> float:
    """A guess from the sizes of the files, for a source without footers."""
    names = [source, *options.node_sources]
    if options.is_mapping:
        sides: list[Any] = [options.nodes, options.edges]
        given = [str(each.get("source") or "") for side in sides for each in side or ()]
        base = source if "://" in source else Path(source)
        names = [located(each, base) for each in given if each and not is_query(each)]
        # What a query or a database's table takes is unknown, so all that is there counts.
        if len(names) < len(given) or Path(source).is_file():
            names = [source]
    sizes = {path: size for name in names for path, size in _sizes(name)}
    return sum(size * _growth(path) for path, size in sizes.items())


def _sizes(name: str) -> list[tuple[Path, int]]:
    if found := ARCHIVE_SUFFIX.search(name):
        name = name[: found.end()]
    if s3.is_s3(name):
        return [(Path(each.path), each.size) for each in _objects(s3.Address.parse(name))]
    path = Path(name).expanduser()
    matched = [path] if path.exists() else map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
    below = (
        file
        for each in matched
        for file in ([each] if each.is_file() else each.rglob("*"))
        if not any(part.startswith(".") for part in file.relative_to(each).parts)
    )
    return [(each, each.stat().st_size) for each in below if each.is_file()]


def _growth(path: Path) -> float:
    is_packed = SUFFIXES.get(path.suffix.lower()) in ("parquet", "duckdb", "xlsx")
    return _GROWTH.get(path.suffix.lower(), _GROWTH_OF_PACKED if is_packed else _GROWTH_OF_TEXT)
