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
from ..syntax.terms import elements_of, is_random, mentioned, substitute, subterms, with_terms
from ..syntax.tree import Edge, Key, Match, Pattern, Term, Unwind
from .matches import MatchPlanner
from .partial import split_for
from .pruning import can_move
from .shapes import Shape
from .shortest import keep_shortest
from .subqueries import as_query, holds_random, holds_subquery, replace_subqueries, terms_within


class Planner:
    def __init__(
        self,
        context: Context,
        types: dict[Key, Type],
        constants: dict[Key, Term],
        whole: BoundQuery,
    ) -> None:
        self._context, self._types = context, types
        # A subquery is run once, and not again wherever its value is read.
        self._constants = {
            key: term for key, term in constants.items() if not holds_subquery(term, set())
        }
        # A list shows the order of the rows, so then a join keeps even one that no ORDER BY has
        # made.
        self._collects = any(
            term.operator in ("aggregate", "subquery") and term.value[0] == "collect"
            for term in terms_within(whole)
        )
        self.kept_ordering = Ordering.LISTED if self._collects else Ordering.SORTED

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
                        rows, inner, added, optional=True, least_kept=self.kept_ordering
                    )
                case Match(pattern):
                    shape = self._shape(pattern, waiting, rows)
                    self._take_path_conditions(shape, waiting)
                    rows = self._match(shape, rows, waiting, argument)
                case Unwind(items, name):
                    rows, (items,) = self._joined(rows, [items])
                    keeps_order = rows.is_single or self._collects
                    rows = per_row.Unwind(context, [rows], items, name, keeps_order)
                case Let(items):
                    rows, terms = self._joined(rows, items.values())
                    rows = Project(context, [rows], dict(zip(items, terms, strict=True)))
                case Where(condition):
                    rows = self.filtered(rows, list(condition.flattened("and")))
                case Group():
                    rows = self._group(rows, step, argument)
                case Order(keys):
                    rows, terms = self._joined(rows, (term for term, _ in keys))
                    descents = (descends for _, descends in keys)
                    rows = Sort(context, [rows], list(zip(terms, descents, strict=True)))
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
            later = waiting[0] if waiting else None
            if (
                not isinstance(later, Match)
                or later.optional
                or shape.paths
                or any(
                    each.path.name or each.path.selector or each.path.mode
                    for each in shape.stretches
                )
            ):
                return shape
            reuses_edge = edges & {each.key for each in elements_of(later.pattern)}
            # A random value is drawn once for each row of its own clause.
            draws = any(map(holds_random, [*terms_in(Match(pattern)), *terms_in(later)]))
            if reuses_edge or draws:
                return shape
            pattern = later.pattern
            waiting.pop(0)

    def _take_path_conditions(self, shape: Shape, waiting: list[Step]) -> None:
        """Those of a following WITH, as in `WITH relationships(p) AS r WHERE all(...)`."""
        meanings, own = dict(self._constants), {key for s in shape.stretches for key in s.variables}
        for place, step in enumerate(waiting if own else []):
            if isinstance(step, Let):
                meanings |= {key: substitute(term, meanings) for key, term in step.items.items()}
                continue
            if isinstance(step, Where):
                parts = {
                    each: substitute(each, meanings) for each in step.condition.flattened("and")
                }
                moved = {
                    written: each
                    for written, each in parts.items()
                    if mentioned(each) & own.union(shape.paths)
                    and can_move(each)
                    and not any(isinstance(inner.value, Pattern) for inner in subterms(each))
                }
                shape.add_conditions(moved.values())
                left = [each for each in parts if each not in moved]
                waiting[place : place + 1] = [Where(Term.joined("and", left))] if left else []
            return

    def _match(
        self, shape: Shape, rows: Operator, waiting: list[Step], argument: Argument | None
    ) -> Operator:
        group = waiting[0] if waiting else None
        if isinstance(group, Group):
            keep_shortest(shape, group)
        context, planner = self._context, MatchPlanner(shape, self.filtered, self.kept_ordering)
        split = None
        may_split = rows.columns or isinstance(rows, per_row.Start)
        if may_split and isinstance(group, Group) and context.is_tuned("partial aggregates", True):
            split = split_for(shape, group, rows.columns, context.new_key)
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

    def filtered(self, rows: Operator, conditions: list[Term]) -> Operator:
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
        rows, terms = self._joined(rows, group.keys.values())
        keys = dict(zip(group.keys, terms, strict=True))
        rows, terms = self._joined(rows, group.aggregates.values())
        aggregates = dict(zip(group.aggregates, terms, strict=True))
        rows = Aggregate(self._context, [rows], keys, aggregates, argument, totals_of={**totals_of})
        return rows if argument is None else Rejoin(self._context, [rows], argument)

    def _apply(
        self,
        rows: Operator,
        query: BoundQuery,
        added: Iterable[Key],
        optional: bool,
        least_kept: Ordering = Ordering.LISTED,
    ) -> Operator:
        imports = rows.columns & query.imports
        if any(term.operator == "call" and is_random(term) for term in terms_within(query)):
            # Rows with the same imports would share one run, so each gets a value of its own.
            own = self._context.new_key()
            rows, imports = (
                Project(self._context, [rows], {own: Term.call("rand")}),
                imports | {own},
            )
        argument = Argument(self._context, [], imports)
        inner = self.query(query, argument)
        keeps_order = rows.ordering >= least_kept or inner.ordering == Ordering.SORTED
        return Apply(
            self._context, [rows, inner], keeps_order, argument, frozenset(added), optional
        )

    def _joined(self, rows: Operator, terms: Iterable[Term]) -> tuple[Operator, list[Term]]:
        """The rows with a column for each subquery in the terms, and terms that read those."""

        def join(term: Term, guards: list[Term]) -> Term:
            nonlocal rows
            result = self._context.new_key()
            query, value = as_query(term, guards, result, self._context.new_key)
            rows = self._apply(rows, query, [result], optional=False)
            return value

        replaced = [replace_subqueries(term, rows.columns, join) for term in terms]
        return rows, replaced


def _declared(pattern: Pattern) -> list[Key]:
    names = [each.name for each in elements_of(pattern)] + [each.name for each in pattern.paths]
    return [name for name in names if name is not None]
