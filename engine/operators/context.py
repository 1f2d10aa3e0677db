"""What the operators of one run share: the graph, the variables' columns and the clock."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from time import monotonic
from typing import Literal

from ...schemas.options import Mode, SearchOptions
from .. import _core
from .._core import ColumnType, Kind, Operation
from ..binder.bind import new_query
from ..binder.expressions import Lowering
from ..binder.steps import Type
from ..binder.vocabulary import Vocabulary
from ..storage.indexed import Element, Storage
from ..syntax.terms import mentioned, substitute
from ..syntax.tree import Key, Term
from .search import Progress

_COLUMN_TYPES: dict[str, ColumnType] = {"node": ColumnType.NODES, "edge": ColumnType.EDGES}


class Context:
    def __init__(
        self,
        graph: Storage,
        options: SearchOptions,
        types: Mapping[Key, Type],
        progress: Progress | None = None,
        profiles: bool = False,
    ) -> None:
        self.graph, self.options, self.types = graph, options, types
        self.progress, self.profiles = progress, profiles
        self.params = options.params or {}
        self._reports: list[Callable[[], tuple[int, float]]] = []
        self._started = monotonic()
        self._slots: dict[Key, int] = {}
        self._scope: dict[Key, tuple[Element | Literal["value"], int]] = {}
        self._numbers: set[Key] = set()
        # The terms that columns were computed from.
        self._origins: dict[Key, Term] = {}
        # For the operators' expressions. Each search has one of its own.
        self.vocabulary = Vocabulary(graph, self._query("cypher"), [], graph.provenance is None)
        self.lowering = Lowering(self.vocabulary, self.params, self._scope)

    @cached_property
    def execution(self) -> _core.Execution:
        """Only once all operators are prepared."""
        # It must not refer to the context, or neither would ever be freed.
        reports, progress = self._reports, self.progress

        def tick() -> None:
            if progress and reports:
                progress(*reports[-1]())

        return _core.Execution(self.graph.core, self.vocabulary.query, self.seconds_left(), tick)

    @contextmanager
    def reporting(self, report: Callable[[], tuple[int, float]]) -> Iterator[None]:
        """It gives the rows so far and the share of the work, whenever progress is shown."""
        self._reports.append(report)
        try:
            yield
        finally:
            self._reports.remove(report)

    def is_tuned(self, name: str, usually: bool) -> bool:
        return (self.options.tuning or {}).get(name, usually)

    def seconds_left(self) -> float | None:
        if self.options.timeout is None:
            return None
        left = self.options.timeout - (monotonic() - self._started)
        if left <= 0:
            raise _core.TimedOut
        return left

    def search_vocabulary(self, mode: Mode) -> Vocabulary:
        own = self.vocabulary
        vocabulary = Vocabulary(
            self.graph, self._query(mode), own.warnings, self.graph.provenance is None
        )
        vocabulary.now, vocabulary.unknown = own.now, own.unknown
        return vocabulary

    def _query(self, mode: Mode) -> _core.Query:
        query = new_query(self.options, mode)
        query.is_cypher = self.options.mode == "cypher"
        return query

    def declare(self, key: Key, kinds: list[Kind] | None = None) -> int:
        """Gives a variable its column. One that each part of a UNION makes may hold anything."""
        query, kind = self.vocabulary.query, self.types.get(key)
        is_new = key not in self._scope
        slot = self._slots[key] = self._slots[key] if key in self._slots else query.add_local()
        if kind == "node" or kind == "edge":
            self._scope[key] = (kind, slot)
        else:
            self._scope[key] = (
                "value",
                query.add(Operation.VARIABLE, [], slot, 0, kinds if is_new else None),
            )
        return slot

    def new_key(self, is_number: bool = False) -> Key:
        """For a column that the query does not name. No expression can read one of row numbers."""
        key = (-1, len(self._slots))
        self._slots[key] = self.vocabulary.query.add_local()
        self._numbers |= {key} if is_number else set()
        return key

    def slot(self, key: Key) -> int:
        return self._slots[key]

    def slots(self, keys: Iterable[Key]) -> list[int]:
        return [self._slots[key] for key in keys if key in self._slots]

    def column_type(self, key: Key) -> ColumnType:
        if key in self._numbers:
            return ColumnType.NUMBERS
        return _COLUMN_TYPES.get(self.types.get(key, "any"), ColumnType.VALUES)

    def add_conditions(self, terms: list[Term]) -> list[int]:
        """Lowers them into the query, and returns their numbers."""
        tests = list(map(self.lowering.condition, terms))
        self.vocabulary.query.conditions += tests
        return tests

    def formula(self, term: Term, expression: int, columns: Container[Key]) -> _core.Formula:
        return _core.Formula(
            expression, self.slots(key for key in mentioned(term) if key in columns)
        )

    def lower_column(self, key: Key, term: Term) -> int:
        """Declares the column that holds the term, and returns its expression."""
        expression = self.lowering.lower(term)
        self.declare(key, self.vocabulary.query.kinds_of(expression))
        self._origins[key] = (
            self._origins.get(term.value, term) if term.operator == "variable" else term
        )
        return expression

    def computed(self, key: Key, term: Term, columns: Container[Key]) -> _core.Computed:
        formula = self.formula(term, self.lower_column(key, term), columns)
        return _core.Computed(self.slot(key), self.column_type(key), formula)

    def check_order(self, term: Term) -> None:
        self.lowering.check_order(substitute(term, self._origins))
