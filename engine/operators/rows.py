"""Matches in the core's numbers, as rows of ids."""

from collections.abc import Mapping, Sequence

import pyarrow as pa

from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array
from ..binder.bound import Variable
from ..storage.indexed import Storage


def with_ids(
    graph: Storage,
    columns: Sequence[Variable],
    indices: Sequence[Array],
    further: Mapping[str, Array] | None = None,
) -> pa.RecordBatch:
    pairs = zip(columns, indices, strict=True)
    return labeled(columns, [graph.ids(c.element, each) for c, each in pairs], further or {})


def labeled(
    columns: Sequence[Variable], ids: Sequence[Array], further: Mapping[str, Array]
) -> pa.RecordBatch:
    """A further column gives way to a variable of its name, and becomes `cost_2` or the like."""
    names = [column.name for column in columns]
    if further:
        names += distinct_ignoring_case([*names, *further])[len(names) :]
    return pa.RecordBatch.from_arrays([*ids, *further.values()], names=names)
