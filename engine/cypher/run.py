"""One run of a Cypher query."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from time import perf_counter

import pyarrow as pa

from ...schemas.errors import SearchTimeout
from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from .. import _core
from ..binder.needs import needs_of_query, shortfall
from ..binder.queries import bind_query
from ..operators.arrays import Assembler
from ..operators.context import Context
from ..operators.flow import Demand
from ..operators.per_row import Start
from ..operators.search import Progress
from ..planner.queries import Planner
from ..storage.arrays import INDEX, none_as_null, wrap
from ..storage.indexed import Element, Storage
from ..syntax.parser import pointing_into

# Of a part of a result that streams.
_PART_ROWS = 1 << 17


@dataclass
class Result:
    """All of a query's rows, or some."""

    table: pa.Table
    # The core's numbers of all nodes and edges in it, those within lists and maps too.
    touched: dict[Element, list[Array]]


class QueryRun:
    """Plans at once, so that a fault in the query shows before any row. The timeout runs from then.

    It is run by one call of `whole`, `parts` or `explain`.
    """

    def __init__(
        self,
        graph: Storage,
        text: str,
        options: SearchOptions,
        progress: Progress | None = None,
        profiles: bool = False,
    ) -> None:
        self._graph, self._text, self._timeout = graph, text, options.timeout
        query, variables = bind_query(text)
        self._columns, types = query.columns, dict(variables.types)
        self.names = list(query.columns)
        self._context = context = Context(
            graph, replace(options, mode="cypher"), types, progress, profiles
        )
        with self._worded_errors():
            self._plan = Planner(context, types, variables.constants, query).query(
                query, Start(context, [])
            )
            self._plan.prepare(Demand(frozenset(self._columns.values())))
        self.warnings = context.vocabulary.warnings
        if graph.provenance is not None:
            self.warnings += shortfall(needs_of_query(text), graph.provenance)
        self.types = [types[key] for key in self._columns.values()]

    def whole(self) -> Result:
        return next(self.parts(2**62))

    def parts(self, most_rows: int = _PART_ROWS) -> Iterator[Result]:
        """At least one. A column's type follows its values, so it may differ from part to part."""
        repeat = _core.make_repeat(self._context.slots(self._columns.values()))
        is_empty = True
        with self._worded_errors():
            for rows in self._plan.blocks(most_rows, False, repeat):
                is_empty = False
                yield self._result(rows)
        if is_empty:
            yield self._result(_core.Rows(0, {}))

    def explain(self) -> str:
        """If it `profiles`, the query is run, and each operator shows its rows and its time."""
        from ..planner.explain_query import lines_of, plain, profiled

        with self._worded_errors():
            # First, since a run narrows each search to its latest block of rows.
            lines = list(lines_of(self._plan))
        last = f"return {', '.join(self.names)}"
        if not self._context.profiles:
            return plain(lines, last)
        started = perf_counter()
        rows = sum(len(part.table) for part in self.parts())
        return profiled(lines, last, rows, perf_counter() - started)

    def _result(self, rows: _core.Rows) -> Result:
        assembler, arrays = Assembler(self._graph), []
        for key, element in zip(self._columns.values(), self.types, strict=True):
            exported = rows.export(self._context.slot(key)) if len(rows) else None
            if element != "node" and element != "edge":
                arrays.append(pa.nulls(0) if exported is None else assembler.column(exported))
                continue
            numbers = pa.nulls(0, INDEX) if exported is None else none_as_null(wrap(exported))
            assembler.touched[element].append(numbers.drop_null())
            arrays.append(self._graph.ids(element, numbers))
        return Result(pa.Table.from_arrays(arrays, self.names), assembler.touched)

    @contextmanager
    def _worded_errors(self) -> Iterator[None]:
        try:
            with pointing_into(self._text):
                yield
        except _core.TimedOut:
            raise SearchTimeout(
                f"the query timed out after {self._timeout:g} s. Raise the timeout or narrow it."
            ) from None
