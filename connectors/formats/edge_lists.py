"""Tells an edge list without a header from other tables and formats that look like one."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, warn
from ...schemas.tables import Column
from ..text.reading import all_match
from ..text.rows import Rows

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_AS_IT_IS = "If it is an edge list, pass --no-header (header = false in Python and job files)."
# Smaller tables look like anything by chance.
_FEWEST_ROWS = 3
# A larger table of numbers is hardly square by chance.
_LARGEST_CHANCE_SQUARE = 5
_SAMPLE = 10_000
_OTHER_FORMATS = {
    rb"(?i)(?:\s*%+\s*|(?:[%#].*\n|\n){1,40}?%%)MatrixMarket\b": "Matrix Market. Pass --format mtx",
    rb"(?:c\b.*\n|\n)*+p [a-z]+ +\d+ +\d+\s*\n[a-z] ": "DIMACS. Pass --format clq",
    rb"t +(?:# *)?\d+.*\nv +\d+ ": "a .graph file. Pass --format graph",
    rb"(?i)(?:%.*\n|\n)*+\*(?:vertices|network)\b": "Pajek. Pass --format pajek",
    rb"\s*(?:strict +)?(?:di)?graph\b[^\n,;]*\s*[{\[]": "DOT or GML. Pass --format dot or gml",
    rb"(?i)nodedef>": "GDF. Export it as GraphML",
    rb"\s*<(?:\?xml|graphml|gexf)": "XML. Pass --format graphml or gexf",
    rb'\s*(?:\[\s*)?\{\s*"': "JSON. Pass --format jsonl",
}


def refuse_other_formats(data: bytes, origin: str) -> None:
    for start, cause in _OTHER_FORMATS.items():
        if re.match(start, data):
            raise InputError(f"{origin}: this is not an edge list, but {cause}. {_AS_IT_IS}")


def check_edge_list(rows: Rows) -> None:
    table = rows.table
    if _is_matrix(table):
        raise InputError(
            f"{rows.origin}: this looks like an adjacency matrix, and not a list of edges. If it "
            f"is one, pass --format matrix. {_AS_IT_IS}"
        )
    if table.num_columns >= 3 and len(table) > 1:
        _check_triples(rows)
    if table.num_columns in (2, 3) and _begins_with_counts(table):
        warn(
            f"{rows.place(0)}: this row looks like the numbers of nodes and edges, but is read as "
            f"an edge. If so, remove it. {_AS_IT_IS}"
        )


def _is_matrix(table: pa.Table) -> bool:
    size, width = len(table), table.num_columns
    if size < _FEWEST_ROWS or width < _FEWEST_ROWS:
        return False
    if width > _FEWEST_ROWS and all(all_match(each, r"[01](\.0*)?") for each in table.columns):
        return True
    if abs(width - size) > 1:
        return False
    # A few damaged cells do not make a square of 0 and 1 a list of edges.
    binary = sum(pc.sum(pc.is_in(each, pa.array(["0", "1"]))).as_py() for each in table.columns)
    if width > _FEWEST_ROWS and binary * 10 >= size * width * 9:
        return True
    top, side = [each[0].as_py() for each in table.columns], table.column(0).to_pylist()
    has_names = top[1:] == side[1:] and len(set(side[1:])) == size - 1
    if has_names and _is_numeric(table[1:].columns[1:]) and (size > _FEWEST_ROWS or not top[0]):
        return True
    # Names may stand along the side alone, or along the top.
    cells = table[max(size - width, 0) :].columns[max(width - size, 0) :]
    if len(cells) < _FEWEST_ROWS or not _is_numeric(cells):
        return False
    if size == width > _LARGEST_CHANCE_SQUARE and len(set(side)) < size and "0" in top[2:]:
        return True
    diagonal = [column[n].as_py() or "0" for n, column in enumerate(cells)]
    is_hollow = all(re.fullmatch(r"0([.,]0*)?(e\+00)?", each) for each in diagonal)
    if size != width:
        # There the first column or row must be one of names.
        names = side if width > size else top
        return is_hollow and not any(re.fullmatch(_NUMBER, each or "") for each in names)
    grid = [column.to_pylist() for column in cells]
    is_symmetric = grid == [list(row) for row in zip(*grid, strict=True)]
    return is_hollow or is_symmetric or all(all_match(each, "[01]") for each in cells)


def _is_numeric(columns: list[Column]) -> bool:
    return all(all_match(column, _NUMBER) for column in columns)


def _check_triples(rows: Rows) -> None:
    """The first and the last of a triple name the same things, and the middle a few others."""
    columns = rows.table[:_SAMPLE].columns[:3]
    if _is_numeric(columns[1:2]):
        return
    first, middle, last = (set(pc.unique(each).drop_null().to_pylist()) for each in columns)
    if middle & (first | last) or len(middle) > len(last) or columns[2].null_count:
        return

    def shapes(values: set[str]) -> set[str]:
        return {re.sub(r"\d+", "0", each) for each in values}

    cause = (
        f"{rows.origin}: the rows look like triples, with a type such as {min(middle)[:40]!r} in "
        "the second column and the target in the third"
    )
    remedy = f"Add the header src, type, dst. {_AS_IT_IS}"
    if first & last and (len(middle) < len(last) or not _is_numeric(columns[2:])):
        raise InputError(f"{cause}. {remedy}")
    is_few = len(middle) < min(len(first), len(last)) and not all_match(columns[2], r"[-+\d].*")
    if is_few or shapes(first) & shapes(last):
        warn(f"{cause}, but the second is read as the target. {remedy}")


def _begins_with_counts(table: pa.Table) -> bool:
    first = [each[0].as_py() or "" for each in table.columns]
    if len(table) <= _FEWEST_ROWS + 1 or first[-1] != str(len(table) - 1):
        return False
    ends = table[1:].columns[:2]
    if len(set(first[:-1])) > 1 or not all(all_match(each, r"\d{1,18}") for each in ends):
        return False
    highest = max(pc.max(each.cast(pa.int64())).as_py() or 0 for each in ends)
    return first[0] in (str(highest), str(highest + 1))
