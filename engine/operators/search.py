"""One run of a bound pattern in the core."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from time import perf_counter
from typing import Any, Literal, TypeVar

import pyarrow as pa

from ...schemas.errors import InputError, SearchTimeout, plural
from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from .. import _core
from ..binder.bound import BoundPattern, Variable
from ..storage.arrays import INDEX, count_column, none_as_null, wrap
from ..storage.indexed import Storage
from ..syntax.tree import pointing_at
from .faults import NearColumns
from .rows import id_type, labeled, with_ids

# Called with the matches so far and the share of the search that has been started.
Progress = Callable[[int, float], None]
Ending = Literal["complete", "limit", "timeout"]
_Result = TypeVar("_Result")

# A search stays on the calling thread for this long. Waking threads costs a fraction of it.
SOLO_MICROSECONDS = 400
# The core's limit has 64 bits. A larger one is applied to the count afterwards.
_LARGEST_LIMIT = 2**63

_ENDINGS: dict[_core.Status, Ending] = {
    _core.Status.COMPLETE: "complete",
    _core.Status.LIMIT_REACHED: "limit",
    _core.Status.TIMED_OUT: "timeout",
}


class Run:
    """Counts, or with `columns` lists. The timeout runs from when it is made."""

    def __init__(
        self,
        graph: Storage,
        options: SearchOptions,
        columns: Sequence[Variable],
        warnings: list[str],
    ) -> None:
        self.graph, self.options, self.columns, self.warnings = graph, options, columns, warnings
        # The time spent in the engine, without the reader's.
        self.seconds = 0.0

    @property
    def count(self) -> int:
        raise NotImplementedError

    @property
    def ending(self) -> Ending | None:
        """Why the search ended, or None if it has not."""
        raise NotImplementedError

    @property
    def divisor(self) -> int:
        """The counts of all shards sum to the whole times this."""
        return 1

    @property
    def schema(self) -> pa.Schema:
        return pa.schema((each.name, id_type(each, self.graph.id_type)) for each in self.columns)

    def indices(self) -> Iterator[list[Array]]:
        """Matches in the core's numbers. Like `batches` it ends quietly: see `ending`."""
        raise NotImplementedError

    def finish(self) -> None:
        for _ in self.indices():
            pass

    def batches(self) -> Iterator[pa.RecordBatch]:
        return map(self.with_ids, self.indices())

    def with_ids(self, indices: Sequence[Array]) -> pa.RecordBatch:
        return with_ids(self.graph, self.columns, indices)

    def tallies(self) -> tuple[Array, Array]:
        """For a `Tally`: the numbers of nodes or edges, and the count of each."""
        raise NotImplementedError

    def raise_if_timed_out(self) -> None:
        if self.ending == "timeout":
            raise self.timeout_error()

    def timeout_error(self) -> SearchTimeout:
        return SearchTimeout(
            f"the search timed out after {self.options.timeout:g} s, with "
            f"{plural(self.count, 'match')} so far. Raise the timeout or narrow the pattern."
        )


class Search(Run):
    """For a pattern of fixed length.

    A `numbered` search is read with `indices`, and any other with `batches`. A `shard` is one of so
    many that together find each match once. `by` and `latest`, the edges' ranks in time, are for
    a `Tally`.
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
        shard: tuple[int, int] = (0, 1),
        latest: Array | None = None,
    ) -> None:
        options = _with_top_as_limit(options)
        super().__init__(graph, options, columns, pattern.warnings)
        self.pattern = pattern
        self._core_writes_ids = graph.has_integer_ids and not numbered and not options.is_near
        self._near = NearColumns(pattern) if options.is_near and columns else None
        is_huge = options.limit is not None and options.limit > _LARGEST_LIMIT
        self.core = _core.Search(
            graph.core,
            pattern.query,
            replace(options, limit=None) if is_huge else options,
            columns=[column.slot for column in columns],
            as_ids=self._core_writes_ids,
            by=None if by is None else by.slot,
            latest=latest,
            shard=shard,
            solo_microseconds=SOLO_MICROSECONDS,
            on_progress=progress,
        )

    @property
    def count(self) -> int:
        limit = self.options.limit
        return self.core.count if limit is None else min(self.core.count, int(limit))

    @property
    def ending(self) -> Ending | None:
        return "limit" if self.count == self.options.limit else _ENDINGS.get(self.core.status)

    @property
    def divisor(self) -> int:
        return self.core.divisor

    @property
    def schema(self) -> pa.Schema:
        if self._near is not None:
            return self.with_ids([pa.array([], INDEX)] * (len(self.columns) + 1)).schema
        return super().schema

    def finish(self) -> None:
        for _ in self._advance():
            pass

    def indices(self) -> Iterator[list[Array]]:
        """A near match may have null edges, and has a column that only `with_ids` can read."""
        assert not self._core_writes_ids
        for batch in self._advance():
            arrays = list(map(wrap, batch))
            yield arrays if self._near is None else list(map(none_as_null, arrays))

    def batches(self) -> Iterator[pa.RecordBatch]:
        if not self._core_writes_ids:
            yield from map(self.with_ids, self.indices())
            return
        for batch in self._advance():
            ids = [
                wrap(memory, pa.int64())
                if column.element == "node"
                else self.graph.ids("edge", wrap(memory))
                for column, memory in zip(self.columns, batch, strict=True)
            ]
            yield labeled(self.columns, ids, {})

    def with_ids(self, indices: Sequence[Array]) -> pa.RecordBatch:
        further = {}
        if self._near is not None:
            self._near.extend(self.core.fault_lists(len(self._near)))
            further = dict(zip(NearColumns.NAMES, self._near.take(indices[-1]), strict=True))
        return with_ids(self.graph, self.columns, indices[: len(self.columns)], further)

    def plan(self) -> dict[str, Any]:
        described = self._call(self.core.describe_plan)
        if described is None:
            raise self.timeout_error()
        return described

    def tallies(self) -> tuple[Array, Array]:
        found, counts = self.core.tallies()
        return wrap(found), count_column(counts) if isinstance(counts, list) else wrap(
            counts, pa.int64()
        )

    def rounds(self) -> Iterator[list[list[_core.Memory]]]:
        """Each time that the threads pause, the columns of each one's batch."""
        while self.core.status == _core.Status.RUNNING:
            yield self._call(self.core.advance)

    def _advance(self) -> Iterator[list[_core.Memory]]:
        return chain.from_iterable(self.rounds())

    def _call(self, work: Callable[[], _Result]) -> _Result:
        started = perf_counter()
        try:
            return work()
        except _core.BadInput as error:
            raise worded(error, self.pattern) from None
        finally:
            self.seconds += perf_counter() - started


def _with_top_as_limit(options: SearchOptions) -> SearchOptions:
    if options.top is None:
        return options
    if not options.is_near:
        raise InputError("top ranks near matches. Add missing_edges or wrong_labels, or use limit.")
    return replace(
        options, limit=min(options.top, options.top if options.limit is None else options.limit)
    )


def worded(error: _core.BadInput, pattern: BoundPattern) -> Exception:
    """Gives an error in a condition its place in the pattern."""
    if pattern.is_clause:
        return error  # the Cypher query has the text
    cause, *position = error.args
    if not position:
        return InputError(f"{cause}. Narrow the pattern.")
    message = f"{cause}. Guard this part with a condition before it, or with CASE."
    return pointing_at(pattern.text, position[0], message)


@contextmanager
def worded_errors(pattern: BoundPattern) -> Iterator[None]:
    try:
        yield
    except _core.BadInput as error:
        raise worded(error, pattern) from None
