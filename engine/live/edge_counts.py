"""For each edge of a batch, the matches of which it is the latest edge."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array
from ..storage.arrays import INDEX, wrap
from .overlay import Overlay
from .standing import Found

BASICS = ("id", "src", "dst", "type")


@dataclass(frozen=True)
class EdgeCounts:
    # A row for each new edge: id, src, dst, type, and a count for each pattern.
    new: pa.Table
    # A row for each earlier edge whose counts have changed: id, and what to add to each.
    corrections: pa.Table
    # The ids of the edges that were deleted. Those that only expire keep their counts.
    deleted: Array
    # The id, src, dst and type of those that were updated.
    updated: pa.Table


def edge_counts(
    overlay: Overlay, found: Mapping[str, tuple[Found, Found]], unknown: Collection[str]
) -> EdgeCounts:
    """While a batch is being applied. `found` has what each pattern lost and gained. The
    counts of the `unknown` ones are null."""
    core = overlay.core
    keys = wrap(core.present(True, False))
    new = keys.to_numpy()
    changes = [
        (column, each.edges, sign * each.edge_counts)
        for column, both in enumerate(found.values())
        for sign, each in zip((-1, 1), both, strict=True)
        if each.count
    ]
    every, rows = np.unique(
        np.concatenate([new, *(edges for _, edges, _ in changes)]), return_inverse=True
    )
    counts, start = np.zeros((len(found), len(every)), np.int64), len(new)
    for column, edges, added in changes:
        np.add.at(counts[column], rows[start : (start := start + len(edges))], added)
    of_new = rows[: len(new)]
    own = {
        name: pa.nulls(len(new), pa.int64()) if name in unknown else each[of_new]
        for name, each in zip(found, counts, strict=True)
    }
    counts[:, of_new] = 0
    earlier = np.flatnonzero(counts.any(axis=0))
    ids = overlay.ids("edge", pa.array(every[earlier], INDEX))
    return EdgeCounts(
        _table(overlay.edge_basics(keys), own),
        _table({"id": ids}, dict(zip(found, counts[:, earlier], strict=True))),
        overlay.ids("edge", wrap(core.deleted_edges())),
        pa.table(overlay.edge_basics(wrap(core.present(True, True)))),
    )


def all_edge_counts(overlay: Overlay, found: Mapping[str, Found]) -> pa.Table:
    """A row for every edge that the graph has now. `found` is by column."""
    keys = wrap(overlay.core.present(True, None))
    columns = {name: np.zeros(len(keys), np.int64) for name in found}
    for name, each in found.items():
        np.add.at(columns[name], np.searchsorted(keys.to_numpy(), each.edges), each.edge_counts)
    return pa.table(overlay.edge_basics(keys) | columns)


def column_names(patterns: Sequence[str]) -> dict[str, str]:
    """One that is called like a fixed column, also of the events, gives way to it."""
    fixed = [*BASICS, "batch", "change"]
    return dict(
        zip(patterns, distinct_ignoring_case([*fixed, *patterns])[len(fixed) :], strict=True)
    )


def _table(fixed: Mapping[str, Array], counts: Mapping[str, Array]) -> pa.Table:
    return pa.table(
        [*fixed.values(), *counts.values()], names=[*fixed, *column_names([*counts]).values()]
    )
