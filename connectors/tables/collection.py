"""Collections of graphs: TU data sets, files of several graphs, and globs and folders of files."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from glob import has_magic, iglob
from pathlib import Path

from ...schemas.errors import InputError, plural, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from ..formats import signatures
from ..formats.solvers import READERS
from ..formats.tu import read_tu, tu_sets
from ..text.reading import format_suffix, read_head
from .discovery import find_import, format_of, missing
from .exports import read_export
from .pattern_files import as_tables, solver_format
from .side_by_side import of_files, of_members

# Several files in one of these formats are the parts of one graph.
_PART_FORMATS = ("csv", "tsv", "jsonl", "parquet", "xlsx", "duckdb", "sqlite", "apoc", "gremlin")
# Where there is such a table, the other files are at most drawings of it.
_TABLE_NAME = re.compile(r"(?i)(?:edges|nodes)(?:\.|$)|part-|.*\.parquet$")
_NOTES = re.compile(r"(?i)readme|licen[sc]e")
# For files whose suffix does not tell. The first that fits counts.
_SIGNATURES: dict[str, Callable[[str], object]] = {
    "graphml": signatures.is_graphml,
    "gexf": signatures.is_gexf,
    "gml": signatures.is_gml,
    "dot": signatures.is_dot,
    "pajek": signatures.is_pajek,
    "apoc": signatures.is_apoc,
    "node-link": signatures.is_node_link,
}


def read_collection(source: Path, options: LoadOptions) -> GraphTables | None:
    """None if the source is no collection, nor one graph in a solver's format."""
    if not source.is_dir() and (source.exists() or not has_magic(str(source))):
        _warn_if_part_of_tu(source, options)
        return _read_file(source, options)
    if options.format in _PART_FORMATS:
        return None
    root = next(each for each in (source, *source.parents) if each.is_dir())
    files = []
    for file in _files(source, root):
        if _TABLE_NAME.match(file.name) and _graph_format(file, options) is None:
            return None
        files.append(file)
    if stems := tu_sets(files):
        return _read_tu(source, stems, options)
    return _read_files(source, root, list(dict.fromkeys(files)), options)


def _read_file(path: Path, options: LoadOptions) -> GraphTables | None:
    kind = options.format or solver_format(path)
    if kind not in READERS:
        return None
    if not path.exists():
        raise missing(path)
    options.allow_only(["format"], f"{path}: this format")
    read = READERS[str(kind)](path)
    tables = of_members(read, str(path)) if isinstance(read, list) else as_tables(read, str(path))
    return replace(tables, detected={str(path): {"format": str(kind)}})


def _warn_if_part_of_tu(path: Path, options: LoadOptions) -> None:
    indicator = path.parent / (path.name.removesuffix("A.txt") + "graph_indicator.txt")
    if path.name.endswith("_A.txt") and options.format is None and indicator.exists():
        warn(f"{path} is read as a list of edges. For the whole TU data set, give its folder.")


def _read_tu(source: Path, stems: Sequence[Path], options: LoadOptions) -> GraphTables:
    if len(stems) > 1:
        raise InputError(
            f"{source}: there are {len(stems)} TU data sets here. Name one, as in '{stems[0]}_*'."
        )
    options.allow_only([], f"{source}: a TU data set")
    return read_tu(stems[0], bool(options.undirected))


def _files(source: Path, root: Path) -> Iterator[Path]:
    """Lazily, since the first file mostly shows that the source is a table."""

    def is_shown(name: str) -> bool:
        return not name.startswith((".", "_", "~$"))

    matched = [source] if source == root else map(Path, iglob(str(source), recursive=True))  # noqa: PTH207
    for path in matched:
        if path.is_file() and all(map(is_shown, path.relative_to(root).parts)):
            yield path
        for folder, folders, names in os.walk(path):
            folders[:] = filter(is_shown, folders)
            yield from (Path(folder, name) for name in names if is_shown(name))


def _graph_format(file: Path, options: LoadOptions) -> str | None:
    """None unless the file is a whole graph."""
    if _NOTES.match(file.name) or not file.is_file():
        return None
    kind = options.format or solver_format(file)
    if kind is None or (kind in _PART_FORMATS and format_suffix(file) in (".json", ".txt")):
        head = read_head(file)
        if not signatures.is_edge_table(head):
            kind = next((name for name, fits in _SIGNATURES.items() if fits(head)), kind)
    return None if kind in _PART_FORMATS else kind


def _read_files(
    source: Path, root: Path, files: Sequence[Path], options: LoadOptions
) -> GraphTables | None:
    kinds = {file: _graph_format(file, options) for file in sorted(files)}
    graphs = [file for file, kind in kinds.items() if kind]
    others = [file for file, kind in kinds.items() if not kind and not _NOTES.match(file.name)]
    # Beside club.gml, club.txt describes it.
    described = {file.with_suffix(".txt") for file in graphs}
    if len(graphs) <= sum(format_of(file) is not None for file in set(others) - described):
        return None
    if source.is_dir() and find_import(source):
        return None
    if others:
        warn(
            f"{source}: {plural(len(others), 'file')} in no format of a graph, such as "
            f"{others[0].name}, will be left out."
        )
    read = {}
    for file in graphs:
        tables = _read_file(file, options) or read_export(file, options)
        if tables is None:
            raise InputError(f"{file}: this is not a graph like the others. Leave it out.")
        if source.is_dir() and len(graphs) == 1:
            return tables
        read[file.relative_to(root).as_posix()] = tables
    formats = ", ".join(dict.fromkeys(str(kinds[file]) for file in graphs))
    detected = {str(source): {"format": formats, "files": f"{len(graphs):,}"}}
    return replace(of_files(read, str(source), bool(options.undirected)), detected=detected)
