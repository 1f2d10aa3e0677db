"""Runs a stage: searches each of its outlines, and joins the matches to the rows so far."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from .. import _core
from ..binder.bound import Variable
from ..binder.from_text import bind_query_graph
from ..binder.query_graph import QueryGraph
from ..operators.search import Search
from ..syntax.terms import mentioned
from ..syntax.tree import Key, Term
from .context import Context
from .rows import NULL, Rows, in_blocks, join
from .stages import Scope, Stage


class Matching:
    """Binds at once, so that a fault in the query shows whether or not any row reaches it."""

    def __init__(self, context: Context, stage: Stage, scope: Scope) -> None:
        self._stage = stage
        self._choices = [
            _Choice(context, stage, scope, outline, residual)
            for outline, residual in zip(stage.outlines, stage.residuals, strict=True)
        ]

    def first(self, enough: int | None) -> Iterator[Rows]:
        """The rows of a query's first stage, of which the reader wants at most `enough`."""
        if self._stage.optional:
            yield from self.extend([Rows.counted(1)])
            return
        for choice in self._choices:
            for rows in choice.search(self._stage.kept, enough):
                rows = choice.marked(rows)
                yield rows.take(choice.passing(rows)).only(self._stage.kept)

    def extend(self, stream: Iterable[Rows]) -> Iterator[Rows]:
        kept = self._stage.kept
        for left in in_blocks(stream, merge=True):
            matched = np.zeros(len(left), bool)
            for choice in self._choices:
                shared = [key for key in left.columns if key in choice.pattern.scope]
                choice.restrict(left, shared)
                # A block at a time, so that neither side is ever whole in memory.
                for right in in_blocks(choice.search([*shared, *kept]), merge=True):
                    for lefts, rows in join(left, choice.marked(right), shared):
                        passing = choice.passing(rows)
                        matched[lefts[passing]] = True
                        yield rows.take(passing).only(kept)
            if self._stage.optional:
                yield left.take(~matched).only(kept)


class _Choice:
    """One outline of a stage."""

    def __init__(
        self,
        context: Context,
        stage: Stage,
        scope: Scope,
        outline: QueryGraph,
        residual: list[Term],
    ) -> None:
        self._context = context
        self._markers = stage.markers
        self.pattern = bind_query_graph(outline, context.vocabulary(), context.options.params or {})
        read = set().union(*map(mentioned, residual))
        self._tested = {key: kind for key, kind in scope.columns.items() if key in read}
        self._test = None
        if residual:
            lowering = context.lowering(self._tested)
            for condition in residual:
                lowering.query.conditions += [lowering.condition(condition)]
            self._test = lowering.query

    def restrict(self, rows: Rows, shared: Sequence[Key]) -> None:
        for key in shared:
            element, slot = self.pattern.scope[key]
            if element == "node":
                nodes = rows.columns[key]
                self.pattern.query.set_candidates(slot, pa.array(nodes[nodes != NULL]))

    def search(self, wanted: Iterable[Key], enough: int | None = None) -> Iterator[Rows]:
        context, scope = self._context, self.pattern.scope
        keys = [key for key in dict.fromkeys([*wanted, *self._tested]) if key in scope]
        options = replace(
            context.options, timeout=context.seconds_left(), limit=None if self._test else enough
        )
        columns = [Variable(str(key), *scope[key]) for key in keys]
        search = Search(context.graph, self.pattern, options, columns, context.progress, True)
        for batch in search.indices():
            numbers = {key: array.to_numpy() for key, array in zip(keys, batch, strict=True)}
            yield Rows(numbers, np.ones(len(batch[0]), np.uint64))
        if search.ending == "timeout":
            raise _core.TimedOut
        if not keys:
            yield Rows.counted(search.count)

    def marked(self, rows: Rows) -> Rows:
        markers = {key: np.zeros(len(rows), np.uint32) for key in self._markers}
        return Rows(rows.columns | markers, rows.weights)

    def passing(self, rows: Rows) -> "np.typing.NDArray[np.bool_] | slice":
        """Selects the rows that satisfy the conditions which the search could not test."""
        seconds_left = self._context.seconds_left()
        if self._test is None:
            return slice(None)
        columns = list(map(pa.array, rows.only(self._tested).columns.values()))
        passed = _core.test_rows(
            self._context.graph.core, self._test, columns, pa.array(rows.weights), seconds_left
        )
        return np.frombuffer(pa.py_buffer(passed), bool)
