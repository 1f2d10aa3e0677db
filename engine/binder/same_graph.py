"""Keeps each match within one graph of a collection.

No edge joins two graphs, so only the pattern's components need tying together. Every node of one is
compared with every node of another: that keeps all symmetries, and prunes whichever node the search
takes first.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import TypeVar

from ...schemas.collection import GRAPH
from ...schemas.options import SearchOptions
from ..storage.indexed import Element, Storage
from ..syntax.tree import Key, Pattern, Term
from .bound import BoundPattern
from .expressions import Lowering
from .vocabulary import Vocabulary

_Node = TypeVar("_Node", bound=Hashable)
# Above this, all pairs are too many conditions, unless `unique` needs them.
_MOST_NODES_IN_PAIRS = 64


def confine(
    bound: BoundPattern, vocabulary: Vocabulary, options: SearchOptions, is_partitioned: bool
) -> None:
    """A collection that takes updates is not partitioned: an edge may join two of its graphs, and
    a node may be in none, and then fits with any.
    """
    query = bound.query
    slots = range(query.node_count)
    component = _components(slots, _edges(bound) if is_partitioned else ())
    if len(set(component.values())) == 1:
        return
    is_chain = is_partitioned and not options.unique and len(slots) > _MOST_NODES_IN_PAIRS
    pairs = pairwise(slots) if is_chain else combinations(slots, 2)
    scope: dict[Key, tuple[Element, int]] = {str(slot): ("node", slot) for slot in slots}
    lowering, added = Lowering(vocabulary, {}, scope), []
    for pair in pairs:
        if component[pair[0]] != component[pair[1]]:
            added.append(lowering.condition(_same_graph(map(str, pair), is_partitioned)))
            names = (bound.names[slot] or f"_{slot + 1}" for slot in pair)
            bound.conditions[added[-1]] = _same_graph(names, is_partitioned)
    query.conditions = list(dict.fromkeys([*query.conditions, *added]))


def is_connected(bound: BoundPattern) -> bool:
    return len(set(_components(range(bound.query.node_count), _edges(bound)).values())) == 1


def _edges(bound: BoundPattern) -> Iterable[tuple[int, int]]:
    slots = range(bound.query.node_count, len(bound.names))
    return (bound.query.edge_ends(slot)[:2] for slot in slots)


def confined(tree: Pattern, graph: Storage) -> Pattern:
    """For a pattern with paths, whose nodes all have names."""
    if not graph.is_collection:
        return tree
    keys = [[node.key for node in path.nodes] for path in tree.paths]
    nodes = list(dict.fromkeys(key for path in keys for key in path))
    hops = (hop for path in keys for hop in pairwise(path))
    component = _components(nodes, hops if graph.is_partitioned else ())
    conditions = [
        _same_graph(pair, graph.is_partitioned)
        for pair in combinations(nodes, 2)
        if component[pair[0]] != component[pair[1]]
    ]
    conditions += [tree.condition] if tree.condition else []
    return replace(tree, condition=Term.joined("and", conditions) if conditions else None)


def _same_graph(pair: Iterable[Key], is_partitioned: bool) -> Term:
    graphs = [Term.of("property", Term.variable(key), value=GRAPH) for key in pair]
    same = Term.of("=", *graphs)
    if is_partitioned:
        return same
    return Term.of("or", same, *(Term.of("is null", each) for each in graphs))


def _components(nodes: Sequence[_Node], edges: Iterable[tuple[_Node, _Node]]) -> dict[_Node, _Node]:
    """For each node, one that stands for its component."""
    parent = {node: node for node in nodes}

    def root(node: _Node) -> _Node:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for one, other in edges:
        parent[root(one)] = root(other)
    return {node: root(node) for node in nodes}
