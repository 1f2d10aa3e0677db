"""Graphs that other tools have exported, each in a format of its own."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from glob import has_magic, iglob
from itertools import islice
from pathlib import Path

from ...schemas.errors import InputError, plural, warn
from ...schemas.options import TEXT_OPTIONS, LoadOptions
from ...schemas.tables import GraphTables
from ..formats import konect
from ..formats.adjacency import may_be_matrix, read_matrix
from ..formats.apoc import read_apoc
from ..formats.dot import read_dot
from ..formats.gexf import read_gexf
from ..formats.gml import read_gml
from ..formats.graphml import read_graphml
from ..formats.gremlin import read_gremlin
from ..formats.matrix_market import read_matrix_market
from ..formats.node_link import read_node_link
from ..formats.pajek import read_pajek
from ..formats.sif import read_sif
from ..text.reading import format_suffix, read_head
from .discovery import format_of, missing
from .plain_tables import read_plain_tables

_ATTRIBUTES = ("encoding", "type_column", "labels_column")
_VALUES = ("date_order", "text_columns")
_TABLES = (*_ATTRIBUTES, *_VALUES, "separator", "decimal")
_XML = r"\s*+(?:<[?!](?:--(?s:.*?)-->|[^>]*+>)\s*+)*+<(?:\w+:)?"
_GREMLIN = re.compile(r'(?i)\s*+(?:[^\n]*[,;|\t])? *"?~(?:id|from)"? *(?:[,;|\t\n]|$)')
# A folder of thousands of parts is judged by its first.
_SNIFFED_FILES = 20


@dataclass(frozen=True)
class _Export:
    # It may give None for a file that only began like such an export.
    read: Callable[[Path, LoadOptions], GraphTables | None]
    options: tuple[str, ...]
    # Tells it by the head of a file, whatever the file is called.
    begins: Callable[[str], object] = lambda _: False


def _begins(regex: str) -> Callable[[str], object]:
    return lambda head: re.match(regex, head)


def _is_apoc(head: str) -> object:
    if re.match(r"\s*[\[{]", head):
        node = r'"type"\s*:\s*"node"\s*,\s*"id"\s*:\s*"[^"]*"\s*(?:\}|,\s*"(?:labels|properties)")'
        is_node = re.search(node, head) or re.match(r'[\s\[]*\{[^{}]*"type"\s*:\s*"node"', head)
        is_edge = re.search(r'"type"\s*:\s*"relationship"', head) and re.search(
            r'"start"\s*:\s*\{', head
        )
        return is_edge or (
            is_node and not re.search(r'"(?:links|edges|source|src)"\s*:', head[:200])
        )
    return re.match(
        r'\s*"?(?:_id(?::id)?"?[,;|\t] *"?_labels|_start(?::id)?"?[,;|\t] *"?_end)\b', head
    )


def _is_node_link(head: str) -> object:
    # JSON Lines may have a column called `nodes`.
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", head):
        return False
    lists = r'"(?:nodes|links|edges|elements|graphs?)"\s*:\s*[\[{]'
    cytoscape = r'\s*\[\s*\{\s*(?:"group"\s*:\s*"(?:nodes|edges)"|"data"\s*:\s*\{[^{}]*"id")'
    return (re.match(r"\s*\{", head) and re.search(lists, head)) or re.match(cytoscape, head)


def _read_edge_list(path: Path, options: LoadOptions) -> GraphTables:
    return read_plain_tables(path, replace(options, format="csv", header=False))


def _read_pajek(path: Path, options: LoadOptions) -> GraphTables:
    """Plain edge lists are called .net too."""
    if options.format or re.search(r"(?m)^\s*\*", read_head(path)):
        return read_pajek(path, options)
    return read_plain_tables(path, replace(options, format="csv"))


def _read_gremlin(source: Path, options: LoadOptions) -> GraphTables:
    given = [source, *(Path(each).expanduser() for each in options.node_sources)]
    files: dict[Path, None] = {}
    for each in given:
        found = sorted(_text_files(each))
        if not found:
            raise missing(each)
        own = [file for file in found if file == each or _GREMLIN.match(read_head(file))] or found
        if others := [file for file in found if file not in own and file.stat().st_size]:
            warn(
                f"{each}: {plural(len(others), 'file')} without ~id or ~from, such as "
                f"{others[0].name}, cannot be read as Gremlin CSV and are left out."
            )
        files |= dict.fromkeys(own)
    return read_gremlin(list(files), str(source), options)


_EXPORTS = {
    "graphml": _Export(read_graphml, _ATTRIBUTES, _begins(_XML + r"graphml\b")),
    "gexf": _Export(read_gexf, _ATTRIBUTES, _begins(_XML + r"gexf\b")),
    "gml": _Export(
        read_gml,
        _ATTRIBUTES,
        _begins(r'(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\['),
    ),
    "dot": _Export(
        read_dot,
        _ATTRIBUTES,
        _begins(
            r"(?i)(?:\s|(?:#|//).*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b"
            r'\s*+(?:"[^"]*+"|[\w.]*+)\s*+\{'
        ),
    ),
    "pajek": _Export(
        _read_pajek, _ATTRIBUTES, _begins(r"(?i)(?:\s|%.*+)*+\*(?:vertices|network)\b")
    ),
    "apoc": _Export(read_apoc, _TABLES, _is_apoc),
    "node-link": _Export(read_node_link, (*_ATTRIBUTES, *_VALUES), _is_node_link),
    "gremlin": _Export(_read_gremlin, (*_TABLES, "nodes"), _GREMLIN.match),
    "matrix": _Export(read_matrix, ("encoding", "separator", "header"), may_be_matrix),
    "sif": _Export(lambda path, options: read_sif(path, options.encoding), ("encoding",)),
    "mtx": _Export(
        lambda path, options: read_matrix_market(path) or _read_edge_list(path, options), ()
    ),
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
    return any(_GREMLIN.match(read_head(file)) for file in islice(files, _SNIFFED_FILES))


def _read_konect(folder: Path, options: LoadOptions) -> GraphTables | None:
    files = konect.edge_files(folder)
    if not files or any(folder.glob("edges*")):
        return None
    if len(files) > 1:
        raise InputError(
            f"{folder}: both {files[0].name} and {files[1].name} hold a graph. Give one's path."
        )
    options.allow_only(TEXT_OPTIONS, f"{folder}: a KONECT folder")
    return konect.with_attributes(_read_edge_list(files[0], options), folder, options)
