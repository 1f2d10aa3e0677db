"""Names what lies beside a graph's tables, seems to belong to the graph, and is not read."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from ...schemas.errors import warn
from ...schemas.options import LoadOptions
from ..text.layout import SEPARATORS, header_with
from ..text.reading import read_head
from .discovery import format_of

_GRAPH_WORD = re.compile(
    r"(?i)(?<![a-z])(edges?|edgelist|nodes?|links|rels|relationships|vertices)(?![a-z])"
)
_MOST_NAMED = 5


def warn_of_left_out(origin: object, names: Sequence[str], remedy: str) -> None:
    if names:
        more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        verb = "is" if len(names) == 1 else "are"
        warn(f"{origin}: {', '.join(names[:_MOST_NAMED])}{more} {verb} left out. {remedy}.")


def belongs_to_graph(name: str, columns: list[str], options: LoadOptions) -> bool:
    """By its name or its header."""
    tests = (header_with(roles, options) for roles in (("src", "dst"), ("id",)))
    return bool(_GRAPH_WORD.search(name)) or any(test(columns) for test in tests)


def warn_of_other_files(folder: Path, read: Collection[Path], options: LoadOptions) -> None:
    used = {path.resolve() for file in read for path in (file, *file.parents)}
    others = [
        path.name
        for path in sorted(folder.iterdir())
        if not path.name.startswith((".", "_", "~$"))
        and (path.is_dir() or format_of(path) not in (None, "duckdb"))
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
