"""How the operators of a query hand rows on.

Each pushes its rows into a `Flow`: the core's operators that follow it, up to one that must see all
rows, such as a sort. So Python runs once for each block of rows, and the core does the rest on all
threads. `produce` yields whenever the flow's end is full, which is what makes results stream.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal, TypeVar

from .. import _core
from ..syntax.terms import is_random, mentioned
from ..syntax.tree import Key, Term
from .context import Context

# Before a LIMIT blocks start small, so that it is met early.
_FIRST_BLOCK_ROWS = 1 << 10
_Measured = TypeVar("_Measured", bound=_core.Measured)
# Equal rows are "counted" if only an aggregate sees them, so that one with a weight may stand for
# them all, and "ignored" if their number makes no difference to it.
Repeats = Literal["listed", "counted", "ignored"]


class Ordering(IntEnum):
    NONE = 0
    # As in a list that was unwound. Cypher promises nothing, but people expect it to last.
    LISTED = 1
    SORTED = 2


@dataclass(frozen=True)
class Demand:
    """What the operators after one need of its rows."""

    columns: frozenset[Key]
    repeats: Repeats = "listed"
    limit: int | None = None

    def reading(
        self, terms: Iterable[Term], available: frozenset[Key], keeps_limit: bool = False
    ) -> Demand:
        terms = list(terms)
        columns = self.columns.union(*map(mentioned, terms)) & available
        # Equal rows each get their own random value.
        repeats = "listed" if any(map(is_random, terms)) else self.repeats
        return Demand(columns, repeats, self.limit if keeps_limit else None)


@dataclass(frozen=True)
class Flow:
    context: Context
    end: _core.Consumer
    steps: tuple[_core.Operator, ...] = ()
    has_limit: bool = False

    def after(self, *steps: _core.Operator) -> Flow:
        return replace(self, steps=(*steps, *self.steps))

    @property
    def is_done(self) -> bool:
        return any(step.is_done for step in self.steps)

    def push(self, rows: Sequence[_core.Rows], ordering: Ordering) -> Iterator[None]:
        pipeline = _core.Pipeline(
            self.context.execution, self.steps, self.end, ordering > Ordering.NONE
        )
        pipeline.start(rows)
        while not pipeline.run():
            yield


@dataclass(eq=False)
class Operator:
    context: Context
    inputs: Sequence[Operator]
    # The variables that it could give. It gives those that are demanded.
    columns: frozenset[Key] = field(init=False)
    ordering: Ordering = field(init=False)
    # Whether it gives at most one row.
    is_single: bool = field(init=False, default=False)
    # For a profile: the core's operators that give its rows, and what it has counted itself.
    measured: list[_core.Measured] = field(init=False, default_factory=list)
    rows: int = field(init=False, default=0)
    seconds: float = field(init=False, default=0.0)

    def __post_init__(self) -> None:
        self.columns = self.source.columns if self.inputs else frozenset()
        self.ordering = self.source.ordering if self.inputs else Ordering.NONE

    @property
    def source(self) -> Operator:
        return self.inputs[0]

    def prepare(self, demand: Demand) -> None:
        """Binds its expressions, so that a fault shows whether or not any row reaches it."""

    def produce(self, flow: Flow) -> Iterator[None]:
        raise NotImplementedError

    def rows_differ_in(self, columns: Set[Key]) -> bool:
        """Whether it is known, once it is prepared, that no two agree in all of these."""
        return False

    def describe(self) -> list[str]:
        raise NotImplementedError

    def noted(self, part: _Measured) -> _Measured:
        if self.context.profiles:
            self.measured.append(part)
        return part

    def blocks(self, most: int, starts_small: bool, *steps: _core.Operator) -> Iterator[_core.Rows]:
        first = min(most, _FIRST_BLOCK_ROWS) if starts_small else most
        collector = _core.Collector(self.context.execution, first)
        for _ in self.produce(Flow(self.context, collector, steps, starts_small)):
            yield collector.take()
            collector.capacity = min(most, collector.capacity * 8)
        if len(rest := collector.take()):
            yield rest
