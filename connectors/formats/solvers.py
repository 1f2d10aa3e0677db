"""The formats of the research solvers: .graph, RI's four, LAD's four and DIMACS .clq.

All describe simple graphs, so an edge that is listed twice, or once from each end, is one edge.
The counts in a header must agree with the file, which is how a truncated one is caught.
A file with several graphs gives a list of them.
"""

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from ...schemas.errors import InputError, warn
from ...schemas.limits import MOST_DECLARED_NODES
from ...schemas.listed import ListedGraph
from ..text.cursor import Cursor, Line
from .gspan import Member, is_gspan, read_gspan

# Few enough digits for int64.
_N = r"\d{1,18}+"

_HASH_COMMENT = re.compile(r"(?m)^[ \t]*#.*")
_DIMACS_COMMENT = re.compile(r"(?m)^[ \t]*c(?:[ \t].*)?$")
# Python splits words at spaces of any script, so a word holds none.
_WORD = r"(?u:\S)++"
_GRAPH_HEADER = Line(f"t {_N} {_N}", "`t NODES EDGES`")
_NODE = Line(f"v {_N} {_WORD}", "`v ID LABEL DEGREE`")
_NODE_WITH_DEGREE = Line(f"v {_N} {_WORD} {_N}", _NODE.description)
_EDGE = Line(f"e {_N} {_N}", "`e A B`")
_LABELED_EDGE = Line(f"e {_N} {_N} {_WORD}", "`e A B LABEL`")
_NAME = Line("#.*", "`#name`")
_NODE_COUNT = Line(_N, "the number of nodes")
_EDGE_COUNT = Line(_N, "the number of edges")
_PAIR = Line(f"{_N} {_N}", "an edge `A B`")
_LABELED_PAIR = Line(f"{_N} {_N} {_WORD}", "an edge `A B LABEL`")
_NEIGHBOURS = Line(f"{_N}(?: {_N})*+", "a degree and that many neighbours")
_DIMACS_HEADER = Line(rf"p \w+ {_N} {_N}", "`p edge NODES EDGES`")

# The place of the degree in a row, and the numbers for each neighbour. The likeliest is first.
_LAD_SHAPES = {
    "lad": (0, 1),
    "directed-lad": (0, 1),
    "vertex-labeled-lad": (1, 1),
    "labeled-lad": (1, 2),
}


@dataclass
class _Edges:
    # Where their lines start.
    start: int
    sources: "array[int]" = field(default_factory=lambda: array("q"))
    targets: "array[int]" = field(default_factory=lambda: array("q"))
    types: list[str] = field(default_factory=list)

    def read(self, cursor: Cursor, line: Line, width: int, first: int) -> None:
        """Each line has `width` words. The ends start at `first`, and a type may follow."""
        shared = cache(str)
        for block in cursor.blocks(line):
            words = block.split()
            self.sources.extend(map(int, words[first::width]))
            self.targets.extend(map(int, words[first + 1 :: width]))
            if first + 2 < width:
                self.types += map(shared, words[first + 2 :: width])

    def locate(self, cursor: Cursor, ids: Sequence[int], message: str) -> None:
        """Turns the ends from ids into positions among them."""
        ends = (self.sources, self.targets)
        if ids == range(len(ids)) and max(max(end, default=-1) for end in ends) < len(ids):
            return
        place = ids.index if isinstance(ids, range) else _places(ids).__getitem__
        try:
            self.sources, self.targets = (array("q", map(place, end)) for end in ends)
        except (KeyError, ValueError):
            known = ids if isinstance(ids, range) else set(ids)
            pairs = enumerate(zip(*ends, strict=True))
            row = next(row for row, pair in pairs if not all(end in known for end in pair))
            raise cursor.fault(message, self.start, row) from None


def _graphs(cursor: Cursor, read: Callable[[Cursor], Member]) -> ListedGraph | list[Member]:
    members = [read(cursor)]
    while _next_line(cursor):
        members.append(read(cursor))
    return members if len(members) > 1 else members[0].graph


def _next_line(cursor: Cursor) -> str:
    position = cursor.position
    line, cursor.position = "".join(cursor.lines(1)), position
    return line


def _end_graph(cursor: Cursor, next_header: str, expected: Line) -> None:
    if not _next_line(cursor).startswith(next_header):
        cursor.finish(expected.description)


def read_graph_format(path: Path) -> ListedGraph | list[Member]:
    """`t N M`, then `v ID LABEL [DEGREE]` and `e A B [LABEL]`. gSpan's files share the suffix."""
    return read_gspan(path) if is_gspan(path) else _graphs(Cursor(path, _HASH_COMMENT), _graph)


def _graph(cursor: Cursor) -> Member:
    path = cursor.path
    node_count, edge_count = map(int, cursor.one(_GRAPH_HEADER)[1:])
    ids: list[int] = []
    labels: list[str] = []
    start, before = cursor.position, -1
    while before < len(ids):
        before = len(ids)
        for line, width in ((_NODE_WITH_DEGREE, 4), (_NODE, 3)):
            for words in map(str.split, cursor.blocks(line)):
                ids += map(int, words[1::width])
                labels += words[2::width]
    edges = _Edges(cursor.position)
    edges.read(cursor, _EDGE, 3, 1)
    if not edges.sources:
        edges.read(cursor, _LABELED_EDGE, 4, 1)
    expected = _NODE if len(ids) < node_count else _LABELED_EDGE if edges.types else _EDGE
    _end_graph(cursor, "t", expected)
    require_count(path, "nodes", node_count, len(ids))
    require_count(path, "edges", edge_count, len(edges.sources))

    listed: Sequence[int] = range(node_count) if ids == list(range(node_count)) else ids
    if listed is ids and len(places := _places(ids)) < len(ids):
        row = next(row for row, each in enumerate(ids) if places[each] != row)
        raise cursor.fault("expected each node once", start, places[ids[row]])
    edges.locate(cursor, listed, "expected an edge between listed nodes")
    return Member(_simple(listed, labels, edges))


def read_gfu(path: Path, directed: bool = False, typed: bool = False) -> ListedGraph | list[Member]:
    """`#name`, N, N labels, M, and M lines `A B`, or if typed `A B LABEL`."""
    return _graphs(Cursor(path), partial(_ri_graph, directed=directed, typed=typed))


def _ri_graph(cursor: Cursor, directed: bool, typed: bool) -> Member:
    name = " ".join(cursor.one(_NAME)).removeprefix("#").strip()
    labels = cursor.lines(int(cursor.one(_NODE_COUNT)[0]))
    edge_count = int(cursor.one(_EDGE_COUNT)[0])
    edges = _Edges(cursor.position)
    line = _LABELED_PAIR if typed else _PAIR
    edges.read(cursor, line, 2 + typed, 0)
    _end_graph(cursor, "#", line)
    require_count(cursor.path, "edges", edge_count, len(edges.sources))
    ids = range(len(labels))
    edges.locate(cursor, ids, f"expected nodes from 0 to {len(ids) - 1}")
    return Member(_simple(ids, labels, edges, directed), name)


def read_lad(path: Path, kind: str | None = None) -> ListedGraph:
    """N, then for each node its degree and its neighbours. The labeled kinds have the node's label
    first, and `labeled-lad`, which is directed, one after each neighbour.
    """
    cursor = Cursor(path)
    node_count = int(cursor.one(_NODE_COUNT)[0])
    edges = _Edges(cursor.position)
    lines = (line for block in cursor.blocks(_NEIGHBOURS) for line in block.split("\n"))
    rows = [array("q", map(int, words)) for words in map(str.split, lines) if words]
    cursor.finish(_NEIGHBOURS.description)

    def fitting(shape: tuple[int, int]) -> int:
        """How many rows have it, up to the first that has not."""
        at, step = shape
        sizes = (len(row) > at and len(row) == at + 1 + row[at] * step for row in rows)
        return next((node for node, fits in enumerate(sizes) if not fits), len(rows))

    kind = kind or max(_LAD_SHAPES, key=lambda each: fitting(_LAD_SHAPES[each]))
    at, step = _LAD_SHAPES[kind]
    if (node := fitting((at, step))) < len(rows):
        expected = "a label, " * at + _NEIGHBOURS.description + " with their labels" * (step - 1)
        raise cursor.fault(f"expected {expected}", edges.start, node)
    require_count(path, "nodes", node_count, len(rows))
    for node, row in enumerate(rows):
        neighbours = row[at + 1 :: step]
        if max(neighbours, default=-1) >= node_count:
            raise cursor.fault(f"expected neighbours below {node_count}", edges.start, node)
        edges.sources.extend([node] * len(neighbours))
        edges.targets.extend(neighbours)
        edges.types += map(str, row[at + 2 :: step] if step > 1 else ())
    labels = [str(row[0]) for row in rows] if at else None
    graph = _simple(range(node_count), labels, edges, kind in ("directed-lad", "labeled-lad"))
    loops = sum(s == t for s, t in zip(graph.sources, graph.targets, strict=True))
    if kind == "lad" and len(edges.sources) not in (
        len(graph.sources),
        2 * len(graph.sources) - loops,
    ):
        pairs = set(zip(edges.sources, edges.targets, strict=True))
        if len({(t, s) in pairs for s, t in pairs if s != t}) > 1:
            warn(
                f"{path} lists some edges from both ends and some from one, and is read as "
                "undirected. If it is not, pass --format directed-lad."
            )
    return graph


def read_dimacs(path: Path) -> ListedGraph:
    """`p edge N M` and `e A B`, counted from 1. `c` starts a comment."""
    cursor = Cursor(path, _DIMACS_COMMENT)
    node_count, edge_count = map(int, cursor.one(_DIMACS_HEADER)[2:])
    if node_count > MOST_DECLARED_NODES:
        raise cursor.fault(f"expected at most {MOST_DECLARED_NODES:,} nodes", 0)
    edges = _Edges(cursor.position)
    edges.read(cursor, _EDGE, 3, 1)
    cursor.finish(_EDGE.description)
    ids = range(1, node_count + 1)
    edges.locate(cursor, ids, f"expected nodes from 1 to {node_count}")
    graph = _simple(ids, None, edges)
    # Some files list each edge from both ends and count it once.
    if edge_count != len(graph.sources):
        require_count(path, "edges", edge_count, len(edges.sources))
    return graph


READERS: dict[str, Callable[[Path], ListedGraph | list[Member]]] = {
    "graph": read_graph_format,
    "gfu": read_gfu,
    "gfd": partial(read_gfu, directed=True),
    "geu": partial(read_gfu, typed=True),
    "ged": partial(read_gfu, directed=True, typed=True),
    "lad": read_lad,
    **{kind: partial(read_lad, kind=kind) for kind in _LAD_SHAPES if kind != "lad"},
    "clq": read_dimacs,
}


def _places(ids: Iterable[int]) -> dict[int, int]:
    return {each: place for place, each in enumerate(ids)}


def require_count(path: Path, what: str, declared: int, found: int) -> None:
    if declared != found:
        raise InputError(
            f"{path}: the file declares {declared:,} {what} but lists {found:,}. Check that it is "
            "whole, or correct the number."
        )


def _simple(
    ids: Sequence[int], labels: list[str] | None, edges: _Edges, directed: bool = False
) -> ListedGraph:
    """Without repeated edges."""
    size = len(ids)
    sources: Sequence[int] = edges.sources
    targets: Sequence[int] = edges.targets
    types: Sequence[str | None] = edges.types or [None] * len(sources)
    pairs = [
        s * size + t if directed or s < t else t * size + s
        for s, t in zip(sources, targets, strict=True)
    ]
    if len(set(pairs)) < len(pairs):
        keys = zip(reversed(pairs), reversed(types), strict=True)
        rows = sorted(dict(zip(keys, reversed(range(len(pairs))), strict=True)).values())
        sources, targets = (array("q", map(end.__getitem__, rows)) for end in (sources, targets))
        types = [types[row] for row in rows]
    singletons = {label: (label,) for label in set(labels or ())}
    sets = [()] * size if labels is None else list(map(singletons.__getitem__, labels))
    return ListedGraph(ids, sets, sources, targets, types, directed)
