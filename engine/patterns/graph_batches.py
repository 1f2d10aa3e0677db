"""Counts a pattern of several components in a large collection, a batch of graphs at a time.

One search of the whole is quickest if its plan looks nodes up by their graph, so it is tried first.
Other plans try every node of the collection for a second component, which takes quadratic time.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf, isqrt
from time import perf_counter

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from ..binder.bound import BoundPattern
from ..binder.same_graph import is_connected
from ..operators.search import Ending, Progress, Run
from ..storage.arrays import INDEX, count_column
from ..storage.indexed import Storage

# A batch costs its size squared, and a pass over all nodes to start. This many times the root of
# their number balances the two.
_BATCH_FACTOR = 4
# Below this, one search is quick anyway.
FEWEST_NODES = 10_000
# About what starting all the batches costs.
TRIAL_SECONDS_PER_NODE = 1e-6


def in_batches(
    graph: Storage,
    pattern: BoundPattern,
    options: SearchOptions,
    start: Callable[[SearchOptions, Progress | None], Run],
    progress: Progress | None,
    tallied: bool = False,
) -> Run:
    """`start` makes a search that lists nothing. Where batches do not pay, it is the whole."""
    pays = graph.is_collection and graph.node_count >= FEWEST_NODES and options.top is None
    if not pays or options.candidates or not graph.is_partitioned or is_connected(pattern):
        return start(options, progress)
    return _Batches(graph, pattern, options, start, progress, tallied)


class _Batches(Run):
    def __init__(
        self,
        graph: Storage,
        pattern: BoundPattern,
        options: SearchOptions,
        start: Callable[[SearchOptions, Progress | None], Run],
        progress: Progress | None,
        tallied: bool,
    ) -> None:
        super().__init__(graph, options, (), pattern.warnings)
        self._query, self._start, self._progress = pattern.query, start, progress
        self._tallied, self._started, self._count = tallied, perf_counter(), 0
        self._ending: Ending | None = None
        self._numbers: list[int] = []
        self._counts: list[int] = []

    @property
    def count(self) -> int:
        return self._count

    @property
    def ending(self) -> Ending | None:
        return self._ending

    def finish(self) -> None:
        if self._ending is None:
            try:
                self._ending = self._search_all()
            finally:
                self._restrict(None)

    def tallies(self) -> tuple[Array, Array]:
        return pa.array(self._numbers, INDEX), count_column(self._counts)

    def _search_all(self) -> Ending:
        trial = self._search(None, 0, TRIAL_SECONDS_PER_NODE * self.graph.node_count)
        if trial.ending != "timeout":
            return self._add(trial)
        for nodes, share in _batches(self.graph):
            if (ending := self._add(self._search(nodes, share, inf))) != "complete":
                return ending
            if self._seconds_left() <= 0:
                return "timeout"
        return "complete"

    def _seconds_left(self) -> float:
        return (self.options.timeout or inf) - (perf_counter() - self._started)

    def _search(self, nodes: Array | None, share: float, most_seconds: float) -> Run:
        self._restrict(nodes)
        seconds = max(min(most_seconds, self._seconds_left()), 1e-9)
        limit = None if self.options.limit is None else self.options.limit - self._count
        options = replace(self.options, limit=limit, timeout=None if seconds == inf else seconds)
        search = self._start(options, self._progress_at(share))
        search.finish()
        self.seconds += search.seconds
        return search

    def _add(self, search: Run) -> Ending:
        self._count += search.count
        if self._tallied and search.ending == "complete":
            numbers, counts = search.tallies()
            self._numbers += numbers.to_pylist()
            self._counts += map(int, counts.to_pylist())
        return search.ending or "timeout"

    def _progress_at(self, share: float) -> Progress | None:
        report = self._progress
        if report is None:
            return None
        report(self._count, share)
        return lambda count, _: report(self._count + count, share)

    def _restrict(self, nodes: Array | None) -> None:
        for slot in range(self._query.node_count):
            self._query.set_candidates(slot, nodes)


def _batches(graph: Storage) -> Iterator[tuple[Array, float]]:
    """The nodes of some whole graphs, and the share of all nodes that came before."""
    order = pc.sort_indices(graph.graph_numbers).cast(INDEX)
    ends = pc.run_end_encode(graph.graph_numbers.take(order)).run_ends.to_pylist()
    first, size = 0, _BATCH_FACTOR * isqrt(len(order))
    for end in ends:
        if end - first >= size or end == len(order):
            yield order[first:end].sort(), first / len(order)
            first = end
