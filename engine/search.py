"""One run of a bound pattern in the core."""

from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any, Literal, TypeVar

import pyarrow as pa

from ..schemas.errors import InputError, SearchTimeout, plural
from ..schemas.options import SearchOptions
from ..schemas.tables import Array
from . import _core
from .arrays import INDEX, wrap
from .binding.bound import BoundPattern, Variable
from .pattern.syntax import pointing_at
from .storage import Storage

# Called with the matches so far and the share of the search that has been started.
Progress = Callable[[int, float], None]
Ending = Literal["complete", "limit", "timeout"]
_Result = TypeVar("_Result")

# A search stays on the calling thread for this long. Waking threads costs a fraction of it.
SOLO_MICROSECONDS = 400
# Paths that are taken however small the search: "adaptive", "factorised", "refined". For tests.
FORCED: frozenset[str] = frozenset()
# The core's limit has 64 bits. A larger one is applied to the count afterwards.
_LARGEST_LIMIT = 2**63

_ENDINGS: dict[_core.Status, Ending] = {
    _core.Status.COMPLETE: "complete",
    _core.Status.LIMIT_REACHED: "limit",
    _core.Status.TIMED_OUT: "timeout",
}


class Search:
    """Counts, or with `columns` lists. The timeout runs from when it is made.

    A `numbered` search is read with `indices`, and any other with `batches`.
    """

    def __init__(
        self,
        graph: Storage,
        pattern: BoundPattern,
        options: SearchOptions,
        columns: Sequence[Variable] = (),
        progress: Progress | None = None,
        numbered: bool = False,
        by: Variable | None = None,
    ) -> None:
        self.graph = graph
        self.pattern = pattern
        self.options = options
        self.columns = columns
        # The time spent in the core, without the reader's.
        self.seconds = 0.0
        self._core_writes_ids = graph.has_integer_ids and not numbered
        limit = options.limit
        self.core = _core.Search(
            graph.core,
            pattern.query,
            algorithm=_core.Algorithm[options.algorithm.upper().replace("-", "_")],
            unique=bool(options.unique),
            limit=int(limit) if limit is not None and limit <= _LARGEST_LIMIT else None,
            timeout=options.timeout,
            threads=options.threads or 0,
            solo_microseconds=SOLO_MICROSECONDS,
            columns=[column.slot for column in columns],
            as_ids=self._core_writes_ids,
            by=None if by is None else by.slot,
            forced=FORCED,
            on_progress=progress,
        )

    @property
    def count(self) -> int:
        limit = self.options.limit
        return self.core.count if limit is None else min(self.core.count, int(limit))

    @property
    def ending(self) -> Ending | None:
        """Why the search ended, or None if it has not."""
        return "limit" if self.count == self.options.limit else _ENDINGS.get(self.core.status)

    @property
    def schema(self) -> pa.Schema:
        return schema_of(self.graph, self.columns)

    def finish(self) -> None:
        for _ in self._advance():
            pass

    def indices(self) -> Iterator[list[Array]]:
        """Matches in the core's numbers. Like `batches` it ends quietly: see `ending`."""
        assert not self._core_writes_ids
        return (list(map(wrap, batch)) for batch in self._advance())

    def batches(self) -> Iterator[pa.RecordBatch]:
        def ids(column: Variable, memory: _core.Memory) -> Array:
            if column.element == "node" and self._core_writes_ids:
                return wrap(memory, pa.int64())
            return self.graph.ids(column.element, wrap(memory))

        names = [column.name for column in self.columns]
        for batch in self._advance():
            yield pa.RecordBatch.from_arrays(list(map(ids, self.columns, batch)), names=names)

    def with_ids(self, indices: Sequence[Array]) -> pa.RecordBatch:
        return with_ids(self.graph, self.columns, indices)

    def plan(self) -> dict[str, Any]:
        described = self._call(self.core.describe_plan)
        if described is None:
            raise self.timeout_error()
        return described

    def raise_if_timed_out(self) -> None:
        if self.ending == "timeout":
            raise self.timeout_error()

    def timeout_error(self) -> SearchTimeout:
        return SearchTimeout(
            f"the search timed out after {self.options.timeout:g} s, with "
            f"{plural(self.count, 'match')} so far. Raise the timeout or narrow the pattern."
        )

    def _advance(self) -> Iterator[list[_core.Memory]]:
        while self.core.status == _core.Status.RUNNING:
            yield from self._call(self.core.advance)

    def _call(self, work: Callable[[], _Result]) -> _Result:
        started = perf_counter()
        try:
            return work()
        except _core.BadInput as error:
            if not self.pattern.text:
                raise  # part of a Cypher query, which has the text
            cause, *position = error.args
            message = f"{cause}. Guard this part with a condition before it, or with CASE."
            if position:
                raise pointing_at(self.pattern.text, position[0], message) from None
            raise InputError(message) from None
        finally:
            self.seconds += perf_counter() - started


def with_ids(
    graph: Storage, columns: Sequence[Variable], indices: Sequence[Array]
) -> pa.RecordBatch:
    arrays = [
        graph.ids(column.element, each) for column, each in zip(columns, indices, strict=True)
    ]
    return pa.RecordBatch.from_arrays(arrays, names=[column.name for column in columns])


def schema_of(graph: Storage, columns: Sequence[Variable]) -> pa.Schema:
    return with_ids(graph, columns, [pa.nulls(0, INDEX)] * len(columns)).schema
