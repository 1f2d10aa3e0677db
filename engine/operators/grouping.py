"""The operators that see many rows together: aggregation, DISTINCT and ORDER BY."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from time import perf_counter

from .. import _core
from .._core import Aggregation, ColumnType, Kind
from ..syntax.terms import is_random, mentioned
from ..syntax.tree import Key, Term
from ..syntax.unparse import unparse
from .flow import Demand, Flow, Operator, Ordering, Repeats
from .per_row import Argument, named

_RESULT_KINDS = {"count": Kind.INTEGER, "collect": Kind.LIST} | dict.fromkeys(
    ("stdev", "stdevp", "percentilecont"), Kind.FLOAT
)


@dataclass(eq=False)
class _Blocking(Operator):
    """It reads terms as columns."""

    _computed: list[_core.Computed] = field(init=False, default_factory=list)
    _kept: set[int] = field(init=False, default_factory=set)

    def _column(self, term: Term, key: Key | None = None) -> int:
        if term.operator == "variable" and key in (None, term.value):
            key = term.value
        else:
            key = self.context.new_key() if key is None else key
            self._computed.append(self.context.computed(key, term, self.source.columns))
        self._kept.add(slot := self.context.slot(key))
        return slot

    def _drain(self, end: _core.Consumer, flow: Flow) -> Iterator[None]:
        """Gives `end` all rows, and `flow` its result."""
        project = _core.make_project(self._computed, list(self._kept))
        for _ in self.source.produce(Flow(self.context, end, (project,))):
            pass
        self.seconds += (project.nanoseconds + end.nanoseconds) / 1e9
        while not flow.is_done:
            started = perf_counter()
            parts = end.take_parts()
            self.seconds += perf_counter() - started
            if not parts:
                return
            self.rows += sum(map(len, parts))
            yield from flow.push(parts, self.ordering)


@dataclass(eq=False)
class Aggregate(_Blocking):
    """Without aggregates it is DISTINCT, and streams."""

    keys: dict[Key, Term]
    aggregates: dict[Key, Term]
    # In a subquery, it groups for each outer row.
    argument: Argument | None = None
    # The count among its aggregates that says how many rows each result stands for.
    weight: Key | None = None
    # For aggregates of totals that an earlier one has made: that one's `weight`.
    totals_of: dict[Key, Key] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.is_single = not self.keys and self.argument is None
        self._keys = self.keys | (
            {self.argument.number: Term.variable(self.argument.number)} if self.argument else {}
        )
        self.columns = frozenset([*self._keys, *self.aggregates])

    def prepare(self, demand: Demand) -> None:
        context, terms = self.context, [*self._keys.values(), *self.aggregates.values()]
        given = Demand(frozenset(self.totals_of.values()), self._repeats())
        self.source.prepare(given.reading(terms, self.source.columns))
        self._kept.update(context.slots(self.totals_of.values()))
        self._by_node: set[Key] = set()
        self._group_keys = [self._key(*each) for each in self._keys.items()]
        self._aggregates = [self._aggregate(*each) for each in self.aggregates.items()]

    @property
    def _shows_order(self) -> bool:
        collects = any(term.value[0] == "collect" for term in self.aggregates.values())
        return collects and self.ordering > Ordering.NONE

    def _repeats(self) -> Repeats:
        counting = {term.value[0] for term in self.aggregates.values() if not term.value[1]}
        if self._shows_order:
            return "listed"
        return "ignored" if counting <= {"min", "max"} else "counted"

    def _pairs_differ(self) -> bool:
        """Whether what each DISTINCT sees comes only once with the nodes and edges of the keys."""
        terms = [term.operands[0] for term in self.aggregates.values() if term.value[1]]
        keys = [term for key, term in self._keys.items() if key not in self._by_node]
        read = set().union(*map(mentioned, self._keys.values()))
        return all(each.operator == "variable" for each in terms + keys) and all(
            self.source.rows_differ_in(read | {each.value}) for each in terms
        )

    def rows_differ_in(self, columns: Set[Key]) -> bool:
        return self._keys.keys() <= columns

    def _key(self, key: Key, term: Term) -> _core.GroupKey:
        context, columns = self.context, self.source.columns
        read = [each for each in mentioned(term) if each in columns]
        types = [context.column_type(each) for each in (*read, key)]
        is_by_node = types == [ColumnType.NODES, ColumnType.VALUES] and not is_random(term)
        if not is_by_node or self._shows_order:
            return _core.GroupKey(self._column(term, key), types[-1], None)
        # The core computes it once for each node, and so may gather the rows by node first.
        self._by_node.add(key)
        self._kept.update(context.slots(read))
        formula = context.formula(term, context.lower_column(key, term), columns)
        return _core.GroupKey(context.slot(key), types[-1], formula)

    def _formula(self, term: Term) -> _core.Formula:
        context, columns = self.context, self.source.columns
        self._kept.update(context.slots(mentioned(term) & columns))
        return context.formula(term, context.lowering.lower(term), columns)

    def _aggregate(self, key: Key, term: Term) -> _core.Aggregate:
        context, (function, distinct) = self.context, term.value
        argument, percentile = [*map(self._formula, term.operands), None, None][:2]
        kinds = [_RESULT_KINDS[function]] if function in _RESULT_KINDS else None
        if kinds is None:
            like = (
                Term.of("/", term.operands[0], Term.literal(1.0))
                if function == "avg"
                else term.operands[0]
            )
            kinds = context.vocabulary.query.kinds_of(context.lowering.lower(like))
            kinds = [*kinds, Kind.INTEGER] if kinds is not None and function == "sum" else kinds
        if function in ("min", "max"):
            context.check_order(term.operands[0])
        total_of = context.slot(self.totals_of[key]) if key in self.totals_of else None
        slot = context.declare(key, kinds)
        return _core.Aggregate(
            Aggregation[function.upper()],
            slot,
            context.column_type(key),
            argument,
            percentile,
            total_of,
            distinct,
            term.position,
        )

    def produce(self, flow: Flow) -> Iterator[None]:
        execution = self.context.execution
        if not self.aggregates:
            steps = (
                _core.make_project(self._computed, list(self._kept)),
                self.noted(execution.distinct(self._group_keys)),
            )
            yield from self.source.produce(flow.after(*steps))
            return
        # Without keys there is a result even for no rows.
        certain = None
        if not self.keys and self.weight is None:
            certain = self.argument.given if self.argument else _core.Rows(1, {})
        weight = None if self.weight is None else self.context.slot(self.weight)
        aggregation = execution.aggregation(
            self._group_keys,
            self._aggregates,
            certain,
            weight,
            self.ordering > Ordering.NONE,
            self._pairs_differ(),
        )
        yield from self._drain(aggregation, flow)

    def describe(self) -> list[str]:
        keys, aggregates = (
            ", ".join(named(*item) for item in each.items())
            for each in (self.keys, self.aggregates)
        )
        return [
            f"aggregate {aggregates}" + f" by {keys}" * bool(keys)
            if aggregates
            else f"distinct {keys}"
        ]


@dataclass(eq=False)
class Sort(_Blocking):
    keys: list[tuple[Term, bool]]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.ordering = Ordering.SORTED

    def prepare(self, demand: Demand) -> None:
        context, self._top = self.context, demand.limit
        self.source.prepare(
            Demand(demand.columns).reading((term for term, _ in self.keys), self.columns)
        )
        self._kept.update(context.slots(demand.columns))
        self._keys = []
        for term, descends in self.keys:
            context.check_order(term)
            is_node = context.lowering.element_of(term) == "node"
            self._keys.append(
                _core.SortKey(
                    self._column(Term.of("identity", term) if is_node else term), descends
                )
            )

    def produce(self, flow: Flow) -> Iterator[None]:
        return self._drain(self.context.execution.sort(self._keys, self._top), flow)

    def describe(self) -> list[str]:
        keys = ", ".join(unparse(term) + " DESC" * descends for term, descends in self.keys)
        return [f"sort by {keys}" if self._top is None else f"top {self._top:,} by {keys}"]
