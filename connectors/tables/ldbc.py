"""The folders of LDBC's benchmarks, whose file names and headers imply a mapping.

Labels and types are those of LDBC's own Cypher queries. An edge file is named for its source, its
type and its target. In the merged layouts, an edge to one node is a column of the node's file.
"""

import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...schemas.errors import warn
from ..text.reading import read_head
from .discovery import format_of
from .headers import header_of

# The folders that the generators put above their tables, and those that they put them in.
_ABOVE = re.compile(
    r"graphs|csv|parquet|bi|interactive|(composite|singular)-(merged|projected)-fk|social_network"
    r"|initial_snapshot|snapshot"
)
_HALVES = ("static", "dynamic")
_PART = re.compile(r"_\d+_\d+$")

_KINDS = {"Place": ("City", "Country", "Continent"), "Organisation": ("Company", "University")}
_GENERAL = {kind: general for general, kinds in _KINDS.items() for kind in kinds}
_SNB_LABELS = ("Person", "Forum", "Post", "Comment", "Tag", "TagClass", *_KINDS, *_GENERAL)
_SNB_TYPES = (
    *("CONTAINER_OF", "HAS_CREATOR", "HAS_INTEREST", "HAS_MEMBER", "HAS_MODERATOR", "HAS_TAG"),
    *("HAS_TYPE", "IS_LOCATED_IN", "IS_PART_OF", "IS_SUBCLASS_OF", "KNOWS", "LIKES", "REPLY_OF"),
    *("STUDY_AT", "WORK_AT"),
)
_FINBENCH_LABELS = ("Person", "Company", "Account", "Loan", "Medium")
_FINBENCH_TYPES = (
    *("transfer", "withdraw", "repay", "deposit", "signIn", "invest", "apply", "guarantee", "own"),
    "workIn",
)
# For the merged layouts: the labels whose files have the column, the type, the other end, and the
# column's names besides the type followed by that end.
_FOREIGN_KEYS = (
    ("Post Comment", "HAS_CREATOR", "Person", "creator creatorpersonid"),
    ("Post Comment", "IS_LOCATED_IN", "Country", "place country locationcountryid"),
    ("Comment", "REPLY_OF", "Post", "parentpostid"),
    ("Comment", "REPLY_OF", "Comment", "parentcommentid"),
    ("Post", "CONTAINER_OF", "Forum", "forumid containerforumid forumcontainerof"),
    ("Forum", "HAS_MODERATOR", "Person", "moderator moderatorpersonid"),
    ("Person University", "IS_LOCATED_IN", "City", "place city locationcityid locationplaceid"),
    ("Company", "IS_LOCATED_IN", "Country", "place locationplaceid"),
    ("Organisation", "IS_LOCATED_IN", "Place", "place locationplaceid"),
    ("Place", "IS_PART_OF", "Place", "ispartof partofplaceid"),
    ("City", "IS_PART_OF", "Country", "partofcountryid"),
    ("Country", "IS_PART_OF", "Continent", "partofcontinentid"),
    ("Tag", "HAS_TYPE", "TagClass", "hastype typetagclassid"),
    ("TagClass", "IS_SUBCLASS_OF", "TagClass", "issubclassof subclassoftagclassid"),
)


@dataclass(frozen=True)
class _Table:
    source: str
    first: Path
    labels_column: str | None = None

    def columns(self) -> dict[str, str]:
        """By their folded names."""
        return {_folded(name): name for name in header_of(self.first)}


def ldbc_mapping(folder: Path) -> dict[str, Any] | None:
    """The keys of a mapping, with sources relative to the folder. None if it is no such folder."""
    entries: dict[str, list[Path]] = {}
    for path in _entries(folder):
        entries.setdefault(_folded(_PART.sub("", path.name.split(".")[0])), []).append(path)
    if "edges" in entries:
        return None
    for labels, types in ((_SNB_LABELS, _SNB_TYPES), (_FINBENCH_LABELS, _FINBENCH_TYPES)):
        if (mapping := _mapping(folder, entries, labels, types)) is not None:
            return mapping
    return None


def _mapping(
    folder: Path, entries: dict[str, list[Path]], labels: tuple[str, ...], types: tuple[str, ...]
) -> dict[str, Any] | None:
    spelled = {_folded(name): name for name in (*labels, *types)}
    ends, kinds = ("|".join(map(_folded, each)) for each in (labels, types))
    found = filter(None, (re.fullmatch(f"({ends})({kinds})({ends})", name) for name in entries))
    links = {each[0]: [spelled[part] for part in each.groups()] for each in found}
    present = [label for label in labels if _folded(label) in entries]
    present = [label for label in present if _GENERAL.get(label) not in present]
    if not links or not present:
        return None
    named = {name: _table(folder, entries[name]) for name in (*links, *map(_folded, present))}
    tables = {name: table for name, table in named.items() if table is not None}
    if len(tables) < len(named):
        return None
    is_snb = types == _SNB_TYPES

    def owner(label: str) -> str:
        return _GENERAL[label] if _GENERAL.get(label) in present else label

    for name in map(_folded, _KINDS.keys() & present if is_snb else ()):
        tables[name] = _with_kinds(folder, tables[name])
    nodes = [_nodes(label, tables[_folded(label)], is_snb) for label in present]
    edges = [_edges(tables[name], link, is_snb) for name, link in links.items()]
    if None in nodes or None in edges:
        return None
    for label in present if is_snb else ():
        edges += _foreign_keys(label, tables[_folded(label)])
    for each in filter(None, edges):
        for end in (each["src"], each["dst"]):
            end["label"] = owner(end["label"])
    if others := [paths[0].name for name, paths in entries.items() if name not in tables]:
        listed = ", ".join(others[:5]) + ", ..." * (len(others) > 5)
        warn(f"{folder}: these hold none of LDBC's nodes or edges, and are left out: {listed}.")
    return {"nodes": nodes, "edges": edges}


def _entries(folder: Path) -> Iterator[Path]:
    """The files and folders that may be tables."""
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "_"))]
    above = [path for path in paths if _ABOVE.fullmatch(path.name) and path.is_dir()]
    halves = [path for path in paths if path.name in _HALVES and path.is_dir()]
    if any(path.name.lower().split(".")[0] == "edges" for path in paths):
        return
    for inner in halves or above:
        yield from _entries(inner)
    if not halves and not above:
        yield from (path for path in paths if path.is_dir() or _is_table(path))


def _is_table(path: Path) -> bool:
    return format_of(path) in ("csv", "parquet") and not path.name.startswith("updateStream")


def _table(folder: Path, paths: list[Path]) -> _Table | None:
    """None if the paths are not the parts of one table."""
    first = paths[0]
    source = first.relative_to(folder)
    if len(paths) > 1:
        stem, _, suffix = first.name.partition(".")
        source = source.with_name(f"{_PART.sub('', stem)}_[0-9]*.{suffix}")
        if sorted(first.parent.glob(source.name)) != paths:
            return None
    parts = sorted(first.rglob("[!._]*")) if first.is_dir() else paths
    filled = next((part for part in parts if part.is_file() and header_of(part)), None)
    return _Table(source.as_posix(), filled) if filled else None


def _nodes(label: str, table: _Table, is_snb: bool) -> dict[str, Any] | None:
    columns = table.columns()
    key = columns.get("id") or (None if is_snb else columns.get(_folded(f"{label}Id")))
    if key is None:
        return None
    keys: dict[str, Any] = {"source": table.source, "label": label, "key": key}
    if not is_snb:
        return keys | _with_alias(columns, "id", key)
    if label in ("Post", "Comment"):
        keys["label"] = [label, "Message"]
    elif label in _GENERAL:
        keys["label"] = [label, _GENERAL[label]]
    elif label in _KINDS and "type" in columns:
        keys["labels_column"] = table.labels_column or columns["type"]
        keys["properties"] = list(columns.values())
    return keys


def _with_kinds(folder: Path, table: _Table) -> _Table:
    """The first generator writes the type `city`, where the queries have the label `City`."""
    is_text = format_of(table.first) == "csv" and "type" in table.columns()
    kinds = "|".join(map(str.lower, _GENERAL))
    if not is_text or not re.search(rf"(?m)\|({kinds})(\||$)", read_head(table.first)):
        return table
    files = Path(glob.escape(str(folder.absolute()))) / table.source
    files = files / f"*{table.first.suffix}" if (folder / table.source).is_dir() else files
    quoted = str(files).replace("'", "''")
    read = f"read_csv('{quoted}', delim = '|', header = true, hive_partitioning = false)"
    return _Table(f"SELECT *, upper(type[1]) || type[2:] AS kind FROM {read}", table.first, "kind")


def _edges(table: _Table, link: list[str], is_snb: bool) -> dict[str, Any] | None:
    src, kind, dst = link
    columns = table.columns()
    ends = [name for name in columns if re.fullmatch(rf"[a-z\d]*id1?|{_folded(kind + dst)}", name)]
    if len(ends) < 2 or any(":" in name for name in columns.values()):
        return None
    first, second = ends[:2]
    if first == "toid" or (src != dst and first == _folded(f"{dst}Id")):
        first, second = second, first
    keys = {"source": table.source, "type": kind}
    alias = {} if is_snb else _with_alias(columns, "timestamp", columns.get("createtime"), ends[:2])
    return keys | alias | _ends((src, columns[first]), (dst, columns[second]))


def _foreign_keys(label: str, table: _Table) -> Iterator[dict[str, Any]]:
    columns = table.columns()
    for holders, kind, other, names in _FOREIGN_KEYS:
        known = [name for name in (_folded(kind + other), *names.split()) if name in columns]
        if known and label in holders.split():
            ends = [(label, columns["id"]), (other, columns[known[0]])]
            # A forum contains its posts, but the post's file has the column.
            ordered = reversed(ends) if kind == "CONTAINER_OF" else ends
            yield {"source": table.source, "type": kind} | _ends(*ordered)


def _ends(src: tuple[str, str], dst: tuple[str, str]) -> dict[str, Any]:
    return {"src": {"label": src[0], "key": src[1]}, "dst": {"label": dst[0], "key": dst[1]}}


def _with_alias(
    columns: dict[str, str], name: str, column: str | None, without: list[str] | None = None
) -> dict[str, Any]:
    """FinBench's queries call two properties by other names than its files do."""
    if column is None or name in columns:
        return {}
    kept = {each: each for folded, each in columns.items() if folded not in (without or ())}
    return {"properties": kept | {name: column}}


def _folded(name: str) -> str:
    return re.sub(r"[_. ]", "", name.lower())
