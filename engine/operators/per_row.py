"""The operators that look at one row at a time."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace

from .. import _core
from .._core import Kind
from ..syntax.terms import drawn
from ..syntax.tree import Fault, Key, Term
from ..syntax.unparse import unparse
from .flow import Demand, Flow, Operator, Ordering

_NO_LIMIT = 2**63 - 1
_UNION_BLOCK_ROWS = 1 << 17


def named(key: Key, term: Term) -> str:
    shown = unparse(term)
    return shown if key == shown or not isinstance(key, str) else f"{shown} AS {key}"


@dataclass(eq=False)
class Start(Operator):
    """The one row, without columns, that a query starts from."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.is_single = True

    def produce(self, flow: Flow) -> Iterator[None]:
        return flow.push([_core.Rows(1, {})], self.ordering)


@dataclass(eq=False)
class Project(Operator):
    items: dict[Key, Term]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.columns, self.is_single = self.columns.union(self.items), self.source.is_single

    def prepare(self, demand: Demand) -> None:
        context, available = self.context, self.source.columns
        wanted = {key: term for key, term in self.items.items() if key in demand.columns}
        self.source.prepare(demand.reading(wanted.values(), available, keeps_limit=True))
        computed = {key: context.computed(key, term, available) for key, term in self.items.items()}
        self._wanted, self._items = wanted, [computed[key] for key in wanted]
        self._kept = context.slots(demand.columns)

    def produce(self, flow: Flow) -> Iterator[None]:
        project = self.noted(_core.make_project(self._items, self._kept))
        return self.source.produce(flow.after(project))

    def describe(self) -> list[str]:
        shown = ", ".join(named(*item) for item in self._wanted.items())
        return [f"project {shown}"] if shown else []


@dataclass(eq=False)
class Filter(Operator):
    conditions: list[Term]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.is_single = self.source.is_single

    def prepare(self, demand: Demand) -> None:
        context = self.context
        self.source.prepare(demand.reading(self.conditions, self.columns))
        tests = context.add_conditions(self.conditions)
        self._tests = [
            context.formula(*each, self.columns)
            for each in zip(self.conditions, tests, strict=True)
        ]
        self._kept = context.slots(demand.columns)

    def produce(self, flow: Flow) -> Iterator[None]:
        return self.source.produce(
            flow.after(self.noted(_core.make_filter(self._tests, self._kept)))
        )

    def describe(self) -> list[str]:
        return ["filter " + unparse(Term.joined("and", self.conditions))]


@dataclass(eq=False)
class Unwind(Operator):
    items: Term
    key: Key
    # Whether later operators should keep the order of the items.
    keeps_order: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.columns |= {self.key}
        if self.keeps_order:
            self.ordering = max(self.ordering, Ordering.LISTED)

    def prepare(self, demand: Demand) -> None:
        context, available, items = self.context, self.source.columns, self.items
        self.source.prepare(demand.reading([items], available))
        is_range = (
            items.operator == "call" and items.value == "range" and len(items.operands) in (2, 3)
        )
        terms = [*items.operands, Term.literal(1)][:3] if is_range else [items]
        keys = [context.new_key() for _ in terms]
        self._computed = [
            context.computed(*each, available) for each in zip(keys, terms, strict=True)
        ]
        query, kinds = context.vocabulary.query, None
        if is_range:
            kinds = [Kind.INTEGER]
        elif query.kinds_of(whole := context.lowering.lower(items)) == [Kind.LIST]:
            kinds = query.kinds_of(whole, True)
        context.declare(self.key, kinds)
        self._sources, self._kept = context.slots(keys), context.slots(demand.columns)

    def produce(self, flow: Flow) -> Iterator[None]:
        context = self.context
        unwind = _core.make_unwind(
            self._sources,
            context.slot(self.key),
            context.column_type(self.key),
            self.items.position,
            self._kept,
        )
        return self.source.produce(
            flow.after(
                _core.make_project(self._computed, self._kept + self._sources), self.noted(unwind)
            )
        )

    def describe(self) -> list[str]:
        return ["unwind " + named(self.key, self.items)]


@dataclass(eq=False)
class Argument(Operator):
    """Where a subquery starts: a row for each of the outer rows that it can tell apart."""

    imports: frozenset[Key]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.number = self.context.new_key(is_number=True)
        self.columns = self.imports | {self.number}
        # Its `Apply` sets them for each block.
        self.given = _core.Rows(0, {})

    def rows_differ_in(self, columns: Set[Key]) -> bool:
        return self.number in columns

    def produce(self, flow: Flow) -> Iterator[None]:
        self.rows += len(self.given)
        return flow.push([self.given], self.ordering)

    def describe(self) -> list[str]:
        names = sorted(key for key in self.imports if isinstance(key, str))
        return [f"each {', '.join(names) or 'block of rows'}"]


@dataclass(eq=False)
class Limit(Operator):
    skip: Term | None
    limit: Term | None
    # In a subquery, it counts for each outer row.
    argument: Argument | None

    def prepare(self, demand: Demand) -> None:
        self._skip = self._amount(self.skip, "SKIP", 0)
        self._limit = self._amount(self.limit, "LIMIT", _NO_LIMIT)
        if self.argument is not None:
            self.source.prepare(Demand(demand.columns | {self.argument.number}))
        else:
            most = min(self._skip + self._limit, _NO_LIMIT) if self.limit else None
            self.source.prepare(Demand(demand.columns, limit=most))

    def _amount(self, term: Term | None, clause: str, absent: int) -> int:
        if term is None:
            return absent
        amount = self.context.vocabulary.query.integer_of(self.context.lowering.lower(drawn(term)))
        if amount is None or amount < 0:
            raise Fault(term.position, f"{clause} takes an integer of 0 or more.")
        return amount

    def produce(self, flow: Flow) -> Iterator[None]:
        argument = self.argument
        partition = (
            (self.context.slot(argument.number), len(argument.given)) if argument else (None, 0)
        )
        flow = flow.after(self.noted(_core.make_limit(self._skip, self._limit, *partition)))
        if not flow.is_done:
            yield from self.source.produce(
                replace(flow, has_limit=flow.has_limit or argument is None)
            )

    def describe(self) -> list[str]:
        parts = [f"skip {self._skip:,}"] if self.skip else []
        parts += [f"limit {self._limit:,}"] if self.limit else []
        return [", ".join(parts)]


@dataclass(eq=False)
class Union(Operator):
    def __post_init__(self) -> None:
        self.columns = frozenset.intersection(*(each.columns for each in self.inputs))
        self.ordering = max(Ordering.LISTED, *(each.ordering for each in self.inputs))

    def prepare(self, demand: Demand) -> None:
        for part in self.inputs:
            part.prepare(demand)
        self._shows_order = demand.repeats == "listed"
        self._kept = self.context.slots(demand.columns)

    def produce(self, flow: Flow) -> Iterator[None]:
        for part in self.inputs:
            project = self.noted(_core.make_project([], self._kept))
            if flow.is_done:
                return
            if not self._shows_order:
                yield from part.produce(flow.after(project))
                continue
            # What follows would otherwise keep each thread's rows together, and not each part's.
            for block in part.blocks(_UNION_BLOCK_ROWS, flow.has_limit, project):
                yield from flow.push([block], self.ordering)
                if flow.is_done:
                    return

    def describe(self) -> list[str]:
        return ["union"]
