"""An adjacency matrix as text. A cell that is not 0 is an edge from its row to its column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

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
_LONG_HEAD = 30_000

# A line's number and its cells.
_Row = tuple[int, list[str]]
_Cells = dict[tuple[int, int], float]


@dataclass(frozen=True)
class _Matrix:
    # The names of the columns and of the rows, where it has them.
    top: list[str] | None
    side: list[str] | None
    height: int
    width: int
    # Those that are not 0, by row and column.
    cells: _Cells


def may_be_matrix(head: str) -> bool:
    """Whether a file's beginning has no more rows than columns, and numbers in them."""
    lines = [line for _, line in islice(_lines(head), 3)]
    if len(lines) < 3:
        # The rows of a large one are longer than the head.
        return len(head) > _LONG_HEAD and not head.lstrip().startswith(("[", "{", "<"))
    cells = cells_of(lines[1], _separator(lines, None))
    if len(cells) < 3 or not all(map(_is_cell, cells[1:])):
        return False
    return next(islice(_lines(head), len(cells) + 1, None), None) is None


def read_matrix(path: Path, options: LoadOptions) -> GraphTables | None:
    """Unless the format was given, None for a table that may well be something else."""
    data, encoding = read_encoded(path, options.encoding)
    # Each row of a square has a separator for each column, which a long table of edges has not.
    if not options.format and data.count(b"\n") ** 2 > 16 * len(data):
        return None
    try:
        matrix = _matrix(_rows(data.decode(), path, options), path, options)
    except InputError:
        if options.format:
            raise
        return None
    rows_of_columns = _rows_of_columns(matrix)
    places = rows_of_columns or range(matrix.height, matrix.height + matrix.width)
    cells = {(row, places[column]): weight for (row, column), weight in matrix.cells.items()}
    if not options.format and not (rows_of_columns and _is_evident(matrix, cells, path, options)):
        return None
    detected = {"format": "adjacency matrix", "encoding": encoding}
    if is_symmetric := bool(rows_of_columns) and _is_symmetric(cells):
        detected["direction"] = "undirected, since the matrix is symmetric"
        cells = {ends: weight for ends, weight in cells.items() if ends[0] <= ends[1]}
    names, labels = (_names(matrix), None) if rows_of_columns else _two_sides(matrix)
    (ids,) = infer_ids([column_of(names, pa.string())])
    sources, targets = (ids.take(pa.array([each[n] for each in cells], pa.int64())) for n in (0, 1))
    is_whole = all(each.is_integer() and abs(each) < 2**53 for each in cells.values())
    weights = column_of(list(cells.values()), pa.float64())
    properties = {"weight": weights.cast(pa.int64()) if is_whole else weights}
    return GraphTables(
        EdgeTable(sources, targets, None, properties, str(path)),
        NodeTable(ids, column_of(labels) if labels else None, origin=str(path)),
        not is_symmetric,
        detected={str(path): detected},
    )


def _names(matrix: _Matrix) -> list[str]:
    """Where the rows are only counted, the columns may have the names."""
    top, side = matrix.top, matrix.side
    if top and side and _are_numbers(side) and not _are_made_up(top) and set(side) != set(top):
        return top
    return side or top or list(map(str, range(matrix.height)))


def _two_sides(matrix: _Matrix) -> tuple[list[str], list[str]]:
    """The names and the labels of rows and columns that are different things."""
    side = matrix.side or list(map(str, range(matrix.height)))
    top = matrix.top or list(map(str, range(matrix.width)))
    names, labels = [*side, *top], ["Row"] * len(side) + ["Column"] * len(top)
    return list(map("{}:{}".format, labels, names)) if set(top) & set(side) else names, labels


def _is_symmetric(cells: _Cells) -> bool:
    return all(cells.get((column, row)) == weight for (row, column), weight in cells.items())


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
    # A node without edges may have a row of nothing but separators.
    empty = [
        (number, cells_of(line, separator))
        for number, line in enumerate(text.split("\n"), 1)
        if separator != SPACES and separator in line and not line.strip(f" {separator}")
    ]
    if empty and _is_bare_square(whole := sorted(rows + empty)):
        return whole
    # A separator may end each line.
    while all(len(cells) > 1 and not cells[-1] for _, cells in rows) and not _is_bare_square(rows):
        rows = [(number, cells[:-1]) for number, cells in rows]
    return rows


def _is_bare_square(rows: list[_Row]) -> bool:
    first = rows[0][1]
    is_square = all(len(cells) == len(rows) for _, cells in rows)
    return is_square and all(map(_is_cell, first)) and not _are_numbers(first[:-1])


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
    cells: _Cells = {}
    for place, (number, row) in enumerate(body):
        if len(row) != width:
            raise unexpected_line(path, number, f"expected {width} values", " ".join(row))
        weights = _weights(row[has_side:], path, number)
        cells |= {(place, column): weight for column, weight in enumerate(weights) if weight}
    top = first[has_side and not is_short :] if has_top else None
    if not body or width == has_side or (top is not None and len(top) != width - has_side):
        expected = "expected a name for each column, and rows of numbers below"
        raise unexpected_line(path, rows[0][0], expected, " ".join(first))
    return _Matrix(top, side if has_side else None, len(body), width - has_side, cells)


def _weights(row: list[str], path: Path, line: int) -> list[float]:
    values = {}
    for text in set(row):
        if not _is_cell(text):
            raise unexpected_line(path, line, "expected a number", text)
        word = text.lower().replace(",", ".")
        values[text] = 0.0 if word in _NO_EDGE else 1.0 if word == "true" else float(word)
    return [values[text] for text in row]


def _rows_of_columns(matrix: _Matrix) -> list[int] | None:
    """The row of each column's node. None if rows and columns are different things."""
    top, side, width = matrix.top, matrix.side, matrix.width
    if matrix.height != width:
        return None
    if top is None or side is None:
        return list(range(width))
    # R spells a column's name as an identifier.
    for spelled in (str, lambda name: re.sub(r"\W", ".", re.sub(r"^X(?=\d)", "", name))):
        places = {spelled(name): place for place, name in enumerate(side)}
        if len(places) == width and places.keys() == set(map(spelled, top)):
            return [places[spelled(name)] for name in top]
    return list(range(width)) if top == side or _are_numbers(side) or _are_made_up(top) else None


def _is_evident(matrix: _Matrix, cells: _Cells, path: Path, options: LoadOptions) -> bool:
    top, side = matrix.top, matrix.side
    if top and header_with(("src", "dst"), options)(top):
        return False
    if top and side and (set(top) == set(side) or not _are_numbers(side) or _are_made_up(top)):
        return True
    is_binary = set(cells.values()) <= {1}
    is_regular = all(row != column for row, column in cells) or _is_symmetric(cells)
    if matrix.width < _FEWEST_BARE or not (is_binary or is_regular):
        return False
    if not is_binary and matrix.width <= _LARGEST_CHANCE_SQUARE:
        warn(
            f"{path}: this square table is read as an adjacency matrix. Pass --format matrix if "
            "it is one, or --format csv with --header or --no-header if it lists edges."
        )
    return True
