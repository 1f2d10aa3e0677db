"""Turns what a user names into an indexed graph or a pattern."""

import glob
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...connectors.neo4j import is_neo4j
from ...connectors.tables.discovery import format_of, missing
from ...connectors.tables.graph_files import read_graph
from ...connectors.tables.local_copies import local_path
from ...connectors.tables.pattern_files import read_listed
from ...connectors.text.reading import format_suffix, read_text
from ...engine.storage.build import build
from ...engine.storage.indexed import Storage
from ...engine.syntax.parser import is_query
from ...schemas import snapshot
from ...schemas.errors import InputError
from ...schemas.listed import ListedGraph
from ...schemas.options import NEO4J_OPTIONS, LoadOptions
from ...schemas.sources import Needs, Report, unreported

if TYPE_CHECKING:
    from ...schemas.job import GraphSection

PATTERN_TEXT_SUFFIXES = (".cypher", ".gql", ".pattern")


def open_graph(
    source: Any, options: LoadOptions, needs: Needs | None = None, report: Report = unreported
) -> Storage:
    """A database gives only what `needs` asks for. Files are read whole."""
    report("Loading the graph", None)
    if is_neo4j(source):
        from ...connectors.neo4j.export import export

        options.allow_only(NEO4J_OPTIONS, "Neo4j")
        tables = export(source, options, needs, report)
        report("Indexing the graph", None)
        return build(tables)
    if not os.fspath(source):
        raise InputError("the graph's path is empty. Name a file or a folder.")
    with local_path(os.fspath(source)) as path:
        return _opened(path, options)


def _opened(path: Path, options: LoadOptions) -> Storage:
    if path.suffix.lower() != snapshot.SUFFIX:
        return build(read_graph(path, options))

    from ...engine.storage.snapshot import open_snapshot

    if not path.exists():
        raise missing(path)
    options.allow_only((), f"{path}: a snapshot")
    graph = open_snapshot(path)
    return undirected_copy(graph) if options.undirected else graph


def undirected_copy(graph: Storage) -> Storage:
    from ...engine.storage.elements import tables_of

    return build(tables_of(graph, directed=False)) if graph.directed else graph


def job_source(section: "GraphSection", folder: Path) -> tuple[str, LoadOptions]:
    def located(name: str) -> str:
        path = Path(name).expanduser()
        if "://" in name:
            return name
        if glob.has_magic(name) and not (folder / path).exists():
            return str(Path(glob.escape(str(folder))) / path)
        return str(folder / path)

    options = section.model_dump(exclude={"source"})
    # In a workbook or a database, `nodes` is a name.
    kind = section.format or format_of(Path(section.source or ""))
    nodes = [
        name if kind in ("xlsx", "duckdb") and not format_of(Path(name)) else located(name)
        for name in LoadOptions(nodes=section.nodes).node_sources
    ]
    options["nodes"] = nodes or None
    return located(section.source or ""), LoadOptions(**options)


def open_pattern(
    pattern: str | os.PathLike[str],
    undirected: bool = False,
    folder: Path = Path(),
    lad: str | None = None,
) -> str | ListedGraph:
    """Pattern text as it is, and a pattern file as its text or its graph."""
    if isinstance(pattern, str) and _is_text(pattern, folder):
        return pattern
    if "://" in os.fspath(pattern):
        return open_graph(pattern, LoadOptions(undirected=undirected)).listed()
    path = folder / Path(pattern).expanduser()
    if format_suffix(path) in PATTERN_TEXT_SUFFIXES:
        return read_text(path).decode()
    listed = read_listed(path, undirected, lad)
    return listed or open_graph(path, LoadOptions(undirected=undirected)).listed()


def open_query(query: str, folder: Path = Path()) -> str:
    """Cypher text as it is, and a file as its text."""
    if not query.lower().endswith(PATTERN_TEXT_SUFFIXES) or "return" in query.lower().split():
        return query
    return read_text(folder / Path(query).expanduser()).decode()


def _is_text(pattern: str, folder: Path) -> bool:
    start = pattern.lstrip()
    if not start or start.startswith(("(", "//", "/*")):
        return True
    # Faulty text, such as `MATCH (a)`, is better served by a syntax error than by "no such file".
    looks_like_text = is_query(pattern) or (
        ("(" in pattern or "-->" in pattern) and not is_neo4j(pattern)
    )
    return looks_like_text and not os.path.exists(folder / pattern)  # noqa: PTH110
