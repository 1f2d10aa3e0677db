"""Lowers a pattern in an expression: a walk outwards from the nodes that are bound."""

from itertools import chain, combinations

from .._core import HopFlags, Kind, Operation
from ..syntax.expand import expansions
from ..syntax.tree import Edge, Fault, Key, Pattern, Term
from .query_graph import QueryGraph, query_graph_of
from .scope import ExpressionBuilder


def lower_paths(outer: ExpressionBuilder, term: Term) -> int:
    kinds = {key: kind for key, (kind, _) in outer.scope.items() if kind != "value"}
    choices = [
        _exists(outer, query_graph_of(each, kinds), each, term) for each in expansions(term.value)
    ]
    found = (
        choices[0]
        if len(choices) == 1
        else outer.add(Operation.OR, choices or [outer.query.add_constant(False)], term)
    )
    if term.operator in ("path", "exists"):
        return found
    gathered = outer.add(Operation.GATHER, [found], term, 0, [Kind.LIST])
    return gathered if term.operator == "collect" else outer.function("size", [gathered], term)


def _exists(outer: ExpressionBuilder, query_graph: QueryGraph, pattern: Pattern, term: Term) -> int:
    for key, position in query_graph.mentions.items():
        if key not in outer.scope and isinstance(key, str) and term.operator == "path":
            raise Fault(
                position,
                f"{key!r} is not a variable of the pattern. Leave the name out, or write "
                "EXISTS { ... }, which may have names of its own.",
            )
    scope, atoms = dict(outer.scope), []
    for key in query_graph.nodes:
        if key in scope and scope[key][0] == "value":
            outer.vocabulary.require_stored("a path from an item of a list", term.position)
            scope[key] = ("node", outer.query.add_local())
            bound = [outer.within(scope).variable(key, term), outer.variable(key, term)]
            atoms.append(outer.add(Operation.BIND, bound, term))
    outer = outer.within(dict(scope))
    # A hop binds its edge, so even an edge from outside gets a place of its own here.
    stands_for = query_graph.representatives(outer.scope)
    for key, kind in query_graph.kinds.items():
        if kind == "edge" or (key not in scope and stands_for[key] == key):
            scope[key] = (kind, outer.query.add_local())
    scope |= {key: scope[chosen] for key, chosen in stands_for.items()}
    inner = outer.within(scope)

    atoms += _hops(
        inner, query_graph, {slot for kind, slot in outer.scope.values() if kind != "value"}, term
    )
    # Comparing a node with itself also rules out null, which OPTIONAL MATCH may have left.
    joined = {key for pair in query_graph.identical for key in pair}
    lone = set(query_graph.nodes) - {
        end for e in query_graph.edges.values() for end in (e.source, e.target)
    }
    for key in query_graph.mentions:
        if key in outer.scope and (key in query_graph.edges or key in joined or key in lone):
            same = [outer.variable(key, term), inner.variable(key, term)]
            atoms.append(outer.add(Operation.EQUAL, same, term))
    for path in (each for each in pattern.paths if each.name is not None):
        hops = (
            (edge, node)
            for edge, node in zip(path.edges, path.nodes[1:], strict=True)
            if isinstance(edge, Edge)
        )
        parts = [
            inner.variable(each.key, term) for each in (path.nodes[0], *chain.from_iterable(hops))
        ]
        scope[str(path.name)] = ("value", inner.function("path of", parts, term))
    atoms += map(inner.condition, query_graph.conditions)
    if term.operator in ("count", "collect"):
        item = inner.lower(term.operands[0] if term.operands else Term.literal(True))
        atoms.append(inner.add(Operation.YIELD, [item], term))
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
            atoms.append(
                builder.passes(
                    query_graph.kinds[key], builder.variable(key, at), query_graph.labels[key], at
                )
            )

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
        raise Fault(
            at.position, "here a path that reaches no node of the pattern is not supported."
        )
    for pair in combinations(query_graph.edges, 2):
        same = builder.add(Operation.EQUAL, [builder.variable(key, at) for key in pair], at)
        atoms.append(builder.add(Operation.NOT, [same], at))
    return atoms
