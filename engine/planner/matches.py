"""Plans a MATCH: in what order its fixed parts are searched and its paths are followed."""

from collections.abc import Iterator, Mapping, Set

from ..operators.expand import Expand, Traversal
from ..operators.flow import Operator, Ordering
from ..operators.matching import Scan
from ..operators.per_row import Project
from ..syntax.terms import mentioned, substitute
from ..syntax.tree import Fault, Key, Term
from .modes import nodes_differ, shares_nothing
from .pruning import Pruner
from .searches import Filtering, SearchPlanner, tested_by
from .shapes import Shape
from .stretches import Stretch, between_ends, traversal_of


class MatchPlanner(SearchPlanner):
    def __init__(self, shape: Shape, filtering: Filtering, kept_ordering: Ordering) -> None:
        super().__init__(shape, filtering, kept_ordering)
        self._unprojected = shape.path_columns()
        # Without stretches, one search finds the best order for all.
        self._parts = shape.components() if shape.stretches else [set(shape.graph.mentions)]
        self._waiting = list(shape.stretches)
        # Those that have given their ends, and are still to be found apart from all else.
        self._postponed: list[Stretch] = []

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
                rows, shard = tested_by(rows, [Term.of("=", own, Term.literal(shard[0]))]), (0, 1)
        if self._postponed:
            rows = self._witnessed(rows, self._postponed)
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
            if {*each.ends} & columns and each.reads() & self._own <= columns
        ]
        return max(ready, key=lambda each: {*each.ends} <= columns, default=None)

    def _comes_later(self, stretch: Stretch, columns: Set[Key]) -> bool:
        """One that only has to exist need not be listed, once all that it must avoid is known."""
        shape = self._shape
        unknown = {*shape.graph.nodes} - columns - {*stretch.ends}
        is_last = not (unknown or self._waiting or self._postponed or shape.mode == "induced")
        return stretch.is_existential and nodes_differ(shape.mode) and not is_last

    def _expanded(self, rows: Operator, stretch: Stretch) -> Operator:
        context, shape, columns = rows.context, self._shape, rows.columns
        self._outer |= columns
        self._waiting.remove(stretch)
        rows = tested_by(rows, self._taken(self._reads_only_input))
        traversal = traversal_of(stretch, columns, shape.new_variable)
        inputs, end = [rows], traversal.end
        if {end} in self._parts:
            self._parts.remove({end})
            ends = shape.restricted([end], self._taken(lambda each: self._reads(each) == {end}))
            if ends.conditions or ends.labels[end]:
                inputs.append(Scan(context, [], ends, "cypher", True))
        if self._comes_later(stretch, columns):
            self._postponed.append(stretch)
            traversal.columns = {}
            return self._filtered(Expand(context, inputs, False, traversal))
        self._prune(stretch, traversal, columns, context.params)
        self.tested.update(*map(mentioned, traversal.terms()))
        rows = Expand(context, inputs, False, traversal)
        return self._filtered(Project(context, [rows], stretch.columns()))

    def _prune(
        self, stretch: Stretch, traversal: Traversal, known: Set[Key], params: Mapping[str, object]
    ) -> None:
        self._conditions += self._differences(stretch)
        pruner = Pruner(stretch, traversal, lambda each: self._can_test([each], known), params)
        if stretch.path.selector:
            left = (each for each in stretch.conditions if not pruner.take(each))
            traversal.conditions = [substitute(each, stretch.columns()) for each in left]
        else:
            self._taken(pruner.take)
        for hint in stretch.hints:
            pruner.take_hint(hint)

    def _witnessed(self, rows: Operator, stretches: list[Stretch]) -> Operator:
        """Keeps the rows in which these all exist. Each is searched for each path of the one
        before, up to the first that fits."""
        traversals, known, meanings = [], set(rows.columns), dict[Key, Term]()
        while stretches:
            stretch = stretches.pop(0)
            traversals.append(traversal := traversal_of(stretch, known, self._shape.new_variable))
            self._prune(stretch, traversal, known, rows.context.params)
            known |= stretch.variables
            meanings |= stretch.columns()
        traversal.conditions = self._taken(
            lambda each: bool(mentioned(each) & known - rows.columns)
        )
        for each, later in zip(traversals, [*traversals[1:], None], strict=True):
            each.then = later
            for conditions in each.lists():
                conditions[:] = [substitute(term, meanings) for term in conditions]
                self.tested.update(*(mentioned(term) & rows.columns for term in conditions))
        return Expand(rows.context, [rows], False, traversals[0])

    def _differences(self, stretch: Stretch) -> Iterator[Term]:
        """From the stretches before it."""
        for *pair, kind in self._shape.apart:
            other = pair[pair[0] is stretch]
            if stretch not in pair or other in (*self._waiting, *self._postponed):
                continue
            if kind == "edge":
                yield shares_nothing(stretch.items("relationships"), other.steps)
            else:
                nodes = stretch.items("nodes")
                yield shares_nothing(between_ends(nodes) if other.shared else nodes, other.inner)
