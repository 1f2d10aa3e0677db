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
    counted = np.concatenate([each.edges for both in found.values() for each in both])
    earlier = np.unique(counted[~np.isin(counted, new)])
    every = np.concatenate([new, earlier])
    order = np.argsort(every, kind="stable")
    columns = [np.zeros(len(every), np.int64) for _ in found]
    for column, (lost, gained) in zip(columns, found.values(), strict=True):
        for sign, each in ((-1, lost), (1, gained)):
            rows = order[np.searchsorted(every, each.edges, sorter=order)]
            np.add.at(column, rows, sign * each.edge_counts)
    own = {
        name: pa.nulls(len(new), pa.int64()) if name in unknown else each[: len(new)]
        for name, each in zip(found, columns, strict=True)
    }
    differs = np.any([each[len(new) :] != 0 for each in columns], axis=0)
    ids = overlay.ids("edge", pa.array(earlier[differs], INDEX))
    return EdgeCounts(
        _table(
            overlay.edge_basics(keys),
            own,
        ),
        _table(
            {"id": ids},
            dict(zip(found, (each[len(new) :][differs] for each in columns), strict=True)),
        ),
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
