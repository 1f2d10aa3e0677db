"""Plans the searches for the fixed parts of a MATCH, and where its conditions go."""

from collections.abc import Callable, Collection, Iterable, Iterator, Set

from ..operators.flow import Operator, Ordering
from ..operators.matching import Match, Scan
from ..operators.per_row import Filter, Project, Start
from ..syntax.terms import differ, is_random, mentioned
from ..syntax.tree import Key, Term
from .shapes import Shape
from .subqueries import holds_subquery, may_divide_by_zero

# Filters rows by conditions, which may hold subqueries.
Filtering = Callable[[Operator, list[Term]], Operator]


class SearchPlanner:
    def __init__(self, shape: Shape, filtering: Filtering, kept_ordering: Ordering) -> None:
        """Joins keep an order of their input that is at least `kept_ordering`."""
        self._shape, self._filtering, self._kept_ordering = shape, filtering, kept_ordering
        self._conditions = list(shape.graph.conditions)
        self._searched: set[Key] = set()
        self._outer: Set[Key] = frozenset()
        lists = (key for each in shape.stretches for key in each.variables)
        self._own = {*shape.graph.mentions, *lists, *shape.paths}
        # All that conditions read outside the searches of fixed parts.
        self.tested: set[Key] = set()

    def _can_test(self, conditions: list[Term], columns: Collection[Key]) -> bool:
        return all(key in columns for each in conditions for key in mentioned(each) & self._own)

    def _waits(self, condition: Term) -> bool:
        """Subqueries and random values wait for the whole match."""
        return holds_subquery(condition, self._own | self._outer) or is_random(condition)

    def _taken(self, fits: Callable[[Term], bool]) -> list[Term]:
        taken = [each for each in self._conditions if not self._waits(each) and fits(each)]
        self._conditions = [each for each in self._conditions if each not in taken]
        return taken

    def _filtered(self, rows: Operator, tests: Iterable[Term] = ()) -> Operator:
        """By these tests, and by all conditions that can be tested now."""
        ready = self._taken(lambda each: self._can_test([each], rows.columns))
        self.tested.update(*map(mentioned, ready))
        return tested_by(rows, [*tests, *ready])

    def search(
        self,
        rows: Operator,
        keys: set[Key],
        before_join: Callable[[Operator], Operator] = lambda matches: matches,
    ) -> Operator:
        """Joins the matches of these nodes and edges to the rows."""
        shape, context = self._shape, rows.context
        self._outer |= rows.columns
        rows = tested_by(rows, self._taken(self._reads_only_input))
        if keys <= rows.columns and not keys & shape.graph.edges.keys():
            nodes = (key for key in shape.graph.nodes if key in keys)
            return self._filtered(
                rows, [_has_labels(key, shape.graph.labels[key]) for key in nodes]
            )
        if picked := self._picked_node(rows.columns, keys):
            rows = self.search(rows, picked)

        def is_own(term: Term) -> bool:
            # A search may also try nodes that earlier clauses have ruled out.
            is_guarded = self._reads(term) & rows.columns and may_divide_by_zero(term)
            return self._reads(term) <= keys and not is_guarded

        # Whether the whole match is induced shows only once its paths are there.
        mode = "injective" if shape.mode == "induced" and shape.stretches else shape.mode
        own = shape.restricted(keys, self._taken(is_own))
        scan = Scan(context, [], own, mode, not shape.rivals(keys))
        held: dict[Key, Term] = {}
        probes: dict[Key, Term] = {}
        for outer, inner in self._equalities(rows.columns, keys):
            held[context.new_key()], probes[context.new_key()] = outer, inner
        matches = before_join(scan)
        if held:
            rows, matches = Project(context, [rows], held), Project(context, [matches], probes)
        keeps_order = rows.ordering >= self._kept_ordering and not rows.is_single
        equalities = dict(zip(held, probes, strict=True))
        rows = (
            matches
            if isinstance(rows, Start)
            else Match(context, [rows, matches], keeps_order, scan, equalities)
        )
        rivals = shape.rivals(self._searched - keys, keys)
        self._searched |= keys
        return self._filtered(rows, [differ(*map(Term.variable, pair)) for pair in rivals])

    def _reads(self, term: Term) -> set[Key]:
        return mentioned(term) & (self._own | self._outer)

    def _reads_only_input(self, term: Term) -> bool:
        return bool(self._reads(term)) and not mentioned(term) & self._own

    def _picked_node(self, columns: Set[Key], keys: set[Key]) -> set[Key]:
        """One that the input picks by its values is found first, and the rest starts from it."""
        if len(keys) > 1 and not keys & columns:
            nodes = keys - self._shape.graph.edges.keys()
            for reads in map(self._reads, self._conditions):
                inner = reads - columns
                if reads & columns and len(inner) == 1 and inner <= nodes:
                    return inner
        return set()

    def _equalities(self, columns: Set[Key], keys: set[Key]) -> Iterator[tuple[Term, Term]]:
        """A term on the input and one on the pattern, for each condition that a join can hash."""
        for each in self._conditions:
            if each.operator != "=" or self._waits(each):
                continue
            for outer, inner in (each.operands, each.operands[::-1]):
                reads = self._reads(inner)
                is_inner = reads <= keys and reads - columns
                is_guarded = reads & columns and may_divide_by_zero(inner)
                if self._reads(outer) <= columns and is_inner and not is_guarded:
                    yield outer, inner


def tested_by(rows: Operator, tests: list[Term]) -> Operator:
    return Filter(rows.context, [rows], tests) if tests else rows


def _has_labels(key: Key, labels: list[Term]) -> Term:
    """Neither test passes null."""
    if labels:
        return Term.of("has labels", Term.variable(key), value=Term.joined("and", labels))
    return Term.of("not", Term.of("is null", Term.variable(key)))
