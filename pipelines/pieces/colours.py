"""The cut by colour (Suri and Vassilvitskii 2011; Park, Myaeng and Kang 2016).

Nodes are hashed into classes, and a piece has all edges among some of the classes. A match of k
nodes has at most k classes, and belongs to the piece that has those and the lowest of the others.
Counts need no owner: inclusion and exclusion over the smaller sets of classes gives the total.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import comb

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...schemas.tables import Array, Column
from .folder import Folder, name_of
from .selection import Selection
from .tables import Table

# Edges are counted between this many hash values. The classes are runs of those.
_HASH_BITS = 10
MOST_CLASSES = 128
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@cache
def _hasher(_process: int) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": 1})


def _hashes(ids: Column | Array) -> NDArray[np.int64]:
    """The same in every process and release."""
    if pa.types.is_integer(ids.type):
        words = np.asarray(ids).astype(np.uint64)
    else:
        with _hasher(os.getpid()).cursor() as connection:
            texts = connection.from_arrow(pa.table({"id": ids}))
            words = texts.select("md5_number_lower(id) AS word").fetchnumpy()["word"].copy()
    words *= _GOLDEN
    words ^= words >> np.uint64(32)
    words *= _GOLDEN
    words >>= np.uint64(64 - _HASH_BITS)
    return words.view(np.int64)


def classes_of(ids: Column | Array, count: int) -> NDArray[np.int64]:
    return _hashes(ids) * count >> _HASH_BITS


def pairs_of(edges: pa.Table, count: int) -> NDArray[np.int64]:
    """For each edge, the number of its two classes, in either order."""
    one, other = classes_of(edges["src"], count), classes_of(edges["dst"], count)
    return np.asarray(np.minimum(one, other) * count + np.maximum(one, other))


@dataclass(frozen=True)
class Combination:
    classes: tuple[int, ...]
    class_count: int

    @property
    def pairs(self) -> list[int]:
        own = self.classes
        return [one * self.class_count + other for one in own for other in own if one <= other]

    def weight(self, node_count: int) -> int:
        """How often its count goes into the total."""
        lacking = min(node_count, self.class_count) - len(self.classes)
        if lacking <= 0:
            return int(lacking == 0)
        return int((-1) ** lacking * comb(self.class_count - len(self.classes) - 1, lacking))

    @property
    def required(self) -> list[int]:
        """The classes that a match must have to belong here."""
        return [each for place, each in enumerate(self.classes) if each != place]


def combinations_of(class_count: int, size: int) -> Iterator[Combination]:
    return (Combination(each, class_count) for each in combinations(range(class_count), size))


class Histogram:
    """The number of usable edges between each two hash values."""

    def __init__(self, edges: Table, selection: Selection, folder: Folder) -> None:
        name = name_of("histogram", edges.names, str(edges.schema), edges.blocks, selection)
        size = 1 << _HASH_BITS
        counts = np.zeros(size * size, np.int64)
        if (known := folder.load(name, folder.run)) is not None:
            counts[known[0]] = known[1]
        else:
            for rows in selection.batches(edges, ["src", "dst"]):
                np.add.at(counts, _hashes(rows["src"]) << _HASH_BITS | _hashes(rows["dst"]), 1)
            used = np.flatnonzero(counts)
            folder.save(name, [used.tolist(), counts[used].tolist()], folder.run)
        self._counts = counts.reshape(size, size)
        self.total = int(counts.sum())

    def between(self, class_count: int) -> NDArray[np.int64]:
        starts = -(-np.arange(class_count) * len(self._counts) // class_count)
        return np.add.reduceat(np.add.reduceat(self._counts, starts, 0), starts, 1)

    def sizes(self, class_count: int, size: int) -> NDArray[np.int64]:
        """The edges in each combination of so many classes."""
        between = self.between(class_count)
        chosen = np.array(list(combinations(range(class_count), size)))
        cells = (between[chosen[:, i], chosen[:, j]] for i in range(size) for j in range(size))
        return sum(cells, np.zeros(len(chosen), np.int64))
