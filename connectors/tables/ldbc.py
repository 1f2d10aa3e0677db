"""The folders of LDBC's benchmarks, whose file names and headers imply a mapping.

Labels and types are those of LDBC's own Cypher queries. An edge file is named for its source, its
type and its target. In the merged layouts, an edge to one node is a column of the node's file.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...schemas.errors import warn
from .ldbc_files import Table, find_entries, folded, table_of, with_capitals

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


def ldbc_mapping(folder: Path) -> dict[str, Any] | None:
    """The keys of a mapping, with sources relative to the folder. None if it is no such folder."""
    entries = find_entries(folder)
    for labels, types in ((_SNB_LABELS, _SNB_TYPES), (_FINBENCH_LABELS, _FINBENCH_TYPES)):
        if (mapping := _mapping(folder, entries, labels, types)) is not None:
            return mapping
    return None


def _mapping(
    folder: Path, entries: dict[str, list[Path]], labels: tuple[str, ...], types: tuple[str, ...]
) -> dict[str, Any] | None:
    spelled = {folded(name): name for name in (*labels, *types)}
    ends, kinds = ("|".join(map(folded, each)) for each in (labels, types))
    found = filter(None, (re.fullmatch(f"({ends})({kinds})({ends})", name) for name in entries))
    links = {each[0]: [spelled[part] for part in each.groups()] for each in found}
    present = [label for label in labels if folded(label) in entries]
    present = [label for label in present if _GENERAL.get(label) not in present]
    if not links or not present:
        return None
    named = {name: table_of(folder, entries[name]) for name in (*links, *map(folded, present))}
    tables = {name: table for name, table in named.items() if table is not None}
    if len(tables) < len(named):
        return None
    is_snb = types == _SNB_TYPES

    def owner(label: str) -> str:
        return _GENERAL[label] if _GENERAL.get(label) in present else label

    for name in map(folded, _KINDS.keys() & present if is_snb else ()):
        tables[name] = with_capitals(folder, tables[name], _GENERAL)
    nodes = [_nodes(label, tables[folded(label)], is_snb) for label in present]
    edges = [_edges(tables[name], link, is_snb) for name, link in links.items()]
    if None in nodes or None in edges:
        return None
    for label in present if is_snb else ():
        edges += _foreign_keys(label, tables[folded(label)])
    for each in filter(None, edges):
        for end in (each["src"], each["dst"]):
            end["label"] = owner(end["label"])
    if others := [paths[0].name for name, paths in entries.items() if name not in tables]:
        listed = ", ".join(others[:5]) + ", ..." * (len(others) > 5)
        warn(f"{folder}: these hold none of LDBC's nodes or edges, and are left out: {listed}.")
    return {"nodes": nodes, "edges": edges}


def _nodes(label: str, table: Table, is_snb: bool) -> dict[str, Any] | None:
    columns = table.columns
    key = columns.get("id") or (None if is_snb else columns.get(folded(f"{label}Id")))
    if key is None:
        return None
    further = ["Message"] if label in ("Post", "Comment") else []
    further += [_GENERAL[label]] if is_snb and label in _GENERAL else []
    keys = table.location | {"label": [label, *further], "key": key}
    kinds = (
        table.labels_column or columns.get(":label") or (label in _KINDS and columns.get("type"))
    )
    if kinds:
        keys["labels_column"] = kinds
    # FinBench's queries call a key `id`, and a time `timestamp`, unlike its files.
    return keys | {"properties": {"id": key} | table.properties()}


def _edges(table: Table, link: list[str], is_snb: bool) -> dict[str, Any] | None:
    src, kind, dst = link
    columns = table.columns
    is_end = re.compile(rf"[a-z\d]*id1?|:(start|end)id|{folded(kind + dst)}").fullmatch
    ends = list(filter(is_end, columns))[:2]
    if len(ends) < 2 or ":type" in columns:
        return None
    if ends[0] in ("toid", ":endid") or (src != dst and ends[0] == folded(f"{dst}Id")):
        ends.reverse()
    first, second = (columns[name] for name in ends)
    properties = {n: each for n, each in table.properties().items() if each not in (first, second)}
    if not is_snb and "createtime" in columns:
        properties.setdefault("timestamp", columns["createtime"])
    keys = table.location | {"type": kind, "properties": properties}
    return keys | _ends((src, first), (dst, second))


def _foreign_keys(label: str, table: Table) -> Iterator[dict[str, Any]]:
    columns = table.columns
    for holders, kind, other, names in _FOREIGN_KEYS:
        known = [name for name in (folded(kind + other), *names.split()) if name in columns]
        if known and label in holders.split():
            ends = [(label, columns["id"]), (other, columns[known[0]])]
            # A forum contains its posts, but the post's file has the column.
            ordered = reversed(ends) if kind == "CONTAINER_OF" else ends
            yield table.location | {"type": kind} | _ends(*ordered)


def _ends(src: tuple[str, str], dst: tuple[str, str]) -> dict[str, Any]:
    return {"src": {"label": src[0], "key": src[1]}, "dst": {"label": dst[0], "key": dst[1]}}
