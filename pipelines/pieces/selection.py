"""Which rows and columns of the source some queries can use, and the memory that those take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Column
from .source import Source
from .tables import Table

# An idle worker, with Python, Arrow, Beam and Dask, and room for the rows on their way.
_IDLE_BYTES = 400 << 20
# Dask kills a worker shortly before its limit.
_USABLE = 0.9
# The adjacency lists, one index by a property, and the search's candidates.
_BYTES_PER_EDGE, _BYTES_PER_NODE = 56, 100
# A column is read, joined into one array, and read by the core.
_COPIES = 2

_OPERATORS = {
    "<": pc.less,
    "<=": pc.less_equal,
    "=": pc.equal,
    ">": pc.greater,
    ">=": pc.greater_equal,
}
# Some types, or None for any, and tests of columns that must all hold.
Choice = tuple[tuple[str, ...] | None, tuple[tuple[str, str, Any], ...]]


@dataclass(frozen=True)
class Selection:
    """The edges that fit one of the `choices`, unless they have one of the types `left_out`."""

    choices: tuple[Choice, ...] = ((None, ()),)
    left_out: tuple[str, ...] = ()

    def columns(self, table: Table) -> list[str]:
        tested = {column for _, tests in self.choices for column, _, _ in tests}
        has_types = self.left_out or any(types is not None for types, _ in self.choices)
        return sorted(tested | ({"type"} & {*table.schema.names} if has_types else set()))

    def applied(self, rows: pa.Table) -> pa.Table:
        masks = []
        if (None, ()) not in self.choices:
            fits = (reduce(pc.and_, _masks(rows, *each)) for each in self.choices)
            masks.append(reduce(pc.or_, fits, has_type(rows, ())))
        if self.left_out:
            masks.append(pc.invert(has_type(rows, self.left_out)))
        return filtered(rows, reduce(pc.and_, masks)) if masks else rows

    def batches(self, table: Table, columns: Sequence[str]) -> Iterator[pa.Table]:
        for rows in table.batches(list(dict.fromkeys([*columns, *self.columns(table)]))):
            yield self.applied(rows).select(columns)


def filtered(rows: pa.Table, mask: Any) -> pa.Table:
    return rows if pc.all(mask, min_count=0).as_py() else rows.filter(mask)


def _masks(
    rows: pa.Table, types: Sequence[str] | None, tests: Sequence[tuple[str, str, Any]]
) -> Iterator[Column]:
    if types is not None:
        yield has_type(rows, types)
    for name, operator, value in tests:
        column = rows[name]
        if not isinstance(value, str):
            # The constants are small, so rounding a large integer changes no answer.
            column, value = column.cast(pa.float64(), safe=False), float(value)
        yield _OPERATORS[operator](column, value).fill_null(False)


def has_type(rows: pa.Table, types: Sequence[str]) -> Column:
    if "type" not in rows.column_names or not types:
        return pa.chunked_array([pa.repeat(False, len(rows))])
    wanted = pa.array(types, pa.string())
    found = (pc.is_in(c.dictionary, wanted).take(c.indices) for c in rows["type"].chunks)
    return pa.chunked_array(found, pa.bool_()).fill_null(False)


@dataclass(frozen=True)
class Budget:
    """In bytes. What a worker has for a piece, and what each of its edges and nodes takes."""

    room: float
    per_edge: float
    per_node: float

    @staticmethod
    def of(
        source: Source, memory: int, edge_columns: Sequence[str], node_columns: Sequence[str]
    ) -> "Budget":
        def width(rows: pa.Table | None, columns: Sequence[str]) -> float:
            return 0 if rows is None else rows.select(columns).nbytes / max(len(rows), 1)

        ends = width(source.first_edges, ["src", "dst"])
        others = [name for name in edge_columns if name not in ("src", "dst")]
        return Budget(
            room_in(memory),
            _BYTES_PER_EDGE + ends + _COPIES * width(source.first_edges, others),
            _BYTES_PER_NODE + ends + _COPIES * width(source.first_nodes, node_columns),
        )

    def bytes_of(self, edges: float, nodes: float) -> float:
        return edges * self.per_edge + nodes * self.per_node

    def most_edges(self, node_count: int) -> float:
        """Each edge may bring two nodes, until all are there."""
        with_all = (self.room - node_count * self.per_node) / self.per_edge
        return max(with_all, self.room / (self.per_edge + 2 * self.per_node))


def room_in(memory: int) -> float:
    return max(memory * _USABLE - _IDLE_BYTES, memory / 4)
