"""Divides a query's MATCH clauses into stages, and works out what each can see and must keep.

The clauses at the start become one search. Each later one, and each OPTIONAL MATCH, is searched on
its own and joined to the rows so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod

from ...schemas.limits import MOST_EXPANSIONS
from ..binder.query_graph import QueryGraph
from ..storage.indexed import Element
from ..syntax.cypher import Match
from ..syntax.expand import expansions, hop_keys, variable_edges
from ..syntax.terms import elements_of, mentioned, substitute, terms_of
from ..syntax.tree import Edge, Fault, Key, Pattern, Term


@dataclass
class Scope:
    columns: dict[Key, Element] = field(default_factory=dict)
    # Each named variable-length relationship, as a term over the columns of its hops.
    lists: dict[Key, Term] = field(default_factory=dict)

    def names(self) -> list[str]:
        return [key for key in [*self.columns, *self.lists] if isinstance(key, str)]


@dataclass
class Stage:
    optional: bool
    # One for each choice of lengths. Their conditions read only their own elements.
    outlines: list[QueryGraph]
    # For each outline, the conditions that need the joined rows.
    residuals: list[list[Term]]
    # Columns that are not null wherever the stage matched, and say no more than that.
    markers: list[Key]
    # The columns that later stages or the RETURN read.
    kept: list[Key] = field(default_factory=list)

    def reads(self) -> set[Key]:
        terms = (term for residual in self.residuals for term in residual)
        elements = {key for outline in self.outlines for key in outline.mentions}
        return elements.union(*map(mentioned, terms))


def plan_stages(matches: Sequence[Match]) -> tuple[list[Stage], Scope]:
    scope, stages = Scope(), []
    first = _mergeable(matches)
    for clauses in filter(None, [matches[:first], *([match] for match in matches[first:])]):
        stages.append(_stage([match.pattern for match in clauses], clauses[0].optional, scope))
    return stages, scope


def keep_columns(stages: list[Stage], scope: Scope, returned: set[Key]) -> None:
    read = set(returned)
    for index in reversed(range(len(stages))):
        known = set().union(*(stage.reads() | set(stage.markers) for stage in stages[: index + 1]))
        stages[index].kept = [key for key in scope.columns if key in read and key in known]
        read |= stages[index].reads()


def _mergeable(matches: Sequence[Match]) -> int:
    """How many of the first clauses mean the same as one pattern."""
    declared: set[Key] = set()
    edges: set[Key] = set()
    in_conditions: set[Key] = set()
    choices = 1
    for index, match in enumerate(matches):
        own = {element.key for element in elements_of(match.pattern)}
        own_edges = {edge.key for path in match.pattern.paths for edge in path.edges}
        choices *= prod(len(hop_keys(edge)) + 1 for edge in variable_edges(match.pattern))
        # A condition must not see a variable that only a later clause declares.
        captured = (own - declared) & in_conditions
        if match.optional or (
            index and (captured or own_edges & edges or choices > MOST_EXPANSIONS)
        ):
            return index
        declared |= own
        edges |= own_edges
        in_conditions = in_conditions.union(*map(mentioned, terms_of(match.pattern)))
    return len(matches)


def _stage(patterns: list[Pattern], optional: bool, scope: Scope) -> Stage:
    """Also adds the stage's variables to the scope."""
    outer = dict(scope.columns)
    markers = _declare_lists(patterns, scope)
    stage = Stage(optional, [], [], markers)
    # A range such as *3..1 has no expansion, but its variables must still be declared.
    for element in (each for pattern in patterns for each in elements_of(pattern)):
        if element.name is not None and element.name not in scope.lists:
            scope.columns.setdefault(element.name, "edge" if isinstance(element, Edge) else "node")
    for chosen in product(*map(expansions, patterns)):
        outline = QueryGraph()
        for group, pattern in enumerate(chosen):
            outline.add(pattern, outer, group)
        own: list[Term] = []
        residual: list[Term] = []
        for condition in outline.conditions:
            foreign = (mentioned(condition) - outline.mentions.keys()) & {*outer, *scope.lists}
            (residual if foreign else own).append(substitute(condition, scope.lists))
        outline.conditions = own
        scope.columns |= outline.kinds
        stage.outlines.append(outline)
        stage.residuals.append(residual)
    return stage


def _declare_lists(patterns: list[Pattern], scope: Scope) -> list[Key]:
    markers: list[Key] = []
    elements = [element for pattern in patterns for element in elements_of(pattern)]
    for element in elements:
        is_list = (
            isinstance(element, Edge) and element.hops is not None and element.name is not None
        )
        repeated = is_list and [each.name for each in elements].count(element.name) > 1
        if element.key in scope.lists or repeated or (is_list and element.key in scope.columns):
            raise Fault(
                element.position,
                f"{element.name!r} names a variable-length relationship, and matching it a "
                "second time is not supported.",
            )
        if is_list and isinstance(element, Edge):
            marker, hops = (element.position, 0), hop_keys(element)
            markers.append(marker)
            scope.columns |= {marker: "node", **dict.fromkeys(hops, "edge")}
            scope.lists[element.key] = _list_term(marker, hops, element.position)
    return markers


def _list_term(marker: Key, hops: list[Key], at: int) -> Term:
    def column(key: Key) -> Term:
        return Term.of("variable", value=key, position=at)

    edges = Term.of("call", Term.of("list", *map(column, hops)), value="without nulls", position=at)
    return Term.of(
        "case", Term.of("is null", column(marker)), Term.literal(None), edges, position=at
    )
