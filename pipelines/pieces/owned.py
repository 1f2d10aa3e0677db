"""Finds the matches that belong to one piece.

Listed matches are tested one by one, in a way that no symmetry changes. Counts are never listed:
that of a slice is the count from its start on, less the count from its end on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...engine.binder.bound import Variable
from ...engine.patterns.binding import AnyPattern, bind_pattern
from ...engine.patterns.paths import PathPattern
from ...engine.patterns.reach import Span
from ...engine.storage.indexed import Element, Storage
from ...engine.syntax.parser import parse_pattern
from ...engine.syntax.terms import quantified_in
from ...engine.syntax.tree import Pattern, Term
from ...schemas.results import Outcome, QueryTask
from ...schemas.tables import Array, Column
from ..jobs.tasks import WHOLE, Owner, list_matches, run_task
from ..results.collector import Collector
from .colours import Combination, classes_of
from .queries import search_options
from .slices import Slice, times_of

# Wide enough for the counts that fit DuckDB's integers.
COUNT = pa.decimal128(38, 0)
_MARK = "in the slice"


@dataclass(frozen=True)
class PieceQuery:
    # It stands for the query and for all that the piece holds.
    key: str
    task: QueryTask
    span: Span | None = None
    # How often its count goes into the total.
    weight: int = 1


@dataclass(frozen=True)
class _Marked(Pattern):
    """A pattern with a condition of ours. Messages point into the user's text."""

    text: str = ""

    def __str__(self) -> str:
        return self.text


class _Held(Collector):
    """Keeps a table of counts as it is, whatever its size."""

    def write_table(self, table: pa.Table) -> None:
        self.table = table


@dataclass(frozen=True)
class Searcher:
    graph: Storage
    # For a slice: its edges that the matches of later slices depend on.
    later: Storage | None
    part: Slice | Combination

    def outcome(self, query: PieceQuery, rows: Collector) -> Outcome:
        return self._count(query, rows) if query.task.task == "count" else self._list(query, rows)

    def _list(self, query: PieceQuery, rows: Collector) -> Outcome:
        options, deciding = search_options(query.task), query.task.task == "exists"
        pattern = bind_pattern(self.graph, query.task.pattern, options)
        owner = replace(self._owner(pattern, query.span), limit=1 if deciding else options.limit)
        _, outcome = list_matches(
            self.graph, pattern, replace(options, limit=None), rows, owner=owner
        )
        return replace(outcome, has_rows=not deciding)

    def _owner(self, pattern: AnyPattern, span: Span | None) -> Owner:
        part, graph = self.part, self.graph
        if isinstance(pattern, PathPattern):
            columns = [each for each in pattern.everything if each.form != "path"]
        else:
            nodes = [Variable("", "node", slot) for slot in range(pattern.query.node_count)]
            columns = nodes if span is None else pattern.variables
        if isinstance(part, Slice):
            assert span is not None
            timed = [each for each in columns if each.name in span.timed]
            times = times_of(graph.properties["edge"][span.name])

            def starts_here(arrays: Sequence[Array]) -> NDArray[np.bool_]:
                earliest = np.full(len(arrays[0]), math.inf)
                for places, edges in map(_members, arrays):
                    np.minimum.at(earliest, places, times[edges])
                return (earliest >= part.low) & ((earliest < part.high) | (part.high == math.inf))

            return Owner(timed, starts_here)

        bits = np.zeros(part.class_count, np.uint64)
        bits[part.required] = 1 << np.arange(len(part.required))
        of_nodes = bits[classes_of(graph.node_ids, part.class_count)]
        sources, targets = (graph.index[end].to_numpy() for end in ("sources", "targets"))

        def has_classes(arrays: Sequence[Array]) -> NDArray[np.bool_]:
            found = np.zeros(len(arrays[0]), np.uint64)
            for column, (places, each) in zip(columns, map(_members, arrays), strict=True):
                for ends in [each] if column.element == "node" else [sources[each], targets[each]]:
                    np.bitwise_or.at(found, places, of_nodes[ends])
            return np.asarray(found == bits.sum())

        return Owner(columns, has_classes)

    def _count(self, query: PieceQuery, rows: Collector) -> Outcome:
        task, part = query.task, self.part
        # A limit on either count would spoil their difference.
        options = {k: v for k, v in task.options.items() if k != "limit" or task.is_tallied}
        task = replace(task, options=options)
        low, high = (part.low, part.high) if isinstance(part, Slice) else (-math.inf, math.inf)
        outcome, counts = self._count_from(self.graph, low, task, query.span)
        tables = [(counts, 1)]
        if self.later is not None and outcome.status == "complete":
            other, counts = self._count_from(self.later, high, task, query.span)
            if other.status != "complete":
                return replace(other, count=None if other.count is None else 0)
            outcome.count = (outcome.count or 0) - (other.count or 0)
            outcome.search_seconds += other.search_seconds
            tables.append((counts, -1))
        if outcome.has_rows:
            self._write_counts(tables, "edge" if outcome.edge_columns else "node", query, rows)
        return outcome

    def _count_from(
        self, graph: Storage, border: float, task: QueryTask, span: Span | None
    ) -> tuple[Outcome, pa.Table | None]:
        if isinstance(self.part, Slice) and span and self.part.overlap.start(border) < border:
            marks = pa.array(times_of(graph.properties["edge"][span.name]) >= border)
            graph = graph.with_edge_properties({_MARK: marks})
            task = replace(task, pattern=_marked(str(task.pattern), span))  # type: ignore[arg-type]
        held = _Held(graph, _no_file)
        return run_task(graph, task, WHOLE, held), held.table

    def _write_counts(
        self,
        tables: Sequence[tuple[Any, int]],
        element: Element,
        query: PieceQuery,
        rows: Collector,
    ) -> None:
        names = tables[0][0].column_names
        signed = [
            pa.table({"id": table[0], "count": _times(table[1], sign)})
            for table, sign in tables
            if len(table) or sign > 0
        ]
        sums = pa.concat_tables(signed).group_by("id").aggregate([("count", "sum")])
        sums = sums.filter(pc.not_equal(sums["count_sum"], pa.scalar(0).cast(COUNT)))
        weights = pa.repeat(query.weight, len(sums))
        rows.write_table(pa.table([sums["id"], sums["count_sum"], weights], [*names, _MARK]))
        ids = self.graph.node_ids if element == "node" else self.graph.edge_ids
        assert ids is not None
        rows.touch(element, pc.indices_nonzero(pc.is_in(ids, sums["id"].cast(ids.type))))


def _times(counts: Column, sign: int) -> Column:
    return counts.cast(COUNT) if sign > 0 else pc.negate(counts.cast(COUNT))


def _no_file() -> NoReturn:
    raise AssertionError("a count writes no file")


def _marked(text: str, span: Span) -> _Marked:
    """It asks the same of each timed edge, and so has the same symmetries."""
    tree = parse_pattern(text)
    lists = {each.name for part in quantified_in(tree) for each in part.body.elements()}

    def is_marked(name: str) -> Term:
        return Term.of("property", Term.variable(name), value=_MARK)

    tests = [
        Term.of("all", Term.variable(name), is_marked(_MARK), value=(_MARK,))
        if name in lists
        else is_marked(name)
        for name in sorted(span.timed)
    ]
    return _Marked(tree.paths, Term.joined("and", [*filter(None, [tree.condition]), *tests]), text)


def _members(column: Array) -> tuple[NDArray[np.intp], NDArray[np.uint32]]:
    """The row of each node or edge in it, and its number."""
    if not isinstance(column, pa.ListArray | pa.LargeListArray):
        return np.arange(len(column)), np.asarray(column)
    places = np.repeat(np.arange(len(column)), np.diff(column.offsets))
    return places, np.asarray(column.flatten())
