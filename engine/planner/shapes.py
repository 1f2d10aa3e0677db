"""The nodes, edges and paths of MATCH clauses, and what their shape alone tells."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import TypeVar

from ...schemas.options import Mode
from ..binder.needs import covering_names
from ..binder.query_graph import QueryGraph
from ..binder.steps import Type
from ..storage.indexed import Element as ElementKind
from ..storage.indexed import Storage
from ..syntax.terms import elements_of, mentioned, renamed, renamed_path, with_terms
from ..syntax.tree import Edge, Element, Key, Path, Pattern, Quantified, Term
from . import modes
from .pruning import can_move, for_all, universal_parts
from .stretches import Stretch, bare, single_conditions

_Element = TypeVar("_Element", bound=Element)


@dataclass
class Shape:
    storage: Storage
    # Shared with the planner, which learns here of the elements without a name.
    types: dict[Key, Type]
    mode: Mode = "cypher"
    graph: QueryGraph = field(default_factory=QueryGraph)
    stretches: list[Stretch] = field(default_factory=list)
    # Pairs that must have no node, or no edge, in common between their ends.
    apart: list[tuple[Stretch, Stretch, ElementKind]] = field(default_factory=list)
    # The first node of each named path that is not just one stretch, and then its other parts.
    paths: dict[Key, list[Element | Stretch]] = field(default_factory=dict)
    # The terms of variables of any type that the pattern uses as elements.
    converted: dict[Key, Term] = field(default_factory=dict)
    _groups: int = 0

    def new_variable(self, kind: Type) -> str:
        name = f"_{len(self.types)}"
        while name in self.types:
            name += "_"
        self.types[name] = kind
        return name

    def add(self, pattern: Pattern, visible: Collection[Key]) -> None:
        """One clause."""
        pattern = self._typed(pattern, visible)
        known, conditions = len(self.stretches), _conjuncts(pattern.condition)
        before = {*visible, *self.graph.mentions, *(v for s in self.stretches for v in s.variables)}
        pieces: list[Path] = []
        for path in pattern.paths:
            others = {e.key for each in pattern.paths if each is not path for e in each.elements()}
            pieces += self._pieces(path, before, others, conditions)
        stretches = self.stretches[known:]
        for stretch in stretches[::-1]:
            if stretch.path.selector and stretch.path.selector.follows_where:
                own = [each for each in conditions if mentioned(each) & stretch.variables]
                stretch.conditions += own
                conditions = [each for each in conditions if each not in own]
        for stretch in stretches:
            stretch.conditions = [p for each in stretch.conditions for p in universal_parts(each)]
        self.graph.add(Pattern(tuple(pieces), None), {}, self._groups)
        edges = [edge for piece in pieces for edge in piece.edges if isinstance(edge, Edge)]
        self.add_conditions([*conditions, *self._differences(stretches, edges)])
        self._groups += 1
        for each in stretches if self.mode != "cypher" else ():
            each.skips_parallels = not each.is_existential and not self._competes_for_edges(each)

    def _competes_for_edges(self, stretch: Stretch) -> bool:
        """Whether the edge that one hop takes could be the only one left for another."""
        rules, edges = stretch.restrictions, [e for e in stretch.elements if isinstance(e, Edge)]
        is_uniform = len(edges) == 1 and not (edges[0].properties or edges[0].condition)
        has_rival = any(stretch in pair and kind == "edge" for *pair, kind in self.apart)
        in_itself = not rules.nodes_differ or (rules.may_close and not is_uniform)
        return rules.edges_differ and (in_itself or has_rival or bool(stretch.path.selector))

    def add_conditions(self, conditions: Iterable[Term]) -> None:
        self.graph.add_conditions([part for each in conditions for part in self._by_part(each)])

    def path_columns(self) -> dict[Key, Term]:
        def term(part: Element | Stretch) -> Term:
            return Term.variable(part.steps if isinstance(part, Stretch) else part.key)

        return {name: Term.call("path of", *map(term, each)) for name, each in self.paths.items()}

    def _typed(self, pattern: Pattern, visible: Collection[Key]) -> Pattern:
        """A variable of any type that it uses as an element gives way to a new one."""
        singles = (e for path in pattern.paths for e in path.nodes + path.edges)
        single = {each.key: each for each in singles if isinstance(each, Element)}
        names = {}
        for key, element in single.items():
            if key in visible and self.types[key] == "any":
                names[key] = name = f"{key} at {element.position}"
                self.converted[name] = Term.variable(key, element.position)
            self.types[names.get(key, key)] = "edge" if isinstance(element, Edge) else "node"
        for each in elements_of(pattern):
            self.types.setdefault(each.key, "edges" if isinstance(each, Edge) else "nodes")
        return with_terms(pattern, lambda term: term, lambda name: names.get(name, name))

    def _pieces(
        self, path: Path, before: set[Key], others: set[Key], conditions: list[Term]
    ) -> Iterator[Path]:
        """What is of fixed length, between the stretches."""
        links = tuple(self._renewed(each, before, conditions) for each in path.edges)
        is_default = path.mode == {"cypher": "trail", "homomorphic": "walk"}.get(self.mode)
        path = replace(path, edges=links, mode=None if is_default else path.mode)
        if links and (
            path.selector or path.mode or (len(links) == 1 and isinstance(links[0], Quantified))
        ):
            yield from self._whole(path, before, others, conditions)
            return
        conditions += _conjuncts(path.condition)
        first, parts = 0, list[Element | Stretch](path.nodes[:1])
        for index, link in enumerate(links):
            if isinstance(link, Edge):
                parts += [link, path.nodes[index + 1]]
                continue
            yield Path(path.nodes[first : index + 1], links[first:index])
            first = index + 1
            parts.append(self._stretch(Path(path.nodes[index : index + 2], (link,))))
        yield Path(path.nodes[first:], links[first:])
        if path.name is not None:
            self.paths[path.name] = parts

    def _renewed(
        self, link: Edge | Quantified, before: set[Key], conditions: list[Term]
    ) -> Edge | Quantified:
        """A list of relationships from before is found anew, and must then be equal."""
        if isinstance(link, Edge):
            return link
        lists = (each.key for each in link.body.elements() if each.key in before)
        names: dict[Key, str] = {key: self.new_variable("edges") for key in lists}
        for old, new in ((Term.variable(key), Term.variable(name)) for key, name in names.items()):
            is_listed = Term.of("in", Term.variable("an edge"), old)
            conditions += [for_all("an edge", new, is_listed), Term.of("=", new, old)]
        body = renamed_path(link.body, names)
        return replace(link, body=body)

    def _whole(
        self, path: Path, before: set[Key], others: set[Key], conditions: list[Term]
    ) -> Iterator[Path]:
        """A path that is one stretch. What also stands elsewhere is found anew within it."""
        (start, *inner, end), own = path.nodes, _conjuncts(path.condition)
        own += single_conditions(path)
        seen, shared = {*before, start.key, end.key}, set()

        def renewed(element: _Element) -> _Element:
            key = element.key
            if key not in seen | others:
                seen.add(key)
                return element
            name = self.new_variable(self.types[key])
            (own if key in seen else conditions).append(
                Term.of("=", *map(Term.variable, (name, key)))
            )
            if key not in seen:
                own[:] = [renamed(each, {key: name}) for each in own]
            shared.add(key)
            return replace(element, name=name)

        links = tuple(renewed(each) if isinstance(each, Edge) else each for each in path.edges)
        stretch = self._stretch(
            replace(path, nodes=(start, *map(renewed, inner), end), edges=links, condition=None)
        )
        stretch.shared = shared
        ends = []
        for node in (start, end):
            is_inner = node.condition and mentioned(node.condition) & stretch.variables
            own += _conjuncts(node.condition) if is_inner else []
            ends.append(Path((replace(node, condition=None) if is_inner else node,), ()))
        for each in own:
            is_before_choice = path.selector and mentioned(each) & stretch.variables
            (stretch.conditions if is_before_choice else conditions).append(each)
        return iter(ends)

    def _stretch(self, path: Path) -> Stretch:
        start, *inner, end = path.nodes
        stretch = Stretch(
            replace(path, nodes=(bare(start), *inner, bare(end))),
            modes.restrictions_of(path, self.mode),
            is_existential=False,
            name=self.new_variable("path") if path.name is None else path.name,
            inner=self.new_variable("nodes"),
            steps=self.new_variable("list"),
            witness=self.new_variable("list"),
        )
        is_unnamed = all(each.name is None for each in stretch.elements)
        stretch.is_existential = is_unnamed and self.mode != "cypher"
        self.stretches.append(stretch)
        return stretch

    def _by_part(self, condition: Term) -> Iterator[Term]:
        """What is asked of a path of several parts, as what it asks of each."""
        read = mentioned(condition)
        if not read & {*self.paths, *(key for each in self.stretches for key in each.variables)}:
            yield condition
            return
        for whole in universal_parts(condition):
            name = next((key for key in self.paths if key in read), None)
            if name is None or whole.operator != "all" or not can_move(whole):
                yield whole
                continue
            (items, test), parts, path = whole.operands, self.paths[name], Term.variable(name)
            if (
                items.operator == "call"
                and items.operands == (path,)
                and items.value in ("nodes", "relationships")
            ):
                for part in parts:
                    if isinstance(part, Stretch):
                        yield replace(whole, operands=(part.items(items.value), test))
                    elif isinstance(part, Edge) == (items.value == "relationships"):
                        yield renamed(test, {whole.value[0]: part.key})
                continue
            yield whole
            # What holds of all neighbouring hops holds of those within each stretch.
            for part in (each for each in parts if isinstance(each, Stretch)):
                if not read & part.variables:
                    part.hints.append(renamed(whole, {name: part.name}))

    def _differences(self, stretches: list[Stretch], edges: list[Edge]) -> Iterator[Term]:
        """What the mode asks across the parts of one clause."""
        graph, is_injective = self.graph, modes.nodes_differ(self.mode)
        if is_injective and stretches:
            yield from modes.node_differences(self.components(), graph.nodes, stretches)
            self.apart += [(*pair, "node") for pair in combinations(stretches, 2)]
        if self.mode == "induced" and stretches:
            yield modes.is_induced(graph, stretches, self.storage.directed)
        if self.mode == "locally-injective":
            yield from modes.neighbour_differences(graph, stretches)
        # Where nodes differ, only a path of one hop can take the edge of another part.
        trails = [
            each
            for each in stretches
            if is_injective
            or (self.mode == "cypher" and each.restrictions.edges_differ and not each.path.selector)
        ]
        for one, edge in product(trails, edges):
            is_beside = {*one.ends} == {graph.edges[edge.key].source, graph.edges[edge.key].target}
            if (is_beside or not is_injective) and _could_share(one.elements, [edge]):
                yield modes.avoids(one.items("relationships"), edge.key)
        for one, other in combinations(trails, 2):
            is_beside = {*one.ends} == {*other.ends}
            if (is_beside or not is_injective) and _could_share(one.elements, other.elements):
                self.apart.append((one, other, "edge"))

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
        return [pair for pair in pairs if self.mode == "cypher" and self._could_be_one(*pair)]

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


def _could_share(ones: Iterable[Element], others: Iterable[Element]) -> bool:
    types = (
        [[each.labels] if each.labels else [] for each in elements if isinstance(each, Edge)]
        for elements in (ones, others)
    )
    return any(_could_share_type(*pair) for pair in product(*types))


def _conjuncts(condition: Term | None) -> list[Term]:
    return list(condition.flattened("and")) if condition else []
