"""One run of a pattern of either kind."""

from collections.abc import Iterator, Sequence
from time import perf_counter

import pyarrow as pa

from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from .. import _core
from ..binder.bound import Variable
from ..operators.arrays import Assembler
from ..operators.flow import Flow
from ..operators.rows import id_type
from ..operators.search import Ending, Progress, Run, Search
from ..storage.arrays import INDEX, wrap
from ..storage.indexed import Element, Storage
from ..syntax.parser import pointing_into
from .binding import AnyPattern
from .graph_batches import in_batches
from .paths import PathPattern, PathPlan

_FIRST_ROWS, _BLOCK_ROWS = 1 << 10, 1 << 16


def start_search(
    graph: Storage,
    pattern: AnyPattern,
    options: SearchOptions,
    columns: Sequence[Variable] = (),
    progress: Progress | None = None,
    numbered: bool = False,
    shard: tuple[int, int] = (0, 1),
) -> Run:
    """The arguments are those of `Search`."""
    if isinstance(pattern, PathPattern):
        return PathSearch(graph, pattern, options, columns, progress, shard)

    def start(options: SearchOptions, progress: Progress | None) -> Run:
        return Search(graph, pattern, options, columns, progress, numbered, shard=shard)

    if columns or shard[1] > 1:
        return start(options, progress)
    return in_batches(graph, pattern, options, start, progress)


class _Numbers(Assembler):
    def ids(self, element: Element, numbers: Array) -> Array:
        return numbers


class PathSearch(Run):
    def __init__(
        self,
        graph: Storage,
        pattern: PathPattern,
        options: SearchOptions,
        columns: Sequence[Variable] = (),
        progress: Progress | None = None,
        shard: tuple[int, int] = (0, 1),
        profiles: bool = False,
    ) -> None:
        super().__init__(graph, options, columns, pattern.warnings)
        self.pattern, self._count = pattern, 0
        self._ending: Ending | None = None
        self.symmetries, self._listed = None, list(columns)
        # Whether there is a match does not depend on which of its forms is kept.
        if options.unique and (columns or options.limit != 1):
            from .symmetry import Symmetries

            self.symmetries = Symmetries(graph, pattern, options)
            self._listed += [each for each in pattern.everything if each.form != "path"]
        started = perf_counter()
        with pointing_into(pattern.text, "pattern"):
            self.plan = PathPlan(graph, pattern, options, self._listed, progress, shard, profiles)
        self.seconds += perf_counter() - started

    @property
    def count(self) -> int:
        return self._count

    @property
    def ending(self) -> Ending | None:
        return "limit" if self._count == self.options.limit else self._ending

    def indices(self) -> Iterator[list[Array]]:
        limit, blocks = self.options.limit, self._blocks()
        while self.ending is None:
            started = perf_counter()
            with pointing_into(self.pattern.text, "pattern"):
                size, arrays = self._arrays(next(blocks))
            self.seconds += perf_counter() - started
            size = size if limit is None else min(size, limit - self._count)
            self._count += size
            if size and self.columns:
                yield [each[:size] for each in arrays]

    def _blocks(self) -> Iterator[_core.Rows]:
        """With the last it notes the ending. They start small, so that the first come soon."""
        context, collector = self.plan.context, None
        most = min(_BLOCK_ROWS, self.options.limit or _BLOCK_ROWS)
        is_eager = bool(self.columns or self.options.limit)
        try:
            collector = _core.Collector(
                context.execution, min(most, _FIRST_ROWS) if is_eager else most
            )
            for _ in self.plan.rows.produce(Flow(context, collector, has_limit=is_eager)):
                yield collector.take()
                collector.capacity = min(most, collector.capacity * 8)
            self._ending = "complete"
        except _core.TimedOut:
            self._ending = "timeout"
        yield collector.take() if collector else _core.Rows(0, {})

    def _arrays(self, rows: _core.Rows) -> tuple[int, list[Array]]:
        if not self._listed or not len(rows):
            return rows.weight, []
        arrays = {}
        for variable, key in zip(self._listed, self.plan.columns, strict=True):
            if key in arrays:
                continue
            exported = rows.export(self.plan.context.slot(key))
            column = (
                wrap(exported) if variable.form == "one" else _Numbers(self.graph).column(exported)
            )
            arrays[key] = column.cast(id_type(variable, lambda _: INDEX))
        own = [arrays[key] for key in self.plan.columns[: len(self.columns)]]
        if self.symmetries is None:
            return len(rows), own
        kept = self.symmetries.kept({str(key): each for key, each in arrays.items()})
        return int(kept.sum()), [each.filter(pa.array(kept)) for each in own]
