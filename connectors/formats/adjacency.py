"""An adjacency matrix as text. A cell that is not 0 is an edge from its row to its column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...schemas.errors import InputError, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import EdgeTable, GraphTables, NodeTable
from ..text.inference import infer_ids
from ..text.layout import SEPARATORS, SPACES, cells_of, header_with
from ..text.reading import read_encoded, unexpected_line
from .attributes import column_of

_NO_EDGE = {"", "-", "na", "nan", "n/a", "null", "false"}
_CELL = re.compile(r"(?i)[-+]?(?:(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?|inf)|true")
# A bare table with fewer columns is as likely to be a list of edges with weights.
_FEWEST_BARE = 4
# Up to this size, weights may lie like those of a matrix by chance.
_LARGEST_CHANCE_SQUARE = 5

# A line's number and its cells.
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Matrix:
    # The names of the columns and of the rows, where it has them.
    top: list[str] | None
    side: list[str] | None
    cells: np.ndarray


def may_be_matrix(head: str) -> bool:
    """Whether a file's beginning has no more rows than columns, and numbers in them."""
    lines = [line for _, line in islice(_lines(head), 3)]
    if len(lines) < 3:
        # The rows of a large one are longer than the head.
        return len(head) > 30_000 and len(re.findall(r"[,;\t ]", head[:30_000])) > 1000
    cells = cells_of(lines[1], _separator(lines, None))
    if len(cells) < 3 or not all(map(_is_cell, cells[1:])):
        return False
    return next(islice(_lines(head), len(cells) + 1, None), None) is None


def read_matrix(path: Path, options: LoadOptions) -> GraphTables | None:
    """Unless the format was given, None for a table that may well be something else."""
    data, encoding = read_encoded(path, options.encoding)
    try:
        matrix = _matrix(_rows(data.decode(), path, options), path, options)
    except InputError:
        if options.format:
            raise
        return None
    order = _column_order(matrix)
    if not options.format and (order is None or not _is_evident(matrix, order, path, options)):
        return None
    height, width = matrix.cells.shape
    side = matrix.side or (order is not None and matrix.top) or list(map(str, range(height)))
    detected = {"format": "adjacency matrix", "encoding": encoding}
    if order is None:
        top = matrix.top or list(map(str, range(width)))
        is_apart = not set(top) & set(side)
        names = [*side, *top]
        labels = ["Row"] * height + ["Column"] * width
        names = names if is_apart else list(map("{}:{}".format, labels, names))
        cells, is_symmetric = matrix.cells, False
        detected["nodes"] = "rows and columns apart"
    else:
        is_numbered = matrix.top and _are_numbers(side) and not _are_made_up(matrix.top)
        names, labels = matrix.top if is_numbered and set(side) != set(matrix.top) else side, []
        cells = matrix.cells[:, order]
        is_symmetric = bool(np.array_equal(cells, cells.T))
    if is_symmetric:
        detected["direction"] = "undirected, since the matrix is symmetric"
    sources, targets = np.nonzero(np.triu(cells) if is_symmetric else cells)
    weights = cells[sources, targets]
    if np.all(np.abs(weights) < 2**53) and np.all(weights == np.round(weights)):
        weights = weights.astype(np.int64)
    ends = (sources, targets + (height if order is None else 0))
    origin, properties = str(path), {"weight": pa.chunked_array([weights])}
    (ids,) = infer_ids([column_of(names, pa.string())])
    return GraphTables(
        EdgeTable(ids.take(ends[0]), ids.take(ends[1]), None, properties, origin),
        NodeTable(ids, column_of(labels) if labels else None, origin=origin),
        not is_symmetric,
        detected={origin: detected},
    )


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(f" {SEPARATORS}") and not re.match(r'[#%] |"?sep=', line):
            yield number, line


def _separator(lines: list[str], given: str | None) -> str:
    if given:
        return {"tab": "\t", "\\t": "\t", "space": SPACES}.get(given, given)
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines[:3]]
    return next((sign for sign in SEPARATORS if all(sign in line for line in bare)), SPACES)


def _rows(text: str, path: Path, options: LoadOptions) -> list[_Row]:
    lines = list(_lines(text))
    separator = _separator([line for _, line in lines[:3]], options.separator)
    rows = [(number, cells_of(line, separator)) for number, line in lines]
    if not rows:
        raise InputError(f"{path}: the file has no rows. Give it one for each node.")
    # A separator may end each line.
    while all(len(cells) > 1 and not cells[-1] for _, cells in rows):
        rows = [(number, cells[:-1]) for number, cells in rows]
    return rows


def _is_cell(text: str) -> bool:
    return text.lower() in _NO_EDGE or _CELL.fullmatch(text) is not None


def _are_numbers(names: list[str]) -> bool:
    """Whether they count the rows or columns, from 0 or from 1."""
    return any(names == [str(n + first) for n in range(len(names))] for first in (0, 1))


def _are_made_up(names: list[str]) -> bool:
    """As by R, which calls columns V1 or X1."""
    return _are_numbers([name.lstrip("VX") for name in names])


def _matrix(rows: list[_Row], path: Path, options: LoadOptions) -> _Matrix:
    first, below = rows[0][1], [cells[0] for _, cells in rows[1:]]
    width = len(rows[-1][1])
    is_short = len(first) == width - 1  # R leaves the corner out
    has_top = options.header
    if has_top is None:
        is_framed = (
            not first[0] and len(first) > 1 and all(first[1:]) and set(first[1:]) == set(below)
        )
        is_counted = len(rows) == width + 1 and _are_numbers(first)
        has_words = not all(map(_is_cell, first[1:]))
        has_corner = not _is_cell(first[0]) and all(map(_is_cell, below))
        has_top = is_short or is_framed or is_counted or has_words or has_corner
        if not has_top and first[1:] == below and len(below) > 2 and _are_numbers(below):
            raise InputError(
                f"{path}: the first row and column may be the nodes' numbers or weights. Pass "
                "--header or --no-header (header in Python and job files)."
            )
    body = rows[1:] if has_top else rows
    side = [cells[0] for _, cells in body]
    has_side = not all(map(_is_cell, side)) or (
        has_top
        and (is_short or not first[0] or (width == len(body) + 1 and len(set(side)) == len(side)))
    )
    cells = np.zeros((len(body), width - has_side))
    for place, (number, row) in enumerate(body):
        if len(row) != width:
            raise unexpected_line(path, number, f"expected {width} values", " ".join(row))
        cells[place] = _weights(row[has_side:], path, number)
    top = first[has_side and not is_short :] if has_top else None
    if not cells.size or (top is not None and len(top) != cells.shape[1]):
        expected = "expected a name for each column, and rows of numbers below"
        raise unexpected_line(path, rows[0][0], expected, " ".join(first))
    return _Matrix(top, side if has_side else None, cells)


def _weights(row: list[str], path: Path, line: int) -> list[float]:
    values = {}
    for text in set(row):
        if not _is_cell(text):
            raise unexpected_line(path, line, "expected a number", text)
        word = text.lower().replace(",", ".")
        values[text] = 0 if word in _NO_EDGE else 1 if word == "true" else float(word)
    return [values[text] for text in row]


def _column_order(matrix: _Matrix) -> list[int] | None:
    """The column of each row's node. None if rows and columns are different things."""
    top, side, (height, width) = matrix.top, matrix.side, matrix.cells.shape
    if height != width:
        return None
    if top is None or side is None:
        return list(range(width))
    # R spells a column's name as an identifier.
    for spelled in (str, lambda name: re.sub(r"\W", ".", re.sub(r"^X(?=\d)", "", name))):
        places = {spelled(name): place for place, name in enumerate(top)}
        if len(places) == width and places.keys() == set(map(spelled, side)):
            return [places[spelled(name)] for name in side]
    return list(range(width)) if top == side or _are_numbers(side) or _are_made_up(top) else None


def _is_evident(matrix: _Matrix, order: list[int], path: Path, options: LoadOptions) -> bool:
    top, side, cells = matrix.top, matrix.side, matrix.cells[:, order]
    if top and header_with(("src", "dst"), options)(top):
        return False
    if top and side and (set(top) == set(side) or not _are_numbers(side) or _are_made_up(top)):
        return True
    is_binary = bool(np.isin(cells, (0, 1)).all())
    is_regular = not cells.diagonal().any() or np.array_equal(cells, cells.T)
    if len(cells) < _FEWEST_BARE or not (is_binary or is_regular):
        return False
    if not is_binary and len(cells) <= _LARGEST_CHANCE_SQUARE:
        warn(
            f"{path}: this square table is read as an adjacency matrix. Pass --format matrix if "
            "it is one, or --format csv with --header or --no-header if it lists edges."
        )
    return True
