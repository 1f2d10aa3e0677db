"""Plans MATCH clauses: what is searched together, in what order, and where conditions go."""

from collections.abc import Callable, Collection, Iterable, Iterator, Set

from ..operators.expand import Expand
from ..operators.flow import Operator, Ordering
from ..operators.matching import Match, Scan
from ..operators.per_row import Filter, Project, Start
from ..syntax.terms import differ, is_random, mentioned, substitute
from ..syntax.tree import Fault, Key, Term
from .modes import nodes_differ, shares_nothing
from .pruning import Pruner
from .shapes import Shape
from .stretches import Stretch, between_ends, traversal_of
from .subqueries import holds_subquery, may_divide_by_zero

# Filters rows by conditions, which may hold subqueries.
Filtering = Callable[[Operator, list[Term]], Operator]


class MatchPlanner:
    def __init__(self, shape: Shape, filtering: Filtering, kept_ordering: Ordering) -> None:
        """Joins keep an order of their input that is at least `kept_ordering`."""
        self._shape, self._filtering, self._kept_ordering = shape, filtering, kept_ordering
        self._conditions = list(shape.graph.conditions)
        self._searched: set[Key] = set()
        self._outer: Set[Key] = frozenset()
        lists = (key for each in shape.stretches for key in each.variables)
        self._own = {*shape.graph.mentions, *lists, *shape.paths}
        self._unprojected = shape.path_columns()
        # Without stretches, one search finds the best order for all.
        self._parts = shape.components() if shape.stretches else [set(shape.graph.mentions)]
        self._waiting = list(shape.stretches)
        # All that conditions read outside the searches of fixed parts.
        self.tested: set[Key] = set()

    def plan(self, rows: Operator, shard: tuple[int, int] = (0, 1)) -> Operator:
        """A shard has the matches that start from its share of the nodes."""
        shape = self._shape
        rows = Project(rows.context, [rows], shape.converted) if shape.converted else rows
        while self._parts or self._waiting:
            chosen = [part for part in self._parts if part & rows.columns]
            if not chosen and (stretch := self._next_stretch(rows.columns)):
                far = [part for part in self._parts if part & {*stretch.ends}]
                chosen = [part for part in far if self._is_picked(part, rows.columns)]
                if not chosen:
                    rows = self._projected(self._expanded(rows, stretch))
                    continue
            if not self._parts:
                raise Fault(
                    self._waiting[0].path.edges[0].position,
                    "a quantified part whose WHERE reads what is found with it or after it is not "
                    "supported. Put the condition after the pattern.",
                )
            chosen = chosen or [
                max(self._parts, key=lambda part: shape.selectivity(part, self._conditions))
            ]
            self._parts = [part for part in self._parts if part not in chosen]
            rows = self._projected(self.search(rows, set().union(*chosen)))
            if shard[1] > 1:
                node = next(key for key in shape.graph.nodes if key in rows.columns)
                own = Term.call("shard of", Term.variable(node), Term.literal(shard[1]))
                rows, shard = _tested(rows, [Term.of("=", own, Term.literal(shard[0]))]), (0, 1)
        self.tested.update(*map(mentioned, self._conditions))
        return self._filtering(rows, self._conditions)

    def _projected(self, rows: Operator) -> Operator:
        """With the named paths whose parts are all there."""
        ready = {
            key: term for key, term in self._unprojected.items() if mentioned(term) <= rows.columns
        }
        self._unprojected = {k: term for k, term in self._unprojected.items() if k not in ready}
        return self._filtered(Project(rows.context, [rows], ready)) if ready else rows

    def _is_picked(self, part: set[Key], columns: Set[Key]) -> bool:
        """Whether earlier clauses name it by its values, as in `(b {id: row.target})`."""
        equalities = (mentioned(each) for each in self._conditions if each.operator == "=")
        return any(
            each & part and each & self._own <= part and each & columns for each in equalities
        )

    def _next_stretch(self, columns: Set[Key]) -> Stretch | None:
        ready = [
            each
            for each in self._waiting
            if {*each.ends} & columns
            and each.reads() & self._own <= columns
            and not ({*each.ends} <= columns and self._comes_later(each, columns))
        ]
        return max(ready, key=lambda each: {*each.ends} <= columns, default=None)

    def _comes_later(self, stretch: Stretch, columns: Set[Key]) -> bool:
        """One that only has to exist need not be listed, once all that it must avoid is known."""
        is_open = {*self._shape.graph.nodes} - columns - {*stretch.ends} or any(
            not each.is_existential for each in self._waiting
        )
        return stretch.is_existential and nodes_differ(self._shape.mode) and bool(is_open)

    def _expanded(self, rows: Operator, stretch: Stretch) -> Operator:
        context, shape, columns = rows.context, self._shape, rows.columns
        self._outer |= columns
        rows = _tested(rows, self._taken(self._reads_only_input))
        traversal = traversal_of(stretch, columns, shape.new_variable)
        inputs, end = [rows], traversal.end
        if {end} in self._parts:
            self._parts.remove({end})
            ends = shape.restricted([end], self._taken(lambda each: self._reads(each) == {end}))
            if ends.conditions or ends.labels[end]:
                inputs.append(Scan(context, [], ends, "cypher", True))
        if self._comes_later(stretch, columns):
            # For now it only narrows down its far end.
            traversal.columns = {}
            return self._filtered(Expand(context, inputs, False, traversal))
        self._waiting.remove(stretch)
        self._conditions += self._differences(stretch)
        pruner = Pruner(
            stretch, traversal, lambda each: self._can_test([each], columns), context.params
        )
        if stretch.path.selector:
            left = (each for each in stretch.conditions if not pruner.take(each))
            traversal.conditions = [substitute(each, stretch.columns()) for each in left]
        else:
            self._taken(pruner.take)
        for hint in stretch.hints:
            pruner.take_hint(hint)
        self.tested.update(*map(mentioned, traversal.terms()))
        rows = Expand(context, inputs, False, traversal)
        return self._filtered(Project(context, [rows], stretch.columns()))

    def _differences(self, stretch: Stretch) -> Iterator[Term]:
        """From the stretches before it."""
        for *pair, kind in self._shape.apart:
            other = pair[pair[0] is stretch]
            if stretch not in pair or other in self._waiting:
                continue
            if kind == "edge":
                yield shares_nothing(stretch.items("relationships"), other.steps)
            else:
                nodes = stretch.items("nodes")
                yield shares_nothing(between_ends(nodes) if other.shared else nodes, other.inner)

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
        return _tested(rows, [*tests, *ready])

    def search(
        self,
        rows: Operator,
        keys: set[Key],
        before_join: Callable[[Operator], Operator] = lambda matches: matches,
    ) -> Operator:
        """Joins the matches of these nodes and edges to the rows."""
        shape, context = self._shape, rows.context
        self._outer |= rows.columns
        rows = _tested(rows, self._taken(self._reads_only_input))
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


def _tested(rows: Operator, tests: list[Term]) -> Operator:
    return Filter(rows.context, [rows], tests) if tests else rows


def _has_labels(key: Key, labels: list[Term]) -> Term:
    """Neither test passes null."""
    if labels:
        return Term.of("has labels", Term.variable(key), value=Term.joined("and", labels))
    return Term.of("not", Term.of("is null", Term.variable(key)))
