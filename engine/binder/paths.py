"""Lowers a path or EXISTS in a condition: a walk outwards from the nodes that are bound."""

from collections.abc import Callable
from itertools import combinations

from .._core import HopFlags, Operation
from ..syntax.expand import expansions, variable_edges
from ..syntax.tree import Fault, Key, Term
from .query_graph import QueryGraph, query_graph_of
from .scope import ExpressionBuilder, Scope

# Lowers a condition within the path, which may hold further paths.
LowerCondition = Callable[[Scope, Term], int]


def lower_paths(outer: ExpressionBuilder, term: Term, condition: LowerCondition) -> int:
    for edge in variable_edges(term.value):
        if edge.name is not None:
            raise Fault(edge.position, "in a condition, leave a variable-length edge unnamed.")
    kinds = {key: kind for key, (kind, _) in outer.scope.items()}
    choices = [
        _exists(outer, query_graph_of(each, kinds), term, condition)
        for each in expansions(term.value)
    ]
    if len(choices) == 1:
        return choices[0]
    return outer.add(Operation.OR, choices or [outer.query.add_constant(False)], term)


def _exists(
    outer: ExpressionBuilder, query_graph: QueryGraph, term: Term, condition: LowerCondition
) -> int:
    for key, position in query_graph.mentions.items():
        if key not in outer.scope and isinstance(key, str) and term.operator == "path":
            raise Fault(
                position,
                f"{key!r} is not a variable of the pattern. Leave the name out, or write "
                "EXISTS { ... }, which may have names of its own.",
            )
    # A hop binds its edge, so even an edge from outside gets a place of its own here.
    scope = dict(outer.scope)
    stands_for = query_graph.representatives(outer.scope)
    for key, kind in query_graph.kinds.items():
        if kind == "edge" or (key not in scope and stands_for[key] == key):
            scope[key] = (kind, outer.query.add_local())
    scope |= {key: scope[chosen] for key, chosen in stands_for.items()}
    inner = ExpressionBuilder(outer.vocabulary, scope)

    atoms = _hops(inner, query_graph, {slot for _, slot in outer.scope.values()}, term)
    # Comparing a node with itself also rules out null, which OPTIONAL MATCH may have left.
    joined = {key for pair in query_graph.identical for key in pair}
    lone = set(query_graph.nodes) - {
        end for e in query_graph.edges.values() for end in (e.source, e.target)
    }
    for key in query_graph.mentions:
        if key in outer.scope and (key in query_graph.edges or key in joined or key in lone):
            same = [outer.variable(key, term), inner.variable(key, term)]
            atoms.append(outer.add(Operation.EQUAL, same, term))
    atoms += [condition(scope, each) for each in query_graph.conditions]
    return outer.add(Operation.EXISTS, atoms, term)


def _hops(
    builder: ExpressionBuilder, query_graph: QueryGraph, found: set[int], at: Term
) -> list[int]:
    """Tests each element as soon as it is found. `found` holds slots."""
    atoms: list[int] = []
    untested = {key for key, labels in query_graph.labels.items() if labels}

    def is_found(key: Key) -> bool:
        return builder.scope[key][1] in found

    def test_labels() -> None:
        for key in [key for key in query_graph.labels if key in untested and is_found(key)]:
            untested.remove(key)
            atoms.append(builder.passes(key, query_graph.labels[key], at))

    test_labels()
    waiting = dict(query_graph.edges)
    while waiting:
        key = max(waiting, key=lambda k: is_found(waiting[k].source) + is_found(waiting[k].target))
        edge = waiting.pop(key)
        if not is_found(edge.source) and not is_found(edge.target):
            break
        flags = HopFlags(0)
        if not is_found(edge.source) or not is_found(edge.target):
            flags |= HopFlags.FINDS_TARGET if is_found(edge.source) else HopFlags.FINDS_SOURCE
        if not (edge.directed and builder.vocabulary.storage.directed):
            flags |= HopFlags.EITHER_WAY
        parts = (edge.source, edge.target, key)
        atoms.append(
            builder.add(Operation.HOP, [builder.variable(p, at) for p in parts], at, flags)
        )
        found.update(builder.scope[part][1] for part in parts)
        test_labels()
    if not all(map(is_found, query_graph.nodes)):
        raise Fault(at.position, "a path in a condition must reach a node of the pattern.")
    for pair in combinations(query_graph.edges, 2):
        same = builder.add(Operation.EQUAL, [builder.variable(key, at) for key in pair], at)
        atoms.append(builder.add(Operation.NOT, [same], at))
    return atoms
