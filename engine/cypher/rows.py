"""Rows of bound nodes and edges between clauses, as columns of the core's numbers.

Each row has a weight: how many rows of the query it stands for. Variables that nothing reads again
are dropped, and rows that are then equal become one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...schemas.errors import InputError
from ..syntax.tree import Key

NULL = 2**32 - 1
# Rows are gathered, and joined, this many at a time.
BLOCK_ROWS = 1 << 20
_LARGEST_WEIGHT = 2**63 - 1

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Rows:
    columns: dict[Key, NDArray[np.uint32]]
    weights: NDArray[np.uint64]

    @staticmethod
    def counted(count: int) -> Rows:
        """So many rows without columns."""
        check_weight(count)
        return Rows({}, np.array([count] if count else [], np.uint64))

    @staticmethod
    def joined(parts: Sequence[Rows]) -> Rows:
        if len(parts) == 1:
            return parts[0]
        columns = {key: np.concatenate([p.columns[key] for p in parts]) for key in parts[0].columns}
        return Rows(columns, np.concatenate([part.weights for part in parts]))

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Indices | NDArray[np.bool_] | slice) -> Rows:
        return Rows({key: column[rows] for key, column in self.columns.items()}, self.weights[rows])

    def only(self, keys: Iterable[Key]) -> Rows:
        """A column that the rows lack is null."""
        columns = self.columns
        return Rows(
            {k: columns[k] if k in columns else np.full(len(self), NULL, np.uint32) for k in keys},
            self.weights,
        )

    def packed(self, keys: Sequence[Key]) -> NDArray[Any]:
        """Each row's values of `keys` as one value that sorts."""
        if len(keys) < 2:
            return self.columns[keys[0]] if keys else np.zeros(len(self), np.uint32)
        stacked = np.stack([self.columns[key] for key in keys], axis=1)
        return stacked.view(np.uint64 if len(keys) == 2 else f"S{4 * len(keys)}").ravel()

    def merged(self) -> Rows:
        if len(self) < 2:
            return self
        keys = self.packed(list(self.columns))
        order = np.argsort(keys)
        keys = keys[order]
        starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        check_weight(self.weights.sum(dtype=float))
        return Rows(self.take(order[starts]).columns, np.add.reduceat(self.weights[order], starts))


def check_weight(weight: float) -> None:
    if weight > _LARGEST_WEIGHT:
        raise InputError(
            "the query has more rows than Cypher's 64-bit integers can count. "
            "`count` with mode 'cypher' has no such limit."
        )


def in_blocks(stream: Iterable[Rows], merge: bool) -> Iterator[Rows]:
    """Gathers small batches into blocks, which start small so that a LIMIT is met early."""
    waiting: list[Rows] = []
    size, wanted = 0, BLOCK_ROWS // 64
    for rows in filter(len, stream):
        waiting.append(rows.merged() if merge else rows)
        size += len(waiting[-1])
        if size >= wanted:
            yield Rows.joined(waiting)
            waiting, size, wanted = [], 0, min(wanted * 4, BLOCK_ROWS)
    if waiting:
        yield Rows.joined(waiting)


def join(left: Rows, right: Rows, on: Sequence[Key]) -> Iterator[tuple[Indices, Rows]]:
    """Blocks of the rows that agree on `on`, each with the left rows that they came from."""
    right_keys = right.packed(on)
    order = np.argsort(right_keys)
    right_keys, left_keys = right_keys[order], left.packed(on)
    firsts = np.searchsorted(right_keys, left_keys, "left")
    counts = np.searchsorted(right_keys, left_keys, "right") - firsts
    ends = np.cumsum(counts)
    for start in range(0, int(ends[-1]), BLOCK_ROWS):
        numbers = np.arange(start, min(start + BLOCK_ROWS, int(ends[-1])))
        lefts = np.searchsorted(ends, numbers, "right")
        rights = order[firsts[lefts] + numbers - (ends[lefts] - counts[lefts])]
        one, other = left.take(lefts), right.take(rights)
        check_weight((one.weights.astype(float) * other.weights).max())
        yield lefts, Rows(other.columns | one.columns, one.weights * other.weights)
