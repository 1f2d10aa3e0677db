"""The TU format for collections: a folder of files, in which line N is about node, edge or graph N.

NAME_A.txt is a sparse adjacency matrix, so an entry that is listed twice is one edge.
"""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.collection import GRAPH, GRAPH_ATTRIBUTES, GRAPH_LABEL
from ...schemas.errors import InputError, plural, warn
from ...schemas.tables import Array, Column, EdgeTable, GraphTables, NodeTable, contiguous
from ..text.reading import COMPRESSIONS, Lines, read_text

_SEPARATOR = r"\s*[,;]\s*|\s+"
_INTEGER = r"-?\d{1,18}"
_REAL = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf))"
_INDICATOR = "_graph_indicator.txt"


def tu_sets(files: Iterable[Path]) -> list[Path]:
    """For each data set among the files, its path up to the underscore."""
    names = (_unpacked(file) for file in files if _INDICATOR in file.name)
    return [Path(name.removesuffix(_INDICATOR)) for name in names if name.endswith(_INDICATOR)]


def _unpacked(file: Path) -> str:
    return str(file.with_suffix("") if file.suffix in COMPRESSIONS else file)


def read_tu(stem: Path, undirected: bool) -> GraphTables:
    indicator, matrix = _required(stem, "graph_indicator"), _required(stem, "A")
    indicator.words(_INTEGER, "the number of a graph")
    if not len(matrix.text):
        warn(f"{matrix.path} is empty, so the graphs have no edges.")
    graphs = indicator.text.cast(pa.int64())
    sources, targets = _ends(matrix, graphs)

    def described(element: str, count: int) -> tuple[Array | None, dict[str, Array]]:
        """The label of each node or edge, and its properties."""
        labels = _rows(stem, f"{element}_labels", count, element)
        attributes = _rows(stem, f"{element}_attributes", count, element)
        properties = {} if attributes is None else {"attributes": _reals(attributes)}
        if labels is None:
            return None, properties
        words = _words(labels)
        if len(pc.list_flatten(words)) > count:
            properties[f"{element}_labels"] = _numbers(words)
        return pc.list_element(words, 0), properties

    labels, of_nodes = described("node", len(graphs))
    types, of_edges = described("edge", len(sources))
    rows, directed = _distinct_edges(matrix.path, sources, targets, types, of_edges, undirected)
    nodes = NodeTable(
        _column(pa.arange(1, len(graphs) + 1)),
        None if labels is None else _column(labels),
        {n: _column(each) for n, each in (_of_graphs(stem, indicator, graphs) | of_nodes).items()},
        str(indicator.path),
    )
    edges = EdgeTable(
        _column(sources.take(rows)),
        _column(targets.take(rows)),
        None if types is None else _column(types.take(rows)),
        {name: _column(each.take(rows)) for name, each in of_edges.items()},
        str(matrix.path),
        by_row=True,
    )
    detected = {str(stem.parent): {"format": "tu"}}
    return GraphTables(edges, nodes, directed, detected=detected, is_collection=True)


def _column(array: Array) -> Column:
    return pa.chunked_array([array])


def _lines(stem: Path, part: str) -> Lines | None:
    paths = (Path(f"{stem}_{part}.txt{packing}") for packing in ("", *COMPRESSIONS))
    path = next(filter(Path.is_file, paths), None)
    if path is None:
        return None
    # A spreadsheet adds quotes, and separators at the ends of lines.
    lines = Lines.of(read_text(path).replace(b'"', b""), path)
    lines = replace(lines, text=pc.ascii_rtrim(lines.text, ",; \t"))
    lines = lines.where(pc.not_equal(lines.text, ""))
    mixed = pc.match_substring_regex(lines.text, r"\d,\d+[;\s]+-?\d|\d[;\s]+-?\d+,\d")
    lines.require(pc.invert(mixed), "expected one kind of separator, and no decimal commas")
    return lines


def _required(stem: Path, part: str) -> Lines:
    lines = _lines(stem, part)
    if lines is None:
        raise InputError(f"{stem}_{part}.txt is missing, and a TU data set needs it. Add it.")
    return lines


def _rows(stem: Path, part: str, count: int, noun: str) -> Lines | None:
    """An optional file, which has a line for each node, edge or graph."""
    lines = _lines(stem, part)
    if lines is not None and len(lines.text) != count:
        raise InputError(
            f"{lines.path} has {plural(len(lines.text), 'line')} for {plural(count, noun)}. Give "
            "it one line for each, without a header."
        )
    return lines


def _words(lines: Lines) -> Array:
    return pc.split_pattern_regex(lines.text, _SEPARATOR)


def _reals(lines: Lines) -> Array:
    fits = pc.match_substring_regex(lines.text, f"^{_REAL}(?:(?:{_SEPARATOR}){_REAL})*$")
    lines.require(fits, "expected numbers with commas between them")
    words = _words(lines)
    if len(words):
        widths = pc.list_value_length(words)
        expected = f"expected {plural(widths[0].as_py(), 'number')}, as on the first line"
        lines.require(pc.equal(widths, widths[0]), expected)
    return words.cast(pa.list_(pa.float64()))


def _numbers(words: Array) -> Array:
    """Lists of numbers, if that is what all of the words are."""
    for regex, kind in ((_INTEGER, pa.int64()), (_REAL, pa.float64())):
        if not pc.match_substring_regex(pc.list_flatten(words), f"^{regex}$").false_count:
            return words.cast(pa.list_(kind))
    return words


def _ends(matrix: Lines, graphs: Array) -> tuple[Array, Array]:
    """Counted from 0."""
    pair = rf"^\d{{1,18}}(?:{_SEPARATOR})\d{{1,18}}$"
    matrix.require(pc.match_substring_regex(matrix.text, pair), "expected an edge `A, B`")
    blanked = pc.replace_substring(pc.replace_substring(matrix.text, ",", " "), ";", " ")
    words = pc.ascii_split_whitespace(blanked)
    sources, targets = (pc.subtract(pc.list_element(words, n).cast(pa.int64()), 1) for n in (0, 1))
    is_listed = pc.and_(
        pc.greater_equal(pc.min_element_wise(sources, targets), 0),
        pc.less(pc.max_element_wise(sources, targets), len(graphs)),
    )
    matrix.require(is_listed, f"expected nodes from 1 to {len(graphs)}")
    matrix.require(
        pc.equal(graphs.take(sources), graphs.take(targets)), "expected two nodes of one graph"
    )
    return sources, targets


def _of_graphs(stem: Path, indicator: Lines, graphs: Array) -> dict[str, Array]:
    """By node."""
    properties, count = {GRAPH: graphs}, pc.max(graphs).as_py() or 0
    labels = _rows(stem, "graph_labels", count, "graph")
    attributes = _rows(stem, "graph_attributes", count, "graph")
    if labels or attributes:
        indicator.require(pc.greater(graphs, 0), "expected graphs that are counted from 1")
    rows = pc.subtract(graphs, 1)
    if labels is not None:
        values = _numbers(_words(labels))
        is_single = len(pc.list_flatten(values)) == count
        properties[GRAPH_LABEL] = (pc.list_flatten(values) if is_single else values).take(rows)
    if attributes is not None:
        properties[GRAPH_ATTRIBUTES] = _reals(attributes).take(rows)
    return properties


def _distinct_edges(
    path: Path,
    sources: Array,
    targets: Array,
    types: Array | None,
    properties: dict[str, Array],
    undirected: bool,
) -> tuple[Array, bool]:
    """The rows to keep, and whether they are directed: not if each has its reverse."""
    pair = {
        "low": pc.min_element_wise(sources, targets),
        "high": pc.max_element_wise(sources, targets),
        **({} if types is None else {"type": types}),
    }
    values = {
        name: pc.binary_join(each.cast(pa.list_(pa.string())), ",")
        for name, each in properties.items()
    }
    way = pc.sign(pc.subtract(targets, sources))
    listed = pa.table(pair | values | {"way": way, "row": pa.arange(0, len(sources))})

    def first(table: pa.Table, keys: list[str]) -> pa.Table:
        found = table.group_by(keys).aggregate([("row", "min")])
        return found.rename_columns({"row_min": "row"})

    edges = first(listed, [*pair, *values, "way"])
    either_way = first(edges, [*pair, *values])
    balance = edges.group_by(list(pair)).aggregate([("way", "sum")])["way_sum"]
    one_way = pc.count(balance.filter(pc.not_equal(balance, 0))).as_py()
    if not one_way:
        edges = edges.filter(pc.greater_equal(edges["way"], 0))
        if len(edges) < len(either_way):
            warn(
                f"{path}: the two directions of an edge differ in their attributes. Each edge has "
                "those of the direction from its lower node to its higher."
            )
    elif undirected:
        edges = either_way
    elif 2 * one_way < len(balance):
        warn(
            f"{path} lists most edges in both directions, but {one_way:,} in one, so it is read as "
            "directed. If it is not, pass --undirected."
        )
    return contiguous(edges["row"]).sort(), bool(one_way) and not undirected
