"""Graphs in the formats of solvers, alone or as a collection."""

from dataclasses import replace
from pathlib import Path

from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from ..formats.solvers import READERS
from .discovery import format_of, missing
from .pattern_files import as_tables


def read_collection(source: Path, options: LoadOptions) -> GraphTables | None:
    """None if the source is neither."""
    kind = None if source.is_dir() else options.format or format_of(source)
    if kind not in READERS:
        return None
    if not source.exists():
        raise missing(source)
    options.allow_only(["format"], f"{source}: this format")
    tables = as_tables(READERS[str(kind)](source), str(source))
    return replace(tables, detected={str(source): {"format": str(kind)}})
