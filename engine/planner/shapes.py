"""The nodes, edges and trails of MATCH clauses, and what their shape alone tells."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import combinations, product

from .._core import Direction
from ..binder.names import hop_name
from ..binder.needs import covering_names
from ..binder.query_graph import QueryGraph, own_conditions
from ..binder.steps import Type
from ..operators.matching import Trail
from ..storage.indexed import Storage
from ..syntax.terms import elements_of, mentioned, with_terms
from ..syntax.tree import Edge, Key, Path, Pattern, Term

_DIRECTIONS = {"right": Direction.OUT, "left": Direction.IN, "either": Direction.EITHER}


@dataclass
class Shape:
    storage: Storage
    # Shared with the planner, which learns here of the elements without a name.
    types: dict[Key, Type]
    graph: QueryGraph = field(default_factory=QueryGraph)
    trails: list[Trail] = field(default_factory=list)
    # The terms of named paths, and of variables of any type that the pattern uses as elements.
    paths: dict[Key, Term] = field(default_factory=dict)
    converted: dict[Key, Term] = field(default_factory=dict)
    _groups: int = 0

    def add(self, pattern: Pattern, visible: Collection[Key]) -> None:
        """One clause, whose edges differ from each other."""
        single = {
            each.key: each
            for each in elements_of(pattern)
            if not isinstance(each, Edge) or each.hops is None
        }
        renamed = {}
        for key, element in single.items():
            if key in visible and self.types[key] == "any":
                renamed[key] = name = f"{key} at {element.position}"
                self.converted[name] = Term.variable(key, element.position)
            self.types[renamed.get(key, key)] = "edge" if isinstance(element, Edge) else "node"
        pattern = with_terms(pattern, lambda term: term, lambda name: renamed.get(name, name))
        known, conditions = len(self.trails), [pattern.condition] if pattern.condition else []
        pieces = [
            piece for path in pattern.paths for piece in self._pieces(path, visible, conditions)
        ]
        edges = [edge for piece in pieces for edge in piece.edges]
        conditions += _differences(self.trails[known:], edges)
        self.graph.add(
            Pattern(tuple(pieces), Term.joined("and", conditions) if conditions else None),
            {},
            self._groups,
        )
        self._groups += 1

    def _pieces(
        self, path: Path, visible: Collection[Key], conditions: list[Term]
    ) -> Iterable[Path]:
        """The stretches of fixed length, between the trails."""
        first, parts = 0, [Term.variable(path.nodes[0].key)]
        for index, (start, edge, end) in enumerate(
            zip(path.nodes, path.edges, path.nodes[1:], strict=False)
        ):
            if edge.hops is None:
                parts += map(Term.variable, (edge.key, end.key))
                continue
            yield Path(path.nodes[first : index + 1], path.edges[first:index])
            first, single, listed = index + 1, hop_name(edge), edge.key
            if listed in visible:
                listed = (edge.position, 1)
                conditions.append(Term.of("=", Term.variable(listed), Term.variable(edge.key)))
            self.types[single] = "edge"
            tests = own_conditions(replace(edge, name=single))
            steps = (edge.position, 2)
            types = [edge.labels] if edge.labels else []
            course = (start.key, end.key, _DIRECTIONS[edge.direction], *edge.hops)
            self.trails.append(Trail(*course, types, tests, single, listed, steps))
            parts.append(Term.variable(steps))
        yield Path(path.nodes[first:], path.edges[first:])
        if path.name is not None:
            self.paths[path.name] = Term.call("path", *parts)

    def components(self, without: Key | None = None) -> list[set[Key]]:
        """The nodes and edges that edges of fixed length join, other than at that node."""
        parts: list[set[Key]] = [{node} for node in self.graph.nodes if node != without]
        for key, edge in self.graph.edges.items():
            joined = [part for part in parts if part & {edge.source, edge.target}]
            parts = [part for part in parts if part not in joined] + [{key}.union(*joined)]
        return parts

    def restricted(self, keys: Collection[Key], conditions: list[Term]) -> QueryGraph:
        graph = self.graph
        return QueryGraph(
            [key for key in graph.nodes if key in keys],
            {key: edge for key, edge in graph.edges.items() if key in keys},
            {key: position for key, position in graph.mentions.items() if key in keys},
            {key: labels for key, labels in graph.labels.items() if key in keys},
            conditions,
        )

    def rivals(
        self, ones: Iterable[Key], others: Iterable[Key] | None = None
    ) -> list[tuple[Key, Key]]:
        """The pairs of edges that must differ, but could be the same edge of the graph."""
        edges = self.graph.edges
        own = [key for key in edges if key in {*ones}]
        pairs = (
            combinations(own, 2)
            if others is None
            else product(own, [key for key in edges if key in {*others}])
        )
        return [pair for pair in pairs if self._could_be_one(*pair)]

    def _could_be_one(self, first: Key, second: Key) -> bool:
        one, other = self.graph.edges[first], self.graph.edges[second]
        are_directed = self.storage.directed and one.directed and other.directed
        only_as_loop = are_directed and (one.target == other.source or other.target == one.source)
        shares_type = _could_share_type(self.graph.labels[first], self.graph.labels[second])
        return (
            one.group == other.group
            and shares_type
            and (self.storage.core.has_loops or not only_as_loop)
        )

    def selectivity(self, keys: Collection[Key], conditions: Iterable[Term]) -> int:
        """A guess at how few matches these nodes and edges have: the higher, the fewer."""
        inside = [
            each
            for each in conditions
            if mentioned(each) & self.graph.mentions.keys() <= {*keys} and mentioned(each) & {*keys}
        ]
        return sum(8 if each.operator in ("=", "in") else 2 for each in inside) + any(
            self.graph.labels[key] for key in keys
        )


def _could_share_type(one: list[Term], other: list[Term]) -> bool:
    names = [covering_names(Term.joined("and", each)) if each else None for each in (one, other)]
    return names[0] is None or names[1] is None or bool(names[0] & names[1])


def _differences(trails: list[Trail], edges: list[Edge]) -> Iterable[Term]:
    """That no trail repeats another edge of its clause."""
    for trail, edge in product(trails, edges):
        if _could_share_type(trail.types, [edge.labels] if edge.labels else []):
            yield Term.of("not", Term.of("in", Term.variable(edge.key), Term.variable(trail.edges)))
    for one, other in combinations(trails, 2):
        if _could_share_type(one.types, other.types):
            test = Term.of("in", Term.variable("each edge"), Term.variable(other.edges))
            yield Term.of("none", Term.variable(one.edges), test, value=("each edge",))
