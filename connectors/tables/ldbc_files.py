"""Where LDBC's generators put their tables, and how they write them."""

import glob
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..text.reading import read_head
from .discovery import format_of
from .headers import header_of, separator_of

# The folders that the generators put above their tables, and those that they put them in.
_ABOVE = re.compile(
    r"graphs|csv|parquet|bi|interactive|raw|(csv-)?(composite|singular)-(merged|projected)-fk"
    r"|social_network|initial_snapshot|snapshot"
)
_HALVES = ("static", "dynamic")
_PART = re.compile(r"_\d+_\d+$")


@dataclass(frozen=True)
class Table:
    # The keys that tell a mapping where it is.
    location: dict[str, Any]
    first: Path
    # By their folded names.
    columns: dict[str, str]
    labels_column: str | None = None

    def properties(self) -> dict[str, str]:
        named = {_plain(column): column for column in self.columns.values()}
        return {name: column for name, column in named.items() if not name.startswith(":")}


def folded(name: str) -> str:
    return re.sub(r"[_. ]", "", name.lower())


def find_entries(folder: Path) -> dict[str, list[Path]]:
    """The files and folders that may be tables, by their folded names."""
    entries: dict[str, list[Path]] = {}
    for path in _entries(folder):
        entries.setdefault(folded(_PART.sub("", path.name.split(".")[0])), []).append(path)
    return entries


def table_of(folder: Path, paths: list[Path]) -> Table | None:
    """None if the paths are not the parts of one table."""
    first = paths[0]
    source = first.relative_to(folder)
    if len(paths) > 1:
        stem, _, suffix = first.name.partition(".")
        source = source.with_name(f"{_PART.sub('', stem)}_[0-9]*.{suffix}")
        if sorted(first.parent.glob(source.name)) != paths:
            return None
    for part in sorted(first.rglob("[!._]*")) if first.is_dir() else paths:
        if part.is_file() and (header := header_of(part)):
            # Lists within a value have semicolons, which could be taken for the separator.
            location = {"source": source.as_posix()}
            if separator := separator_of(part):
                location["separator"] = separator
            return Table(location, part, {folded(_plain(name)): name for name in header})
    return None


def with_capitals(folder: Path, table: Table, labels: Iterable[str]) -> Table:
    """The first generator writes the type `city`, where the queries have the label `City`."""
    is_piped = table.location.get("separator") == "|" and table.columns.get("type") == "type"
    if not is_piped or not re.search(
        rf"\|({'|'.join(labels).lower()})[|\n]", read_head(table.first)
    ):
        return table
    source = table.location["source"]
    files = Path(glob.escape(str(folder.absolute()))) / source
    files = files / f"*{table.first.suffix}" if (folder / source).is_dir() else files
    quoted = str(files).replace("'", "''")
    read = f"read_csv('{quoted}', delim = '|', header = true, hive_partitioning = false)"
    query = f"SELECT *, upper(type[1]) || type[2:] AS kind FROM {read}"
    return replace(table, location={"source": query}, labels_column="kind")


def _entries(folder: Path) -> Iterator[Path]:
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "_"))]
    if any(path.name.lower().split(".")[0] == "edges" for path in paths):
        return
    above = [path for path in paths if _ABOVE.fullmatch(path.name) and path.is_dir()]
    # Beside anything else, `raw` is what the generator made the rest from.
    above = [path for path in above if path.name != "raw" or len(paths) == 1]
    halves = [path for path in paths if path.name in _HALVES and path.is_dir()]
    inner = halves or [path for path in above if not path.is_symlink()]
    for each in inner:
        yield from _entries(each)
    if not inner:
        yield from (path for path in paths if path.is_dir() or _is_table(path))


def _is_table(path: Path) -> bool:
    return format_of(path) in ("csv", "parquet") and not path.name.startswith("updateStream")


def _plain(column: str) -> str:
    """Without what the layouts for Neo4j add: `id:ID(Tag)` gives id, `:END_ID(Tag)` :END_ID."""
    return column.partition(":")[0] or column.partition("(")[0]
