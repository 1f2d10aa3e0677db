"""The formats of the research solvers: .graph, .gfu and .gfd, .lad and DIMACS .clq.

All describe simple graphs, so an edge that is listed twice, or once from each end, is one edge.
The counts in a header must agree with the file, which is how a truncated one is caught.
"""

from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.errors import InputError
from ..schemas.tables import Array, EdgeTable, GraphTables, NodeTable
from .text import Lines, read_text

# Few enough digits for int64.
_N = r"\d{1,18}"
# DIMACS declares its nodes without listing them, so a damaged header could ask for any memory.
_MOST_UNLISTED_NODES = 100_000_000


def read_graph_format(path: Path) -> GraphTables:
    """`t N M`, then `v ID LABEL [DEGREE]` and `e A B [LABEL]`."""
    lines = _lines(path).without("^#")
    node_count, edge_count = map(int, _header(lines, rf"t\s+{_N}\s+{_N}", "`t NODES EDGES`")[1:])
    is_node = pc.starts_with(lines[1:].text, "v")
    node_lines, edge_lines = lines[1:].where(is_node), lines[1:].where(pc.invert(is_node))
    nodes = node_lines.words(rf"v\s+{_N}\s+\S+(\s+{_N})?", "`v ID LABEL DEGREE`")
    edges = edge_lines.words(rf"e\s+{_N}\s+{_N}(\s+\S+)?", "`e A B`")
    _require_count(path, "nodes", node_count, len(nodes))
    _require_count(path, "edges", edge_count, len(edges))

    ids, ends = _numbers(nodes, 1), (_numbers(edges, 1), _numbers(edges, 2))
    for end in ends:
        edge_lines.require(pc.is_in(end, ids), "expected an edge between listed nodes")
    types = None
    if len(edges) and pc.max(pc.list_value_length(edges)).as_py() > 3:
        types = pc.list_flatten(pc.list_slice(edges, 3, 4))
        edge_lines.require(
            pc.equal(pc.list_value_length(edges), 4), "expected a label on every edge"
        )
    return _tables(path, ids, pc.list_element(nodes, 2), ends, types=types)


def read_gfu(path: Path, directed: bool = False) -> GraphTables:
    """`#name`, N, N labels, M, and M lines `A B`."""
    lines = _lines(path)
    _header(lines, "#.*", "`#name`")
    node_count = _count(lines[1:], "the number of nodes")
    labels = lines[2 : 2 + node_count].text
    edge_count = _count(lines[2 + node_count :], "the number of edges")
    edge_lines = lines[3 + node_count :]
    edges = edge_lines.words(rf"{_N}\s+{_N}", "an edge `A B` (a file holds one graph)")
    _require_count(path, "edges", edge_count, len(edges))
    ends = _ends_within(edge_lines, edges, 0, range(node_count))
    return _tables(path, pa.arange(0, node_count), labels, ends, directed=directed)


def read_lad(path: Path) -> GraphTables:
    """N, then for each node its degree and its neighbours."""
    lines = _lines(path)
    node_count = _count(lines, "the number of nodes")
    lines = lines[1:]
    rows = lines.words(rf"{_N}(\s+{_N})*", "a degree and that many neighbours")
    _require_count(path, "nodes", node_count, len(rows))
    neighbours = pc.list_slice(rows, 1)
    lines.require(
        pc.equal(_numbers(rows, 0), pc.list_value_length(neighbours)),
        "expected a degree and that many neighbours",
    )
    sources = pc.list_parent_indices(neighbours)
    targets = pc.list_flatten(neighbours).cast(pa.int64())
    outside = sources.filter(pc.greater_equal(targets, node_count))
    if len(outside):
        raise lines.fault(outside[0].as_py(), f"expected neighbours below {node_count}")
    return _tables(path, pa.arange(0, node_count), None, (sources, targets))


def read_dimacs(path: Path) -> GraphTables:
    """`p edge N M` and `e A B`, counted from 1. `c` starts a comment."""
    lines = _lines(path).without(r"^c(\s|$)")
    header = _header(lines, rf"p\s+\w+\s+{_N}\s+{_N}", "`p edge NODES EDGES`")
    node_count, edge_count = map(int, header[2:])
    if node_count > _MOST_UNLISTED_NODES:
        raise lines.fault(0, f"expected at most {_MOST_UNLISTED_NODES:,} nodes")
    edge_lines = lines[1:]
    edges = edge_lines.words(rf"e\s+{_N}\s+{_N}", "`e A B`")
    ends = _ends_within(edge_lines, edges, 1, range(1, node_count + 1))
    tables = _tables(path, pa.arange(1, node_count + 1), None, ends)
    # Some files list each edge from both ends and count it once.
    if edge_count != len(tables.edges.sources):
        _require_count(path, "edges", edge_count, len(edges))
    return tables


READERS: dict[str, Callable[[Path], GraphTables]] = {
    ".graph": read_graph_format,
    ".gfu": read_gfu,
    ".gfd": lambda path: read_gfu(path, directed=True),
    ".lad": read_lad,
    ".clq": read_dimacs,
}


def _lines(path: Path) -> Lines:
    return Lines.of(read_text(path), path)


def _header(lines: Lines, regex: str, what: str) -> list[str]:
    if len(lines) == 0:
        raise InputError(f"{lines.path}: the file ends before {what}. Check that it is whole.")
    return list(lines[:1].words(regex, what)[0].as_py())


def _count(lines: Lines, what: str) -> int:
    return int(_header(lines, _N, what)[0])


def _numbers(words: Array, position: int) -> Array:
    return pc.list_element(words, position).cast(pa.int64())


def _require_count(path: Path, what: str, declared: int, found: int) -> None:
    if declared != found:
        raise InputError(
            f"{path}: the file declares {declared:,} {what} but lists {found:,}. Check that it is "
            "whole, or correct the number."
        )


def _ends_within(lines: Lines, words: Array, position: int, ids: range) -> tuple[Array, Array]:
    ends = _numbers(words, position), _numbers(words, position + 1)
    for end in ends:
        within = pc.and_(pc.greater_equal(end, ids.start), pc.less(end, ids.stop))
        lines.require(within, f"expected nodes from {ids.start} to {ids.stop - 1}")
    return ends


def _tables(
    path: Path,
    ids: Array,
    labels: Array | None,
    ends: tuple[Array, Array],
    *,
    types: Array | None = None,
    directed: bool = False,
) -> GraphTables:
    low, high = ends if directed else (pc.min_element_wise(*ends), pc.max_element_wise(*ends))
    parts = [part.cast(pa.large_string()) for part in (low, high, types) if part is not None]
    keys = pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))
    distinct = pc.unique(keys)
    rows = pc.index_in(distinct, keys) if len(distinct) < len(keys) else pa.arange(0, len(keys))
    sources, targets = (pa.chunked_array([end.take(rows)]) for end in ends)
    return GraphTables(
        EdgeTable(
            sources,
            targets,
            None if types is None else pa.chunked_array([types.take(rows)]),
            origin=str(path),
        ),
        NodeTable(
            pa.chunked_array([ids]),
            # As lists, so that a label may hold any character.
            None if labels is None else pa.chunked_array([_singletons(labels)]),
            origin=str(path),
        ),
        directed,
    )


def _singletons(values: Array) -> Array:
    return pa.LargeListArray.from_arrays(pa.arange(0, len(values) + 1), values)
