"""Matches in the core's numbers, as rows of ids."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import pyarrow as pa

from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array
from ...schemas.values import PATH_FIELDS
from ..binder.bound import Variable
from ..storage.indexed import Element, Storage


def id_type(column: Variable, type_of: Callable[[Element], pa.DataType]) -> pa.DataType:
    if column.form == "path":
        return pa.struct(
            zip(PATH_FIELDS, (pa.list_(type_of(e)) for e in column.elements), strict=True)
        )
    return type_of(column.element) if column.form == "one" else pa.list_(type_of(column.element))


def members(column: Variable, array: Array) -> Iterator[tuple[Element, Array]]:
    """All of its nodes and edges."""
    parts = array.flatten() if column.form == "path" else [array]
    for element, part in zip(column.elements, parts, strict=True):
        yield element, part if column.form == "one" else part.flatten()


def ids_of(ids: Callable[[Element, Array], Array], column: Variable, indices: Array) -> Array:
    if column.form == "one":
        return ids(column.element, indices)
    parts = indices.flatten() if column.form == "path" else [indices]
    lists = [
        pa.ListArray.from_arrays(part.offsets, ids(element, part.values))
        for element, part in zip(column.elements, parts, strict=True)
    ]
    return pa.StructArray.from_arrays(lists, PATH_FIELDS) if column.form == "path" else lists[0]


def with_ids(
    graph: Storage,
    columns: Sequence[Variable],
    indices: Sequence[Array],
    further: Mapping[str, Array] | None = None,
) -> pa.RecordBatch:
    pairs = zip(columns, indices, strict=True)
    return labeled(columns, [ids_of(graph.ids, *pair) for pair in pairs], further or {})


def labeled(
    columns: Sequence[Variable], ids: Sequence[Array], further: Mapping[str, Array]
) -> pa.RecordBatch:
    """A further column gives way to a variable of its name, and becomes `cost_2` or the like."""
    names = [column.name for column in columns]
    if further:
        names += distinct_ignoring_case([*names, *further])[len(names) :]
    return pa.RecordBatch.from_arrays([*ids, *further.values()], names=names)
