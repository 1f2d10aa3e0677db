"""The operators that hold a block of their input, and join other rows to it in the core."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from .. import _core
from .._core import ColumnType
from ..syntax.tree import Key, Term
from .flow import Demand, Flow, Operator, Ordering
from .per_row import Argument

# So many rows are held at once.
_BLOCK_ROWS = 1 << 20
# With more columns, few rows are equal.
_MOST_MERGED_COLUMNS = 2


@dataclass(eq=False)
class Join(Operator):
    # Whether the results come in the order of the input, for which a block's are all held.
    keeps_order: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.ordering = self.ordering if self.keeps_order else Ordering.NONE
        self._position = self.context.new_key(is_number=True) if self.keeps_order else None

    def prepare_source(self, demand: Demand) -> None:
        self.source.prepare(demand)
        has_values = ColumnType.VALUES in map(self.context.column_type, demand.columns)
        is_narrow = len(demand.columns) <= _MOST_MERGED_COLUMNS and not has_values
        self._merges = is_narrow and demand.repeats != "listed" and self.ordering == Ordering.NONE
        self._merges = self._merges and not self.source.rows_differ_in(demand.columns)
        self._held = self.context.slots(demand.columns)

    def hash_join(
        self,
        block: _core.Rows,
        keys: Sequence[tuple[int, int]],
        kept: list[int],
        is_outer: bool = False,
    ) -> _core.HashJoin:
        position = None if self._position is None else self.context.slot(self._position)
        return self.noted(_core.HashJoin(block, keys, kept, position, is_outer))

    def for_blocks(
        self, flow: Flow, join: Callable[[_core.Rows, Flow], Iterator[None]]
    ) -> Iterator[None]:
        execution = self.context.execution
        most = 2 if self.context.is_tuned("tiny batches", False) else _BLOCK_ROWS
        for block in self.source.blocks(most, flow.has_limit, _core.make_project([], self._held)):
            if self._position is None:
                yield from join(execution.merge_equal(block) if self._merges else block, flow)
            else:
                end = execution.sort(
                    [_core.SortKey(self.context.slot(self._position), False)], None
                )
                for _ in join(block, Flow(self.context, end)):
                    pass
                yield from flow.push([end.take()], self.ordering)
            if flow.is_done:
                return


@dataclass(eq=False)
class Apply(Join):
    """Runs its second input, a subquery, once for a whole block of rows.

    Each row that the subquery can tell apart gets a number, which the subquery carries along and
    groups by. Its results are then joined back by that (Neumann and Kemper, 2015).
    """

    argument: Argument
    added: frozenset[Key]
    # Whether a row without results goes on, with nulls.
    optional: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.columns |= self.added
        self.ordering = (
            max(self.ordering, self.inputs[1].ordering) if self.keeps_order else Ordering.NONE
        )

    def prepare(self, demand: Demand) -> None:
        context, argument = self.context, self.argument
        self.prepare_source(
            Demand((demand.columns & self.source.columns) | argument.imports, demand.repeats)
        )
        wanted = demand.columns & self.added
        self.inputs[1].prepare(Demand(wanted | {argument.number}, demand.repeats))
        self._kept = context.slots(demand.columns)
        null = _core.Formula(context.lowering.lower(Term.literal(None)), [])
        self._nulls = [
            _core.Computed(context.slot(key), context.column_type(key), null) for key in wanted
        ]

    def produce(self, flow: Flow) -> Iterator[None]:
        return self.for_blocks(flow, self._join)

    def _join(self, block: _core.Rows, flow: Flow) -> Iterator[None]:
        context, argument = self.context, self.argument
        number = context.slot(argument.number)
        block, argument.given = context.execution.number_rows(
            block,
            context.slots(argument.imports),
            number,
            self.source.rows_differ_in(argument.imports),
        )
        join = self.hash_join(block, [(number, number)], self._kept, self.optional)
        yield from self.inputs[1].produce(flow.after(join))
        if self.optional and not flow.is_done:
            kept = self._kept + context.slots(filter(None, [self._position]))
            nulls = self.noted(_core.make_project(self._nulls, kept))
            yield from flow.after(nulls).push([join.unmatched()], Ordering.NONE)

    def describe(self) -> list[str]:
        return ["outer join to a subquery" if self.optional else "join to a subquery"]


@dataclass(eq=False)
class Rejoin(Operator):
    """Gives back what a subquery has imported, after an aggregate has dropped it."""

    argument: Argument

    def __post_init__(self) -> None:
        super().__post_init__()
        self.columns |= self.argument.imports

    def prepare(self, demand: Demand) -> None:
        self.source.prepare(
            Demand(demand.columns & self.source.columns | {self.argument.number}, demand.repeats)
        )
        self._is_needed = not demand.columns <= self.source.columns
        self._kept = self.context.slots(demand.columns)

    def produce(self, flow: Flow) -> Iterator[None]:
        number = self.context.slot(self.argument.number)
        if self._is_needed:
            flow = flow.after(
                _core.HashJoin(self.argument.given, [(number, number)], self._kept, None, False)
            )
        return self.source.produce(flow)

    def describe(self) -> list[str]:
        return []
