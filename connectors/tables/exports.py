"""Graphs that other tools have exported, each in a format of its own."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from glob import has_magic, iglob
from importlib import import_module
from itertools import islice
from pathlib import Path

from ...schemas.errors import InputError, plural, warn
from ...schemas.options import TEXT_OPTIONS, LoadOptions
from ...schemas.tables import GraphTables
from ..formats import konect, signatures
from ..formats.adjacency import may_be_matrix, read_matrix
from ..formats.declarations import KONECT
from ..text.reading import format_suffix, read_head
from .discovery import format_of, missing
from .plain_tables import read_plain_tables

_ATTRIBUTES = ("encoding", "type_column", "labels_column")
_VALUES = ("date_order", "text_columns")
_TABLES = (*_ATTRIBUTES, *_VALUES, "separator", "decimal")
# A folder of thousands of parts is judged by its first.
_SNIFFED_FILES = 20

_Read = Callable[[Path, LoadOptions], GraphTables | None]


@dataclass(frozen=True)
class _Export:
    # It may give None for a file that only began like such an export.
    read: _Read
    options: tuple[str, ...]
    # Tells it by the head of a file, whatever the file is called.
    begins: Callable[[str], object] = lambda _: False


def _reader(name: str) -> _Read:
    """`read_NAME` of the module `NAME`, imported when it is needed, so that commands start fast."""

    def read(path: Path, options: LoadOptions) -> GraphTables | None:
        found: _Read = getattr(import_module(f"..formats.{name}", __package__), f"read_{name}")
        return found(path, options)

    return read


def _read_edge_list(path: Path, options: LoadOptions) -> GraphTables:
    return read_plain_tables(path, replace(options, format="csv", header=False))


def _read_matrix_market(path: Path, options: LoadOptions) -> GraphTables:
    from ..formats.matrix_market import read_matrix_market

    return read_matrix_market(path) or _read_edge_list(path, options)


def _read_pajek(path: Path, options: LoadOptions) -> GraphTables | None:
    """Plain edge lists are called .net too."""
    if options.format or re.search(r"(?m)^\s*\*", read_head(path)):
        return _reader("pajek")(path, options)
    return read_plain_tables(path, replace(options, format="csv"))


def _read_gremlin(source: Path, options: LoadOptions) -> GraphTables:
    from ..formats.gremlin import read_gremlin

    given = [source, *(Path(each).expanduser() for each in options.node_sources)]
    files: dict[Path, None] = {}
    for each in given:
        found = sorted(_text_files(each))
        if not found:
            raise missing(each)
        own = [
            file for file in found if file == each or signatures.is_gremlin(read_head(file))
        ] or found
        if others := [file for file in found if file not in own and file.stat().st_size]:
            warn(
                f"{each}: {plural(len(others), 'file')} without ~id or ~from, such as "
                f"{others[0].name}, cannot be read as Gremlin CSV and are left out."
            )
        files |= dict.fromkeys(own)
    return read_gremlin(list(files), str(source), options)


_EXPORTS = {
    "graphml": _Export(_reader("graphml"), _ATTRIBUTES, signatures.is_graphml),
    "gexf": _Export(_reader("gexf"), _ATTRIBUTES, signatures.is_gexf),
    "gml": _Export(_reader("gml"), _ATTRIBUTES, signatures.is_gml),
    "dot": _Export(_reader("dot"), _ATTRIBUTES, signatures.is_dot),
    "pajek": _Export(_read_pajek, _ATTRIBUTES, signatures.is_pajek),
    "apoc": _Export(_reader("apoc"), _TABLES, signatures.is_apoc),
    "node-link": _Export(_reader("node_link"), (*_ATTRIBUTES, *_VALUES), signatures.is_node_link),
    "gremlin": _Export(_read_gremlin, (*_TABLES, "nodes"), signatures.is_gremlin),
    "matrix": _Export(read_matrix, ("encoding", "separator", "header"), may_be_matrix),
    "sif": _Export(_reader("sif"), ("encoding",)),
    "mtx": _Export(_read_matrix_market, ()),
}


def read_export(source: Path, options: LoadOptions) -> GraphTables | None:
    """None if the source is no such export."""
    if source.is_dir() and not options.format and (tables := _read_konect(source, options)):
        return tables
    kind = options.format or _kind_of(source, options)
    if kind not in _EXPORTS:
        return None
    if kind != "gremlin" and not source.exists():
        raise missing(source)
    if kind != "gremlin" and source.is_dir():
        raise InputError(f"{source}: this is a folder, and {kind} is one file. Give its path.")
    export = _EXPORTS[str(kind)]
    options.allow_only(["format", *export.options], f"{source}: this format")
    return export.read(source, options)


def _kind_of(source: Path, options: LoadOptions) -> str | None:
    """What a file holds counts for more than its suffix, unless that names a binary format."""
    named = None if source.is_dir() else format_of(source)
    # Whoever names the ends or denies a header has a table in mind.
    is_table = options.src_column or options.dst_column or options.header is not None
    if is_table or named not in (None, "csv", "jsonl", *_EXPORTS):
        return named
    if not source.is_file():
        return "gremlin" if _has_gremlin_files(source) else named
    head = read_head(source)
    if named not in _EXPORTS and signatures.is_edge_table(head):
        return named
    kinds = [kind for kind, export in _EXPORTS.items() if export.begins(head)]
    is_open = named not in _EXPORTS and _takes_options(_EXPORTS["matrix"], options)
    return next((kind for kind in kinds if kind != "matrix" or is_open), named)


def _takes_options(export: _Export, options: LoadOptions) -> bool:
    given = {name for name in options.declared() if getattr(options, name)}
    return given <= {"undirected", *export.options}


def _text_files(source: Path) -> Iterator[Path]:
    if source.is_file():
        yield source
        return
    is_glob = not source.exists() and has_magic(str(source))
    matched = map(Path, iglob(str(source), recursive=True)) if is_glob else [source]  # noqa: PTH207
    for match in matched:
        for file in match.rglob("*") if match.is_dir() else [match]:
            parts = file.relative_to(match).parts
            is_hidden = any(part.startswith((".", "_")) for part in parts)
            if format_suffix(file) in (".csv", ".tsv") and not is_hidden and file.is_file():
                yield file


def _has_gremlin_files(source: Path) -> bool:
    # A folder's own `edges.*` is the graph, whatever else lies there.
    own = sorted(source.glob("edges*")) if source.is_dir() else []
    decisive = [each for each in own if each.name.split(".")[0] == "edges"] or [source]
    files = (file for each in decisive for file in _text_files(each))
    heads = map(read_head, islice(files, _SNIFFED_FILES))
    return any(signatures.is_gremlin(head) and not signatures.is_edge_table(head) for head in heads)


def _read_konect(folder: Path, options: LoadOptions) -> GraphTables | None:
    files = konect.edge_files(folder)
    if not files or any(folder.glob("edges*")):
        return None
    if len(files) > 1:
        raise InputError(
            f"{folder}: both {files[0].name} and {files[1].name} hold a graph. Give one's path."
        )
    options.allow_only(TEXT_OPTIONS, f"{folder}: a KONECT folder")
    if not KONECT.match(read_head(files[0])):
        warn(f"{files[0]} does not begin with % sym, % asym or % bip, and is read as directed.")
    return konect.with_attributes(_read_edge_list(files[0], options), folder, options)
