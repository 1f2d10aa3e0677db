"""Finds the files beside a graph's tables that seem to belong to it."""

import re
from collections.abc import Collection
from pathlib import Path

from ...schemas.options import LoadOptions
from ..formats.left_out import belongs_to_graph, warn_of_left_out
from ..text.layout import SEPARATORS
from ..text.reading import read_head
from .databases import DATABASES
from .discovery import format_of


def warn_of_other_files(folder: Path, read: Collection[Path], options: LoadOptions) -> None:
    used = {path.resolve() for file in read for path in (file, *file.parents)}
    others = [
        path.name
        for path in sorted(folder.iterdir())
        if not path.name.startswith((".", "_", "~$"))
        and (path.is_dir() or format_of(path) not in (None, *DATABASES))
        and path.resolve() not in used
        and belongs_to_graph(path.name, _columns(path), options)
    ]
    remedy = "To read more, name the edge files with a glob and each node file with --nodes"
    warn_of_left_out(folder, others, remedy)


def _columns(path: Path) -> list[str]:
    """Roughly, and from the beginning of the file alone."""
    kind = format_of(path) if path.is_file() else None
    try:
        if kind == "parquet":
            import pyarrow.parquet as pq

            return list(pq.read_schema(path).names)
        head = read_head(path) if kind in ("csv", "jsonl") else ""
    except (OSError, ValueError):
        return []
    first = next((line for line in head.split("\n") if line.strip() and line[0] not in "#%"), "")
    if kind == "jsonl":
        return re.findall(r'"([^"]*)"\s*:', first)
    if re.fullmatch(r"\s*\d+[\s,;|]+\d+(?:[\s,;|].*)?", first):
        return ["src", "dst"]
    return [cell.strip(' "') for cell in re.split(f"[{SEPARATORS}]", first)]
