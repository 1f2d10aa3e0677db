"""Matrix Market: each entry is an edge from its row to its column, with its value as `weight`.

Network Repository's files may lack the banner or a % of it, and have values that it does not
declare. Some lack the size too, and are plain edge lists.
"""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.layouts import as_arrow, as_numpy
from ...schemas.limits import MOST_DECLARED_NODES
from ...schemas.tables import Array, EdgeTable, GraphTables, NodeTable
from ..text.numbers import whole_numbers
from ..text.reading import Lines, line_at, read_text
from .solvers import require_count

# Below a title or a comment, only the exact spelling counts.
_BANNER = re.compile(rb"(?i)(?:\s*%+\s*|(?:.*\n){0,40}?.*?%%)MatrixMarket\b(.*)")
_INDEX = r"\d{1,18}"
_VALUE = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|(?i:nan|inf|infinity))"
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}
_WORDS = {
    "matrix",
    "coordinate",
    "array",
    "real",
    "double",
    "integer",
    "unsigned-integer",
    "complex",
    "pattern",
    "general",
}


def read_matrix_market(path: Path) -> GraphTables | None:
    """None if it has neither a banner nor a size."""
    data = read_text(path)
    banner = _BANNER.match(data)
    words = set(banner[1].decode().lower().split()) if banner else set()
    if banner and (unknown := words - _WORDS - _SYMMETRIES):
        raise InputError(
            f"{path}, line {line_at(data, banner.end())}: {min(unknown)!r} is not a kind of matrix "
            "that is a graph. Correct it."
        )
    lines = Lines.of(data.replace(b",", b" "), path).without("^[%#]")
    if len(lines.text) == 0:
        raise InputError(f"{path}: the file ends before the matrix's size. Check that it is whole.")
    if not banner and not _begins_with_size(lines):
        return None
    is_dense, is_symmetric = "array" in words, bool(words & _SYMMETRIES)
    shape = rf"{_INDEX}\s+{_INDEX}" + ("" if is_dense else rf"\s+{_INDEX}")
    rows, columns, *count = map(int, lines[:1].words(shape, "the matrix's size")[0].as_py())
    if rows + columns * (rows != columns) > MOST_DECLARED_NODES:
        raise lines.fault(0, f"expected at most {MOST_DECLARED_NODES:,} rows and columns")
    if is_symmetric and rows != columns:
        raise lines.fault(0, "expected a symmetric matrix to be square")

    entries = lines[1:]
    if is_dense:
        sources, targets, values = _dense(entries, rows, columns, words)
    else:
        require_count(path, "entries", count[0], len(entries.text))
        sources, targets, values = _sparse(entries, rows, columns)
    if is_symmetric:
        # Loose files list both halves.
        pairs = np.minimum(sources, targets) * rows + np.maximum(sources, targets)
        kept = np.sort(np.unique(pairs, return_index=True)[1])
        sources, targets, values = (
            sources[kept],
            targets[kept],
            [each.take(as_arrow(kept)) for each in values],
        )
    # The other half of these has other values, so its edges are edges of their own.
    signs = [-1, -1] if "skew-symmetric" in words else [1, -1]
    if values and ("skew-symmetric" in words or {"hermitian", "complex"} <= words):
        mirrored = np.flatnonzero(sources != targets)
        sources, targets = np.r_[sources, targets[mirrored]], np.r_[targets, sources[mirrored]]
        values = [
            _with_mirror(each, mirrored, n < 2 and signs[n] < 0) for n, each in enumerate(values)
        ]
        is_symmetric = False

    # The rows and the columns of a matrix that is not square are different things.
    labels, ids = None, pa.arange(1, rows + columns * (rows != columns) + 1)
    if rows != columns:
        targets = targets + rows
        labels = pa.chunked_array([pa.repeat("Row", rows), pa.repeat("Column", columns)])
    names = ["weight", "imaginary" if "complex" in words else "column4"]
    names += [f"column{n}" for n in range(5, len(values) + 3)]
    properties = {name: pa.chunked_array([each]) for name, each in zip(names, values, strict=False)}
    ends = [pa.chunked_array([as_arrow(end)]) for end in (sources, targets)]
    kind = min(words & _SYMMETRIES, default="general" if rows == columns else "bipartite")
    return GraphTables(
        EdgeTable(ends[0], ends[1], None, properties, str(path), by_row=True),
        NodeTable(pa.chunked_array([ids]), labels, origin=str(path)),
        not is_symmetric,
        detected={str(path): {"format": f"Matrix Market, {kind}"}},
    )


def _begins_with_size(lines: Lines) -> bool:
    """Three whole numbers may also be an edge with its weight."""
    first, entries = lines.text[0].as_py().split(), lines[1:]
    if len(first) != 3 or not all(re.fullmatch(_INDEX, each) for each in first):
        return False
    rows, columns, count = map(int, first)
    if len(entries.text) == 0:
        return count == 0 or rows == columns
    if len(entries.text[0].as_py().split()) != 3:
        return True
    words = entries.words(rf"{_INDEX}\s+{_INDEX}(?:\s.*)?", "a row and a column")
    ends = (pc.list_element(words, n).cast(pa.float64()) for n in (0, 1))
    fits = all(pc.max(end).as_py() <= most for end, most in zip(ends, (rows, columns), strict=True))
    # A square one that lacks entries has been cut short.
    return fits and (count == len(entries.text) or (rows == columns and count > len(entries.text)))


def _with_mirror(values: Array, rows: np.ndarray, is_negated: bool) -> Array:
    mirrored = values.take(as_arrow(rows))
    return pa.concat_arrays([values, pc.negate(mirrored) if is_negated else mirrored])


def _numbers(words: Array, place: int) -> Array:
    text = pc.list_element(words, place)
    integers = whole_numbers(pa.chunked_array([text]))
    if integers is not None:
        return integers.combine_chunks()
    return pc.replace_substring_regex(text, "[dD]", "e").cast(pa.float64())


def _sparse(entries: Lines, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray, list[Array]]:
    width = len(entries.text[0].as_py().split()) if len(entries.text) else 2
    more = min(max(width - 2, 0), 8)
    words = entries.words(
        rf"{_INDEX}\s+{_INDEX}" + rf"\s+{_VALUE}" * more, f"a row, a column and {more} more numbers"
    )
    sources, targets = (as_numpy(pc.list_element(words, n).cast(pa.int64())) - 1 for n in (0, 1))
    inside = (sources >= 0) & (sources < rows) & (targets >= 0) & (targets < columns)
    entries.require(
        as_arrow(inside).cast(pa.bool_()),
        f"expected a row from 1 to {rows} and a column from 1 to {columns}",
    )
    return sources, targets, [_numbers(words, 2 + n) for n in range(more)]


def _dense(
    entries: Lines, rows: int, columns: int, kinds: set[str]
) -> tuple[np.ndarray, np.ndarray, list[Array]]:
    """Column by column, and of a symmetric one only the lower half. A zero is no edge."""
    is_half, skips = bool(kinds & _SYMMETRIES), int("skew-symmetric" in kinds)
    size = (rows - skips) * (rows - skips + 1) // 2 if is_half else rows * columns
    require_count(entries.path, "entries", size, len(entries.text))
    width = 2 if "complex" in kinds else 1
    words = entries.words(r"\s+".join([_VALUE] * width), "a value")
    values = [_numbers(words, n) for n in range(width)]
    targets, sources = (
        np.triu_indices(rows, skips) if is_half else np.divmod(np.arange(size), max(rows, 1))
    )
    kept = np.flatnonzero(
        np.any([as_numpy(each.cast(pa.float64(), safe=False)) != 0 for each in values], axis=0)
    )
    return sources[kept], targets[kept], [each.take(as_arrow(kept)) for each in values]
