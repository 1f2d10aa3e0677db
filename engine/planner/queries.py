"""Turns a bound query into a tree of operators."""

from collections.abc import Iterable, Mapping, Sequence

from ..binder.steps import (
    BoundQuery,
    Group,
    Let,
    Order,
    Slice,
    Step,
    Subquery,
    Type,
    Where,
    terms_in,
)
from ..operators import per_row
from ..operators.context import Context
from ..operators.flow import Operator, Ordering
from ..operators.grouping import Aggregate, Sort
from ..operators.joins import Apply, Rejoin
from ..operators.per_row import Argument, Filter, Limit, Project, Union
from ..syntax.terms import aggregates_in, elements_of, is_random, mentioned, substitute, with_terms
from ..syntax.tree import Edge, Key, Match, Pattern, Term, Unwind
from .matches import MatchPlanner
from .partial import split_for
from .shapes import Shape
from .subqueries import holds_subquery, replace_subqueries


class Planner:
    def __init__(
        self,
        context: Context,
        types: dict[Key, Type],
        constants: dict[Key, Term],
        whole: BoundQuery,
    ) -> None:
        self._context, self._types, self._constants = context, types, constants
        # A list shows the order of the rows, so then a join keeps even one that no ORDER BY has
        # made.
        terms = (term for step in whole.steps() for term in terms_in(step))
        collects = any(each.value[0] == "collect" for term in terms for each in aggregates_in(term))
        self._kept_ordering = Ordering.LISTED if collects else Ordering.SORTED

    def query(self, query: BoundQuery, start: Operator) -> Operator:
        argument = start if isinstance(start, Argument) else None
        parts = [self._steps(steps, start, argument) for steps in query.parts]
        rows = parts[0] if len(parts) == 1 else Union(self._context, parts)
        keys: dict[Key, Term] = {key: Term.variable(key) for key in query.columns.values()}
        return self._group(rows, Group(keys, {}), argument) if query.distinct else rows

    def _steps(self, steps: Sequence[Step], rows: Operator, argument: Argument | None) -> Operator:
        context, waiting = self._context, [step for step in steps if step != Let({})]
        while waiting:
            match step := waiting.pop(0):
                case Match(pattern, True):
                    added = {*_declared(pattern)} - rows.columns
                    inner = BoundQuery([[Match(pattern)]], {}, imports=mentioned(terms_in(step)[0]))
                    rows = self._apply(
                        rows, inner, added, optional=True, least_kept=self._kept_ordering
                    )
                case Match(pattern):
                    shape = self._shape(pattern, waiting, rows)
                    rows = self._match(shape, rows, waiting, argument)
                case Unwind(items, name):
                    rows, (items,) = self._joined(rows, [items])
                    rows = per_row.Unwind(context, [rows], items, name)
                case Let(items):
                    rows, terms = self._joined(rows, items.values())
                    rows = Project(context, [rows], dict(zip(items, terms, strict=True)))
                case Where(condition):
                    rows = self._filtered(rows, list(condition.flattened("and")))
                case Group():
                    rows = self._group(rows, step, argument)
                case Order(keys):
                    rows, terms = self._joined(rows, (term for term, _ in keys))
                    rows = Sort(
                        context,
                        [rows],
                        [(term, down) for term, (_, down) in zip(terms, keys, strict=True)],
                    )
                case Slice(skip, limit):
                    rows = Limit(context, [rows], skip, limit, argument)
                case Subquery(query, optional):
                    rows = self._apply(rows, query, query.columns.values(), optional)
        return rows

    def _shape(self, pattern: Pattern, waiting: list[Step], rows: Operator) -> Shape:
        """Takes the clauses after it that mean the same as part of one pattern."""
        shape, edges = Shape(self._context.graph, self._types), set()
        while True:
            # So that a constant can bound an index.
            shape.add(
                with_terms(pattern, lambda term: substitute(term, self._constants)), rows.columns
            )
            edges |= {each.key for each in elements_of(pattern) if isinstance(each, Edge)}
            if (
                not waiting
                or not isinstance(later := waiting[0], Match)
                or later.optional
                or shape.paths
            ):
                return shape
            if edges & {each.key for each in elements_of(later.pattern)}:
                return shape
            pattern = later.pattern
            waiting.pop(0)

    def _match(
        self, shape: Shape, rows: Operator, waiting: list[Step], argument: Argument | None
    ) -> Operator:
        context, planner = self._context, MatchPlanner(shape, self._filtered, self._kept_ordering)
        group = waiting[0] if waiting and isinstance(waiting[0], Group) else None
        terms = [*terms_in(group), *shape.graph.conditions] if group else []
        known = rows.columns.union(shape.graph.mentions)
        is_plain = not any(holds_subquery(each, known) or is_random(each) for each in terms)
        is_wanted = (
            is_plain
            and context.is_tuned("partial aggregates", True)
            and (rows.columns or isinstance(rows, per_row.Start))
        )
        split = (
            split_for(shape, group, rows.columns, context.new_key) if group and is_wanted else None
        )
        if split is None:
            return planner.plan(rows)
        waiting.pop(0)
        partial = split.partial

        def aggregated(matches: Operator) -> Operator:
            return Aggregate(
                context, [matches], partial.keys, partial.aggregates, weight=split.weight
            )

        is_first = not rows.columns
        rows = planner.search(rows, split.first, aggregated)
        rows = planner.search(rows, split.rest) if is_first else rows
        return self._group(rows, split.final, argument, split.totals_of)

    def _filtered(self, rows: Operator, conditions: list[Term]) -> Operator:
        """The cheap conditions come first, and spare the subqueries their rows."""
        dear = [each for each in conditions if holds_subquery(each, rows.columns)]
        if cheap := [each for each in conditions if each not in dear]:
            rows = Filter(self._context, [rows], cheap)
        for condition in dear:
            rows, tests = self._joined(rows, [condition])
            rows = Filter(self._context, [rows], tests)
        return rows

    def _group(
        self,
        rows: Operator,
        group: Group,
        argument: Argument | None,
        totals_of: Mapping[Key, Key] = {},
    ) -> Operator:
        rows, keys = self._joined(rows, group.keys.values())
        rows, aggregates = self._joined(rows, group.aggregates.values())
        parts = (
            dict(zip(*each, strict=True))
            for each in ((group.keys, keys), (group.aggregates, aggregates))
        )
        rows = Aggregate(
            self._context, [rows], next(parts), next(parts), argument, totals_of={**totals_of}
        )
        return rows if argument is None else Rejoin(self._context, [rows], argument)

    def _apply(
        self,
        rows: Operator,
        query: BoundQuery,
        added: Iterable[Key],
        optional: bool,
        least_kept: Ordering = Ordering.LISTED,
    ) -> Operator:
        argument = Argument(self._context, [], rows.columns & query.imports)
        inner = self.query(query, argument)
        keeps_order = rows.ordering >= least_kept or inner.ordering == Ordering.SORTED
        return Apply(
            self._context, [rows, inner], keeps_order, argument, frozenset(added), optional
        )

    def _joined(self, rows: Operator, terms: Iterable[Term]) -> tuple[Operator, list[Term]]:
        """The rows with a column for each subquery in the terms, and terms that read those."""

        def join(term: Term) -> Term:
            nonlocal rows
            result = self._context.new_key()
            kind, query = _as_query(term, result, self._context.new_key())
            rows = self._apply(rows, query, [result], optional=False)
            found = Term.variable(result, term.position)
            return found if kind != "exists" else Term.of("<", Term.literal(0), found)

        replaced = [replace_subqueries(term, rows.columns, join) for term in terms]
        return rows, replaced


def _declared(pattern: Pattern) -> list[Key]:
    names = [each.name for each in elements_of(pattern)] + [each.name for each in pattern.paths]
    return [name for name in names if name is not None]


def _as_query(term: Term, result: Key, wrapped: Key) -> tuple[str, BoundQuery]:
    """A query of one row, whose `result` is the subquery's number of rows or list of values."""
    steps: list[Step]
    if isinstance(term.value, Pattern):
        kind, steps, values = (
            term.operator.replace("path", "exists"),
            [Match(term.value)],
            term.operands,
        )
    else:
        kind, inner = term.value
        values = tuple(map(Term.variable, inner.columns.values()))
        steps = list(inner.parts[0]) if len(inner.parts) == 1 else [Subquery(inner, False)]
    if kind != "collect":
        steps.append(Group({}, {result: Term("aggregate", value=("count", False))}))
    else:
        # The aggregate skips nulls, but not lists that hold one.
        item = Term.call("head", Term.variable("item"))
        steps.append(
            Group(
                {},
                {
                    wrapped: Term.of(
                        "aggregate", Term.of("list", values[0]), value=("collect", False)
                    )
                },
            )
        )
        steps.append(
            Let(
                {
                    result: Term.of(
                        "comprehension",
                        Term.variable(wrapped),
                        Term.literal(True),
                        item,
                        value=("item",),
                    )
                }
            )
        )
    return kind, BoundQuery([steps], {}, imports=mentioned(term))
