"""Finds the files that a graph's path, folder or glob stands for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from glob import glob, has_magic
from pathlib import Path
from urllib.parse import unquote

from ...schemas.errors import InputError, plural, suggest, warn
from ...schemas.files import scheme_of
from ..formats.declarations import KONECT
from ..formats.delta import DeltaFile
from ..formats.table_logs import current_files
from ..text.reading import format_suffix, read_head

SUFFIXES = {
    **dict.fromkeys([".parquet", ".pq", ".parq"], "parquet"),
    **dict.fromkeys([".csv", ".tsv", ".tab", ".psv", ".txt", ".edges", ".edgelist", ".el"], "csv"),
    **dict.fromkeys([".jsonl", ".ndjson", ".json"], "jsonl"),
    **dict.fromkeys([".xlsx", ".xlsm"], "xlsx"),
    **dict.fromkeys([".duckdb", ".ddb", ".db"], "duckdb"),
    **dict.fromkeys([".sqlite", ".sqlite3"], "sqlite"),
    **dict.fromkeys([".net", ".paj", ".pajek"], "pajek"),
    **dict.fromkeys([".dot", ".gv"], "dot"),
    ".gspan": "graph",
    ".gml": "gml",
    ".gexf": "gexf",
    **{
        f".{each}": each
        for each in ("graphml", "sif", "mtx", "graph", "gfu", "gfd", "geu", "ged", "lad", "clq")
    },
}
_TABLE_FORMATS = ("parquet", "csv", "jsonl", "xlsx")
_IMPORT_FIELD = re.compile(
    r'(?i):(?:ID|START_ID|END_ID|LABEL)(?:\([^)]*\))?(?:\{[^}]*\})?"?\s*(?:[,;|\t]|$)'
)
_DATA_FILE = re.compile(
    r"(?i)^(?:part-\d|\d+_\d+$)(?!.*\.(?:crc|md5|sha\d+)$)"
    r"|\.(?:orc|avro|arrow|feather|xls|zip|(?:csv|tsv|jsonl?)\.(?:xz|lz4|snappy|deflate))$"
)
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Parts:
    """The files of one table."""

    origin: str
    root: Path
    files: list[Path]
    # What a Delta log says about them.
    declared: Mapping[Path, DeltaFile] = field(default_factory=dict)


def find_graph(source: Path) -> tuple[Parts, Parts | None]:
    """The parts of the edge table, and those of the node table if there is one."""
    if source.is_dir():
        edges, nodes = _entry(source, "edges"), _entry(source, "nodes")
        if edges is not None:
            return find_table(edges), None if nodes is None else find_table(nodes)
        found = find_table(source) if nodes is None and _below(source) else None
        # Without that name, only the parts that Spark and the like leave can be taken for edges.
        if found is None or not all(map(_is_part, found.files)):
            files = _below(source)
            example = f" It has {files[0]}{', and more' * (len(files) > 1)}." if files else ""
            several = " For a graph from several tables, run `graphsieve init`." * (len(files) > 1)
            raise InputError(
                f"{source}: this folder has no edges.parquet or edges.csv. Rename the edge file, "
                f"or give its own path, and that of a node file with --nodes.{example}{several}"
            )
    else:
        found = find_table(source)
    if source.is_file():
        return found, None

    def holds_nodes(file: Path) -> bool:
        return file.relative_to(found.root).parts[0].lower().startswith("nodes")

    node_files = list(filter(holds_nodes, found.files))
    edge_files = [file for file in found.files if not holds_nodes(file)]
    if not edge_files:
        raise InputError(f"{source}: this names only node files. Include the edge files.")
    node_parts = replace(found, origin=f"{source} (nodes)", files=node_files)
    return replace(found, files=edge_files), node_parts if node_files else None


def find_table(source: Path) -> Parts:
    if source.exists() and not source.is_dir():
        return Parts(str(source), source.parent, [source])
    root, files = _matched(source)
    kept, declared = current_files(files, root, is_whole=source.is_dir())
    if not kept:
        raise InputError(f"{source}: its log lists no files, so the table has no rows. Fill it.")
    if source.is_dir() and not declared:
        _warn_of_unread_parts(source)
    return Parts(str(source), root, kept, declared)


def _warn_of_unread_parts(folder: Path) -> None:
    unread = [
        path
        for path in sorted(folder.rglob("*"))
        if _DATA_FILE.search(path.name)
        and not _is_hidden(path, folder)
        and path.is_file()
        and not _is_table_file(path)
        and path.stat().st_size
    ]
    if unread:
        warn(
            f"{folder}: {plural(len(unread), 'file')} in another format, such as {unread[0].name}, "
            "cannot be read as parts and are left out. Convert them to Parquet or CSV."
        )


def _matched(source: Path) -> tuple[Path, list[Path]]:
    """The folder that the files are below, and the files."""
    if source.is_dir():
        root, files = source, _below(source)
    elif source.exists():
        root, files = source.parent, [source]
    elif has_magic(str(source)):
        root = next(parent for parent in source.parents if not has_magic(str(parent)))
        matched = sorted(map(Path, glob(str(source), recursive=True)))  # noqa: PTH207
        nested = (_below(path) if path.is_dir() else [path] for path in matched)
        files = [file for group in nested for file in group if not _is_hidden(file, root)]
    else:
        raise missing(source)
    if not files:
        raise InputError(f"{source}: there are no Parquet or CSV files here. Check the path.")
    return root, list(dict.fromkeys(files))


def partitions(file: Path, root: Path) -> dict[str, str | None]:
    """Folders named `key=value` between `root` and the file are columns, as Spark writes them."""
    pairs = (folder.split("=", 1) for folder in file.relative_to(root).parts[:-1] if "=" in folder)
    return {unquote(key): None if value == _HIVE_NULL else unquote(value) for key, value in pairs}


def missing(path: Path) -> InputError:
    if scheme := scheme_of(str(path)):
        return InputError(f"this file cannot be read from {scheme}://. Give a local path.")
    siblings = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
    advice = suggest(path.name, siblings) or " Check the path."
    return InputError(f"{path}: there is no such file or folder.{advice}")


def format_of(path: Path) -> str | None:
    # KONECT calls its files out.NAME.
    if path.name.startswith("out.") and format_suffix(path) not in SUFFIXES and path.is_file():
        return "csv" if KONECT.match(read_head(path)) else None
    if path.suffix or not path.is_file():
        return SUFFIXES.get(format_suffix(path))
    # Hive and Athena write parts without a suffix.
    with path.open("rb") as file:
        return "parquet" if file.read(4) == b"PAR1" else None


def has_import_header(path: Path) -> bool:
    """Whether it is a file for neo4j-admin's import."""
    first = read_head(path).lstrip().partition("\n")[0]
    return not first.startswith(("#", "%")) and _IMPORT_FIELD.search(first) is not None


def find_import(source: Path) -> list[Path]:
    """The files for neo4j-admin's import, if that is what the source has."""
    if source.is_dir():
        edges = _entry(source, "edges")
        files = [each for each in _below(source) if format_suffix(each) in (".csv", ".tsv", ".psv")]
        if edges is not None and edges not in files and not edges.is_dir():
            return []
        decisive = [edges] if edges in files else files
    else:
        decisive = files = [each for each in _matched(source)[1] if format_of(each) == "csv"]
    return files if any(each and has_import_header(each) for each in decisive) else []


def _is_part(path: Path) -> bool:
    return format_of(path) == "parquet" or path.name.startswith("part-")


def _is_table_file(path: Path) -> bool:
    return path.is_file() and format_of(path) in _TABLE_FORMATS


def _is_hidden(path: Path, root: Path) -> bool:
    """Such as `_SUCCESS`, `_temporary/`, `.part.crc` and Excel's locks."""
    parts = path.relative_to(root).parts
    return any(part.startswith((".", "_", "~$")) and not re.match(r"_\w*=", part) for part in parts)


def _below(folder: Path) -> list[Path]:
    paths = sorted(folder.rglob("*"))
    return [path for path in paths if not _is_hidden(path, folder) and _is_table_file(path)]


def _entry(folder: Path, stem: str) -> Path | None:
    named = [path for path in sorted(folder.iterdir()) if path.name.lower().split(".")[0] == stem]
    # One in a format that we cannot read is still returned, and refused, rather than passed over.
    entries = [path for path in named if path.is_dir() or _is_table_file(path)] or named[:1]
    if len(entries) > 1:
        raise InputError(
            f"{folder}: both {entries[0].name} and {entries[1].name} could hold the {stem}. "
            "Move one away, or give the right one's path."
        )
    return entries[0] if entries else None
