"""Matrix Market: each entry is an edge from its row to its column, with its value as `weight`.

Network Repository's files may lack the banner or a % of it, and have values that it does not
declare.
"""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.errors import InputError
from ..schemas.limits import MOST_DECLARED_NODES
from ..schemas.tables import Array, EdgeTable, GraphTables, NodeTable
from .numbers import plain_integers
from .solver_formats import require_count
from .text import Lines, read_text

_BANNER = re.compile(rb"(?i)\s*%+\s*MatrixMarket\b(.*)")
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
    "complex",
    "pattern",
    "general",
}


def read_matrix_market(path: Path) -> GraphTables:
    data = read_text(path)
    banner = _BANNER.match(data)
    words = set(banner[1].decode().lower().split()) if banner else set()
    if unknown := words - _WORDS - _SYMMETRIES:
        raise InputError(
            f"{path}, line 1: {min(unknown)!r} is not a kind of matrix that is a graph. Correct it."
        )
    lines = Lines.of(data.replace(b",", b" "), path).without("^[%#]")
    if len(lines.text) == 0:
        raise InputError(f"{path}: the file ends before the matrix's size. Check that it is whole.")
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
            [each.take(kept) for each in values],
        )

    # The rows and the columns of a matrix that is not square are different things.
    labels, ids = None, pa.arange(1, rows + columns * (rows != columns) + 1)
    if rows != columns:
        targets = targets + rows
        labels = pa.chunked_array([pa.repeat("Row", rows), pa.repeat("Column", columns)])
    names = ["weight", "imaginary" if "complex" in words else "column4"]
    names += [f"column{n}" for n in range(5, len(values) + 3)]
    properties = {name: pa.chunked_array([each]) for name, each in zip(names, values, strict=False)}
    ends = [pa.chunked_array([end]) for end in (sources, targets)]
    kind = "symmetric" if is_symmetric else "general" if rows == columns else "bipartite"
    return GraphTables(
        EdgeTable(ends[0], ends[1], None, properties, str(path), by_row=True),
        NodeTable(pa.chunked_array([ids]), labels, origin=str(path)),
        not is_symmetric,
        detected={str(path): {"format": f"Matrix Market, {kind}"}},
    )


def _numbers(words: Array, place: int) -> Array:
    text = pc.list_element(words, place)
    integers = plain_integers(pa.chunked_array([text]))
    if integers is not None:
        return integers.combine_chunks()
    return pc.replace_substring_regex(text, "[dD]", "e").cast(pa.float64())


def _sparse(entries: Lines, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray, list[Array]]:
    width = len(entries.text[0].as_py().split()) if len(entries.text) else 2
    more = min(max(width - 2, 0), 8)
    words = entries.words(
        rf"{_INDEX}\s+{_INDEX}" + rf"\s+{_VALUE}" * more, f"a row, a column and {more} more numbers"
    )
    sources, targets = (pc.list_element(words, n).cast(pa.int64()).to_numpy() - 1 for n in (0, 1))
    inside = (sources >= 0) & (sources < rows) & (targets >= 0) & (targets < columns)
    entries.require(
        pa.array(inside), f"expected a row from 1 to {rows} and a column from 1 to {columns}"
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
    kept = np.flatnonzero(np.any([each.to_numpy() != 0 for each in values], axis=0))
    return sources[kept], targets[kept], [each.take(kept) for each in values]
