"""What a mode asks of a pattern with paths, beyond what each search sees to by itself."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from ...schemas.options import Mode
from ..binder.query_graph import QueryGraph
from ..operators.expand import Restrictions
from ..syntax.clauses import QueryParser
from ..syntax.terms import differ, substitute
from ..syntax.tree import Edge, Key, Path, Quantified, Term
from .pruning import for_all
from .stretches import Stretch

_ITEM = "an item"
# Their variables hold a space, so that they hide none of a pattern's.
_PAIRS = """[`an index` IN range(0, length(path) - 1) WHERE `an index` % width IN hops
    | [nodes(path)[`an index` + source], nodes(path)[`an index` + 1 - source]]]"""
_IS_INDUCED = """none(`a source` IN matched WHERE any(`a target` IN matched
    WHERE EXISTS { (`a source`)-[`an edge`]->(`a target`) }
    AND NOT [`a source`, `a target`] IN covered))"""


def nodes_differ(mode: Mode) -> bool:
    return mode in ("injective", "induced")


def restrictions_of(path: Path, mode: Mode) -> Restrictions:
    is_ring = path.nodes[0].key == path.nodes[-1].key
    if nodes_differ(mode):
        return Restrictions(
            True, True, False, mode == "induced", is_ring and path.mode != "acyclic"
        )
    if mode == "locally-injective":
        return Restrictions(never_turns_back=True, may_close=is_ring)
    return Restrictions(
        edges_differ=path.mode == "trail" or (mode == "cypher" and path.mode != "walk"),
        nodes_differ=path.mode in ("acyclic", "simple"),
        may_close=path.mode == "simple",
    )


def avoids(items: Term, key: Key) -> Term:
    return for_all(_ITEM, items, differ(Term.variable(_ITEM), Term.variable(key)))


def shares_nothing(items: Term, others: Key) -> Term:
    return for_all(
        _ITEM, items, Term.of("not", Term.of("in", *map(Term.variable, (_ITEM, others))))
    )


def node_differences(
    components: Sequence[set[Key]], nodes: Sequence[Key], stretches: Sequence[Stretch]
) -> Iterator[Term]:
    apart = [*components, *({*each.ends} for each in stretches)]
    for pair in combinations(nodes, 2):
        if not any({*pair} <= each for each in apart):
            yield differ(*map(Term.variable, pair))
    for stretch in stretches:
        others = (key for key in nodes if key not in (*stretch.ends, *stretch.shared))
        yield from (avoids(stretch.items("nodes"), key) for key in others)


def neighbour_differences(graph: QueryGraph, stretches: Sequence[Stretch]) -> Iterator[Term]:
    """For `locally-injective`. Through a short path, two neighbours may be one pattern node."""

    def is_at_most(stretch: Stretch | None, hops: int) -> Term:
        length = Term.call("length", Term.variable(stretch.name)) if stretch else Term.literal(1)
        return Term.of("<=", length, Term.literal(hops))

    # By node: the far end of each edge or path, the node next to it, and the path.
    around: dict[Key, list[tuple[Key, Term, Stretch | None]]] = {key: [] for key in graph.nodes}
    for edge in graph.edges.values():
        for near, far in ((edge.source, edge.target), (edge.target, edge.source)):
            around[near].append((far, Term.variable(far), None))
    for each in stretches:
        for (near, far), index in ((each.ends, 1), (each.ends[::-1], -2)):
            around[near].append(
                (far, Term.of("[]", each.items("nodes"), Term.literal(index)), each)
            )
    pairs = (pair for neighbours in around.values() for pair in combinations(neighbours, 2))
    for (far, node, path), (other_far, other_node, other_path) in pairs:
        if path is None and other_path is None:
            continue
        hops = 2 if path is other_path else 1
        are_one = Term.of("and", is_at_most(path, hops), is_at_most(other_path, hops))
        test = differ(node, other_node)
        yield Term.of("or", test, are_one) if far == other_far else test


def is_induced(graph: QueryGraph, stretches: Sequence[Stretch], is_directed: bool) -> Term:
    def filled(text: str, **meanings: Term) -> Term:
        return substitute(QueryParser(text).expression(), dict[Key, Term](meanings.items()))

    def listed(keys: Iterable[Key]) -> Term:
        return Term.of("list", *map(Term.variable, keys))

    edges = graph.edges.values()
    pairs = [(each.source, each.target) for each in edges]
    pairs += [(each.target, each.source) for each in edges if not (each.directed and is_directed)]
    matched, covered = listed(graph.nodes), Term.of("list", *map(listed, pairs))
    for stretch in stretches:
        (group,) = stretch.path.edges
        assert isinstance(group, Quantified)
        directions = [each.direction for each in group.body.edges if isinstance(each, Edge)]
        for source, against in enumerate(("left", "right")):
            hops = (n for n, each in enumerate(directions) if each != against or not is_directed)
            own = filled(
                _PAIRS,
                path=Term.variable(stretch.name),
                width=Term.literal(len(directions)),
                hops=Term.literal(tuple(hops)),
                source=Term.literal(source),
            )
            covered = Term.of("+", covered, own)
        matched = Term.of("+", matched, Term.variable(stretch.inner))
    return filled(_IS_INDUCED, matched=matched, covered=covered)
