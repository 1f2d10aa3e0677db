"""Inexact matching by random type-isomorphic walks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, SearchTimeout, first_line, plural
from ...schemas.inexact import WalkOptions
from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ...schemas.tables import Array, contiguous
from .. import _core
from ..binder.bind import bind
from ..binder.bound import BoundPattern
from ..operators.faults import TEXTS, Faults, difference
from ..operators.rows import with_ids
from ..operators.search import worded_errors
from ..storage.arrays import none_as_null, wrap
from ..storage.elements import edge_rows
from ..storage.indexed import Storage
from .tour import tour_of

_ANY_FAULTS = 2**32 - 2
_VISITED_ROWS = 1 << 16


@dataclass(frozen=True)
class Walks:
    """What the drawn walks found. It is a sample unless `complete`, and an Arrow stream.

    `table` has one row for each distinct mapping, the best first: the variables, `score`,
    `differences`, and in `walks` how many led there.
    """

    table: pa.Table = field(repr=False)
    total_walks: int
    drawn_walks: int
    # The pattern's nodes, in the order in which each walk visits them.
    tour: tuple[str, ...]
    # Whether every walk was drawn and no row was cut off.
    complete: bool

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self.table.__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        from ..display.notebook import table_html

        drawn = f"{self.drawn_walks:,} of {plural(self.total_walks, 'walk')}"
        return table_html(self.table, f"The best of {plural(len(self.table), 'row')} from {drawn}.")


@dataclass(frozen=True)
class WalkResult:
    walks: Walks
    pattern: BoundPattern
    # The rows in the core's numbers, for each node and each named edge.
    by_slot: dict[int, Array]

    @property
    def indices(self) -> list[Array]:
        return [self.by_slot[each.slot] for each in self.pattern.variables]

    def summary(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self.walks).items() if name != "table"}


def walk(
    graph: Storage, pattern: str | ListedGraph, options: SearchOptions, walking: WalkOptions
) -> WalkResult:
    options.refuse_unused("walk", "a walk")
    if options.mode == "cypher":
        raise InputError("mode 'cypher' does not apply to a walk, which maps nodes. Use another.")
    graph = _with_features(graph, walking.features or {})
    bound = bind(graph, pattern, options, walking)
    tour = tour_of(bound, walking.tour)
    allowed = walking.faults
    if allowed is None:
        allowed = 0 if walking.visitor is None else _ANY_FAULTS
    try:
        with worded_errors(bound):
            found = _core.walk(
                graph.core,
                bound.query,
                tour=tour,
                walks=int(walking.walks),
                seed=int(options.seed or 0),
                faults=min(int(allowed), _ANY_FAULTS),
                unique=bool(options.unique),
                strict=bound.strict,
                threads=options.threads or 0,
                timeout=options.timeout,
            )
    except _core.TimedOut:
        raise SearchTimeout(
            f"the walks timed out after {options.timeout:g} s. Raise the timeout, or draw fewer."
        ) from None

    slots = {*range(bound.query.node_count), *(each.slot for each in bound.variables)}
    by_slot = {slot: none_as_null(wrap(found["columns"][slot])) for slot in slots}
    table = _rows(graph, bound, [by_slot[each.slot] for each in bound.variables], found)
    if graph.is_collection:
        kept = _within_one_graph(graph, [by_slot[slot] for slot in range(bound.query.node_count)])
        table, by_slot = table.filter(kept), {n: each.filter(kept) for n, each in by_slot.items()}
    score = len(bound.variables)
    if callable(walking.visitor):
        scores = _visit(table, score, walking.visitor)
        table = table.set_column(score, table.column_names[score], scores)
    accepted = len(table) - table.column(score).null_count
    most = min(each for each in (options.limit, options.top, accepted) if each is not None)
    best = pc.array_sort_indices(contiguous(table.column(score)), "descending")[:most]
    walks = Walks(
        table.take(best),
        found["total"],
        found["drawn"],
        tuple(bound.names[slot] or f"_{slot + 1}" for slot, _ in tour),
        found["drawn"] == found["total"] and most == accepted,
    )
    return WalkResult(walks, bound, {slot: each.take(best) for slot, each in by_slot.items()})


def _within_one_graph(graph: Storage, nodes: list[Array]) -> Array:
    """A walk may fail any condition, but not that one."""
    numbers = [graph.graph_numbers.take(each) for each in nodes]
    return pc.equal(pc.min_element_wise(*numbers), pc.max_element_wise(*numbers)).fill_null(True)


def _rows(
    graph: Storage, pattern: BoundPattern, indices: list[Array], found: dict[str, Any]
) -> pa.Table:
    lists, numbers = found["fault_lists"], wrap(found["fault_numbers"])
    texts = [[difference(pattern, graph.directed, fault) for fault in each] for each in lists]
    further = {
        "score": pa.array(map(_score, lists), pa.float64()).take(numbers),
        "differences": pa.array(texts, TEXTS).take(numbers),
        "walks": wrap(found["walks"], pa.int64()),
    }
    return pa.Table.from_batches([with_ids(graph, pattern.variables, indices, further)])


def _score(faults: Faults) -> float:
    return 1 / (1 + sum(0.5 if kind == _core.Fault.LOOSENED else 1 for kind, _, _ in faults))


def _visit(table: pa.Table, score: int, visitor: Callable[[pa.RecordBatch], Any]) -> Array:
    """Each row's score, or null where the visitor refuses it."""
    scores = [pa.array([], pa.float64())]
    for batch in table.to_batches(_VISITED_ROWS) if len(table) else ():
        verdicts = _column(visitor(batch), len(batch), "the visitor", "row")
        if pa.types.is_boolean(verdicts.type) or pa.types.is_null(verdicts.type):
            scores.append(pc.if_else(verdicts.cast(pa.bool_()), batch.column(score), None))
        elif pa.types.is_integer(verdicts.type) or pa.types.is_floating(verdicts.type):
            numbers = verdicts.cast(pa.float64(), safe=False)
            scores.append(pc.if_else(pc.is_nan(numbers), None, numbers))
        else:
            raise InputError(f"the visitor gave {verdicts.type}. Return booleans or numbers.")
    return pa.concat_arrays(scores)


def _with_features(graph: Storage, features: Mapping[str, Any]) -> Storage:
    edges = None
    if any(map(callable, features.values())):
        edges = edge_rows(graph, pa.arange(0, graph.edge_count))
    return graph.with_edge_properties(
        {
            name: _column(
                given(edges) if callable(given) else given,
                graph.edge_count,
                f"the feature {name!r}",
                "edge",
            )
            for name, given in features.items()
        }
    )


def _column(values: Any, size: int, source: str, row: str) -> Array:
    try:
        streams = hasattr(values, "__arrow_c_stream__")
        column = contiguous(pa.chunked_array(values) if streams else pa.array(values))
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{source} is no column: {first_line(error)}. Give one value for each {row}."
        ) from None
    if len(column) != size:
        raise InputError(
            f"{source} has {plural(len(column), 'value')} for {plural(size, row)}. "
            "Give one for each."
        )
    return column
