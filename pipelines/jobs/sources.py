"""Turns what a user names into a pattern or a query."""

import os
from pathlib import Path

from ...connectors.neo4j import is_neo4j
from ...connectors.tables.pattern_files import read_listed
from ...connectors.text.reading import format_suffix, read_text
from ...engine.syntax.parser import is_foreign, is_query
from ...schemas.listed import ListedGraph
from ...schemas.options import LoadOptions
from .graphs import open_graph

PATTERN_TEXT_SUFFIXES = (".cypher", ".gql", ".motif", ".pattern")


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
    if os.path.exists(folder / pattern):  # noqa: PTH110
        return False
    # Faulty text, such as `MATCH (a)`, is better served by a syntax error than by "no such file".
    has_signs = ("(" in pattern or "-->" in pattern) and not is_neo4j(pattern)
    return has_signs or is_query(pattern) or is_foreign(pattern)
