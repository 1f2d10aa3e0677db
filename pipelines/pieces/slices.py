"""The cut by time: slices that follow the data's density, and overlap by the patterns' span.

A match belongs to the slice of its earliest timed edge. Borders are kept from run to run, and the
last lies where later edges cannot reach, so that appending leaves the other slices as they were.
"""

import math
import sys
import zlib
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...engine.patterns.spans import ROUNDING
from ...schemas.tables import Column
from .folder import Folder, name_of
from .selection import Selection
from .tables import Block, Table

Floats = NDArray[np.float64]
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
# So many sampled times for each slice put its size within a few percent.
_POINTS_PER_SLICE = 2000
# A new slice leaves room, so that late rows and new nodes do not move its borders.
_FILL = 0.9


def times_of(column: Column) -> Floats:
    """Times in seconds, and numbers as they are. Null and NaN come before all."""
    kind, scale = column.type, 1.0
    if pa.types.is_date(kind):
        column = column.cast(kind := pa.timestamp("ms"))
    if pa.types.is_timestamp(kind):
        column, scale = column.cast(pa.int64()), _PER_SECOND[kind.unit]
    times = column.cast(pa.float64(), safe=False).to_numpy()
    times = times if scale == 1 else times / scale
    return np.where(np.isnan(times), -math.inf, times) if np.isnan(times).any() else times


@dataclass(frozen=True)
class Overlap:
    column: str
    before: float
    after: float
    takes_nulls: bool

    def start(self, border: float) -> float:
        """The earliest time that a match from this border on depends on."""
        if not self.before or not math.isfinite(border):
            return border
        return border - self.before - (abs(border) + self.before) * ROUNDING

    def end(self, border: float) -> float:
        """The latest time that a match before this border depends on."""
        if not math.isfinite(border):
            return border
        return border + self.after + (abs(border) + self.after) * ROUNDING

    def is_usable(self, column: Column) -> NDArray[np.bool_] | None:
        """None if all are."""
        if self.takes_nulls or not column.null_count:
            return None
        return np.asarray(column.is_valid())


@dataclass(frozen=True)
class Slice:
    """It has the matches from `low` on and before `high`. The last one's `high` is infinite."""

    low: float
    high: float
    overlap: Overlap

    @property
    def start(self) -> float:
        return self.overlap.start(self.low)

    @property
    def end(self) -> float:
        return self.overlap.end(self.high)

    def holds(self, column: Column) -> NDArray[np.bool_]:
        times, usable = times_of(column), self.overlap.is_usable(column)
        inside = (times >= self.start) & (times <= self.end)
        return inside if usable is None else inside & usable


class Density:
    """For each block its first and last time, and a sample of the others."""

    def __init__(
        self, edges: Table, selection: Selection, overlap: Overlap, most: float, folder: Folder
    ) -> None:
        self._edges, self._selection, self._overlap = edges, selection, overlap
        # A power of four, which a few more nodes do not change.
        self._stride = 4 ** max(0, int(math.log(max(most, 1) / _POINTS_PER_SLICE, 4)))
        used = [overlap.column, *selection.columns(edges)]
        name = name_of(
            "density",
            [(edges.names[each], str(edges.schema.field(each).type)) for each in used],
            (selection, overlap.takes_nulls, self._stride),
        )
        known: dict[str, Any] = folder.load(name) or {}
        keys = [name_of(block.file, block.group) for block in edges.blocks]
        fresh = [block for block, key in zip(edges.blocks, keys, strict=True) if key not in known]
        known |= self._sampled(fresh)
        if fresh:
            folder.save(name, {key: known[key] for key in keys})
        runs: list[Any] = [(place, *run) for place, key in enumerate(keys) for run in known[key]]
        self._places = np.array([run[0] for run in runs], np.int64)
        self._firsts, self._lasts = (np.array([run[n] for run in runs], float) for n in (2, 3))
        points = np.array([point for run in runs for point in run[4]], float)
        weights = np.array([run[1] / len(run[4]) for run in runs for _ in run[4]], float)
        order = np.argsort(points, kind="stable")
        self.points, self._totals = points[order], np.r_[0, np.cumsum(weights[order])]
        self.last = float(self._lasts[np.isfinite(self._lasts)].max(initial=-math.inf))

    def _sampled(self, blocks: Sequence[Block]) -> dict[str, list[object]]:
        """For each batch of a block: its usable rows, their range and their sample."""
        found: dict[str, list[object]] = {}
        column = self._overlap.column
        columns = list(dict.fromkeys([column, *self._selection.columns(self._edges)]))
        for block, rows in self._edges.of(blocks).by_block(columns):
            runs = found.setdefault(key := name_of(block.file, block.group), [])
            values = self._selection.applied(rows)[column]
            times, usable = times_of(values), self._overlap.is_usable(values)
            times = np.sort(times if usable is None else times[usable])
            if len(times):
                # Blocks of the same times must not all be sampled at the same places.
                offset = zlib.crc32(f"{key}{len(runs)}".encode()) % min(self._stride, len(times))
                runs.append(
                    [len(times), times[0], times[-1], times[offset :: self._stride].tolist()]
                )
        return found

    @property
    def total(self) -> float:
        return float(self._totals[-1])

    def edges_in(self, piece: Slice) -> float:
        first = np.searchsorted(self.points, piece.start, "left")
        last = np.searchsorted(self.points, piece.end, "right")
        return float(self._totals[last] - self._totals[first])

    def blocks_in(self, piece: Slice) -> list[Block]:
        meets = (self._lasts >= piece.start) & (self._firsts <= piece.end)
        return [self._edges.blocks[place] for place in np.unique(self._places[meets])]


class BurstError(Exception):
    def __init__(self, at: float, edges: float) -> None:
        self.at, self.edges = at, edges


def slices_of(
    density: Density, overlap: Overlap, most: float, kept: Sequence[float] = ()
) -> list[Slice]:
    """None has more than `most` edges. `kept` are the borders of an earlier run."""
    closing = density.last - overlap.after
    closing -= 4 * (abs(closing) + overlap.after) * ROUNDING
    is_new = math.isfinite(closing) and closing > max(kept, default=-math.inf)
    borders = [-math.inf, *kept, *([closing] if is_new else []), math.inf]
    slices = []
    for low, high in pairwise(borders):
        while density.edges_in(Slice(low, high, overlap)) > most:
            border = _farthest(density, Slice(low, high, overlap), most)
            slices.append(Slice(low, border, overlap))
            low = border
        slices.append(Slice(low, high, overlap))
    return slices


def _farthest(density: Density, whole: Slice, most: float) -> float:
    points = density.points
    points = points[
        np.searchsorted(points, whole.low, "right") : np.searchsorted(points, whole.high, "left")
    ]

    def size(border: float) -> float:
        return density.edges_in(Slice(whole.low, float(border), whole.overlap))

    fitting = bisect_right(points, most * _FILL, key=size) or bisect_right(points, most, key=size)
    if fitting:
        return float(points[fitting - 1])
    # Before a gap, a slice need not reach what comes after it.
    for border in (whole.low + 4 * ROUNDING * abs(whole.low) + 1e-300, -sys.float_info.max / 2):
        left = density.edges_in(Slice(border, border, whole.overlap))
        if whole.low < border < whole.high and left < size(border) <= most:
            return border
    raise BurstError(whole.low, size(points[0] if len(points) else whole.high))
