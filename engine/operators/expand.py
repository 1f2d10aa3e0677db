"""The operator that follows a path of variable length from a node of each row."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from time import perf_counter

from .. import _core
from .._core import Direction, Goal, Kind
from ..syntax.terms import mentioned
from ..syntax.tree import Fault, Key, Selector, Term
from ..syntax.unparse import unparse
from .flow import Demand, Flow, Ordering
from .joins import Join

# The core's value for no upper bound, and for no slot.
_NONE = 2**32 - 1


@dataclass
class Step:
    direction: Direction
    types: list[Term]
    # The variables under which conditions find the hop at hand.
    source: str
    edge: str
    target: str
    conditions: list[Term] = field(default_factory=list)
    # Whether one edge between two nodes stands for them all.
    takes_one: bool = False


@dataclass
class Segment:
    entry: str
    steps: list[Step]
    least: int
    most: int | None
    entry_conditions: list[Term] = field(default_factory=list)


@dataclass(frozen=True)
class Restrictions:
    edges_differ: bool = False
    nodes_differ: bool = False
    never_turns_back: bool = False
    is_chordless: bool = False
    may_close: bool = False


@dataclass
class Traversal:
    """A path in the direction in which it is searched. cpp/paths/pattern.hpp explains its parts."""

    start: Key
    end: Key
    is_reversed: bool
    restrictions: Restrictions
    selector: Selector | None
    # Whether one path to an end stands for all.
    is_existential: bool
    # A column that any one path can fill.
    witness: str
    previous: str
    first: str
    # For `explain` and errors: how it was written and where, and the conditions that prune it.
    text: str
    position: int
    pruned_by: list[Term] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)
    # Each with the variable whose values it lists. Without one it has each edge and the next node.
    columns: dict[Key, str | None] = field(default_factory=dict)
    neighbours: list[Term] = field(default_factory=list)
    opening: list[Term] = field(default_factory=list)
    closing: list[Term] = field(default_factory=list)
    # On the columns, before the shortest paths are chosen.
    conditions: list[Term] = field(default_factory=list)
    # A path between known ends that must exist beside each of these.
    then: "Traversal | None" = None

    @property
    def steps(self) -> list[Step]:
        return [step for segment in self.segments for step in segment.steps]

    def chain(self) -> list["Traversal"]:
        return [self, *(self.then.chain() if self.then else ())]

    def lists(self) -> list[list[Term]]:
        """Those that hold its conditions."""
        entries = (each.entry_conditions for each in self.segments)
        hops = (each.conditions for each in self.steps)
        return [*entries, *hops, self.neighbours, self.opening, self.closing, self.conditions]

    def terms(self) -> list[Term]:
        """Also those of the paths that follow from it, and their ends."""
        later = (
            [*map(Term.variable, (self.then.start, self.then.end)), *self.then.terms()]
            if self.then
            else []
        )
        return [*(term for each in self.lists() for term in each), *later]


@dataclass(eq=False)
class Expand(Join):
    """A second input gives the nodes at which a path may end."""

    traversal: Traversal

    def __post_init__(self) -> None:
        super().__post_init__()
        self.columns |= {self.traversal.end}.union(
            *(each.columns for each in self.traversal.chain())
        )
        # The paths come in the order of their rows, without a sort.
        self.ordering = self.source.ordering

    def prepare(self, demand: Demand) -> None:
        path, available = self.traversal, self.source.columns
        ends = map(Term.variable, (path.start, path.end))
        self.prepare_source(demand.reading([*path.terms(), *ends], available))
        for candidates in self.inputs[1:]:
            candidates.prepare(Demand(frozenset([path.end]), "ignored"))
        self._options = [self._options_for(each, demand) for each in path.chain()]

    def _options_for(self, path: Traversal, demand: Demand) -> _core.ExpandOptions:
        context, available = self.context, self.source.columns
        read = set().union(*map(mentioned, path.terms()))
        listed = [key for key in path.columns if key in demand.columns | read]
        self._goal, count = self._goal_for(path, demand, listed)
        for key in path.columns:
            context.declare(key, [Kind.LIST])
        end, pattern = context.declare(path.end), self._pattern(path)
        sources = {key: context.slot(each) for key, each in path.columns.items() if each}
        is_end_needed = path.end in demand.columns or demand.repeats != "ignored"
        return _core.ExpandOptions(
            pattern=pattern,
            goal=_core.PathGoal(self._goal, count),
            start=context.slot(path.start),
            end=end,
            has_end=path.end in available,
            stops_at_first=self._goal == Goal.ENDS and not is_end_needed,
            reads=context.slots(available & read),
            columns=[
                _core.PathColumn(
                    context.slot(key), context.column_type(key), sources.get(key, _NONE)
                )
                for key in listed
            ],
            is_reversed=path.is_reversed,
            conditions=self.context.add_conditions(path.conditions),
            kept=context.slots(demand.columns),
            share=context.slot(context.new_key(is_number=True)),
        )

    def _goal_for(self, path: Traversal, demand: Demand, listed: list[Key]) -> tuple[Goal, int]:
        rules, context = path.restrictions, self.context
        if path.then or (path.is_existential and path.conditions) or path is not self.traversal:
            return Goal.ANY, 1
        count: int | None = 1
        if path.selector:
            count = context.vocabulary.query.integer_of(context.lowering.lower(path.selector.count))
            if count is None or count < 1:
                raise Fault(path.selector.count.position, "this must be an integer of 1 or more.")
        is_listed = bool({*listed} - {path.witness})
        is_any_enough = (path.is_existential or demand.repeats == "ignored") and not is_listed
        # What reads an unnamed path that never turns back looks only at its first and last hop.
        if (is_any_enough and not path.conditions) or (
            path.is_existential and rules.never_turns_back
        ):
            return Goal.ANY if listed else Goal.ENDS, 1
        if path.selector:
            return Goal.GROUPS if path.selector.of_lengths else Goal.SHORTEST, count or 1
        is_open = any(each.most is None for each in path.segments)
        if is_open and not (rules.edges_differ or rules.nodes_differ):
            raise Fault(
                path.position,
                "this path may repeat its edges, so there may be no end of them. Give it an upper "
                "bound, as in *1..6, or put TRAIL, ACYCLIC or SHORTEST before it.",
            )
        is_end_news = path.end in demand.columns - self.source.columns
        is_counted = demand.repeats == "counted" and not listed and not is_end_news
        return Goal.COUNT if is_counted else Goal.ALL, 1

    def _pattern(self, path: Traversal) -> _core.PathPattern:
        context, declare = self.context, self.context.declare
        previous, first = declare(path.previous), declare(path.first)

        def step_of(step: Step) -> _core.PathStep:
            types = context.vocabulary.filter("edge", step.types)
            slots = declare(step.source), declare(step.edge), declare(step.target)
            return _core.PathStep(
                step.direction,
                types,
                *slots,
                context.add_conditions(step.conditions),
                step.takes_one,
            )

        segments = [
            _core.PathSegment(
                declare(each.entry),
                context.add_conditions(each.entry_conditions),
                list(map(step_of, each.steps)),
                min(each.least, _NONE),
                _NONE if each.most is None else min(each.most, _NONE),
            )
            for each in path.segments
        ]
        tests = [
            context.add_conditions(each) for each in (path.neighbours, path.opening, path.closing)
        ]
        return _core.PathPattern(
            segments, previous, first, tests[0], tests[1], tests[2], **vars(path.restrictions)
        )

    def produce(self, flow: Flow) -> Iterator[None]:
        search: _core.Expand | None = None

        def expand(block: _core.Rows, flow: Flow) -> Iterator[None]:
            nonlocal search
            # Its indexes are not made unless there is a row.
            own = search = search or self._search()
            parts = [block] if self.ordering > Ordering.NONE else own.divide(block)
            done, total = own.rows_done, max(1, sum(map(len, parts)))
            with self.context.reporting(lambda: (own.found, (own.rows_done - done) / total)):
                yield from flow.after(own).push(parts, self.ordering)

        return self.for_blocks(flow, expand)

    def _search(self) -> _core.Expand:
        ends = None
        for candidates in self.inputs[1:]:
            ends = next(candidates.blocks(2**62, False), _core.Rows(0, {}))
        started, execution, then = perf_counter(), self.context.execution, None
        for options in self._options[:0:-1]:
            then = _core.Expand(execution, options, None, then)
        search = self.noted(_core.Expand(execution, self._options[0], ends, then))
        self.seconds += perf_counter() - started
        return search

    def describe(self) -> list[str]:
        verbs = {Goal.ALL: "expand", Goal.COUNT: "count", Goal.ENDS: "find the ends of"}
        lines: list[str] = []
        for path in self.traversal.chain():
            verb = "and beside it" if lines else verbs.get(self._goal, "find")
            lines.append(f"{verb} {path.text} from {unparse(Term.variable(path.start))}")
            lines += [f"while it grows: {unparse(each)}" for each in path.pruned_by]
            lines += [f"once it is whole: {unparse(each)}" for each in path.conditions]
        return lines
