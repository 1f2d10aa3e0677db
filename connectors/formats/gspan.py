"""The format of gSpan and other miners: `t # N` starts a graph, and `v` and `e` lines follow."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.listed import ListedGraph
from ..text.reading import read_head, read_text, unexpected_line

_COMMENTS = r"(?:\s|[#%].*)*+"
# `t NODES EDGES` is the header of another format.
_START = re.compile(rf"{_COMMENTS}t[ \t]*+(?:#|\d*+[ \t]*+\n)")
_ANY_START = re.compile(rf"{_COMMENTS}t(?:[ \t#].*)?\n{_COMMENTS}(?:[\d \t]++\s++)?v[ \t]++\d")
_HEADER = re.compile(r"t(?:\s*#\s*|\s+|$)([^\s*]*)\s*([^*]*?)\s*(?:\*\s*(\d{1,18}))?")
_SUPPORT = re.compile(r"(?i)support:\s*(\d{1,18})")
# Comments, and what miners print after a pattern: the graphs that have it, and a rule.
_PASSED_OVER = re.compile(r"[#%]|x[\s:]|where:|-+$")
_END = "-1"


@dataclass(frozen=True)
class Member:
    """One of the graphs in a file."""

    graph: ListedGraph
    # Empty if the file gives none.
    name: str = ""
    label: str | None = None
    support: int | None = None


@dataclass
class _Draft:
    name: str
    label: str | None
    support: int | None
    # The numbers of nodes and edges, where a line after the header declares them.
    declared: list[int] | None = None
    places: dict[int, int] = field(default_factory=dict)
    labels: list[tuple[str, ...]] = field(default_factory=list)
    # An edge that is listed from both ends is one edge.
    edges: dict[tuple[int, int, str | None], None] = field(default_factory=dict)

    def add(self, words: list[str]) -> str | None:
        """Returns what was expected, if the line is not that."""
        kind, size = words[0], len(words)
        if kind == "v":
            if size not in (2, 3) or not _is_id(words[1]):
                return "`v ID LABEL`"
            if self.places.setdefault(int(words[1]), len(self.labels)) < len(self.labels):
                return "each node once in its graph"
            self.labels.append(tuple(words[2:]))
        elif kind in ("e", "u"):
            if size not in (3, 4) or not (_is_id(words[1]) and _is_id(words[2])):
                return "`e A B LABEL`"
            one, other = self.places.get(int(words[1])), self.places.get(int(words[2]))
            if one is None or other is None:
                return "an edge between nodes that its graph has listed"
            ends = (one, other) if one < other else (other, one)
            self.edges[*ends, words[3] if size == 4 else None] = None
        elif size > 1 and not self.labels and self.declared is None and all(map(_is_id, words)):
            self.declared = [int(words[0]), int(words[1])]
        elif found := _SUPPORT.fullmatch(" ".join(words)):
            self.support = int(found[1])
        elif not _PASSED_OVER.match(" ".join(words)):
            return "`t # N`, `v ID LABEL` or `e A B LABEL`"
        return None

    def member(self, path: Path) -> Member:
        nodes, edges = len(self.labels), len(self.edges)
        if self.declared not in (None, [nodes, edges], [nodes, 2 * edges]):
            raise InputError(
                f"{path}: the graph {self.name!r} does not have the nodes and edges that it "
                "declares. Check that the file is whole."
            )
        sources, targets, types = zip(*self.edges, strict=True) if edges else ((), (), ())
        graph = ListedGraph(list(self.places), self.labels, sources, targets, types, False)
        return Member(graph, self.name, self.label, self.support)


def _is_id(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def is_gspan(path: Path) -> bool:
    """For a file that is known to have `t`, `v` and `e` lines."""
    return _START.match(read_head(path)) is not None


def has_graph_lines(path: Path) -> bool:
    """Such files go by any name: graphs.txt, graph.data, Chemical_340."""
    return _ANY_START.match(read_head(path)) is not None


def read_gspan(path: Path) -> list[Member]:
    drafts: list[_Draft] = []
    draft, outside = None, "`t # N`"
    for number, line in enumerate(read_text(path).decode().split("\n"), 1):
        if not (words := line.split()):
            continue
        expected = None
        if words[0][0] == "t" and (header := _HEADER.fullmatch(" ".join(words))):
            name, rest, support = header.groups()
            # Some files have the class first, and there -1 is followed by more.
            if name == _END and not rest:
                draft, outside = None, "nothing after `t # -1`"
                continue
            label = rest.split()[0] if rest else None
            drafts.append(draft := _Draft(name, label, int(support) if support else None))
        elif draft is not None:
            expected = draft.add(words)
        elif words[0][0] not in "#%":
            expected = outside
        if expected:
            raise unexpected_line(path, number, f"expected {expected}", line.strip())
    if not drafts:
        raise InputError(f"{path}: the file has no graph. Start each with `t # N`.")
    return [each.member(path) for each in drafts]
