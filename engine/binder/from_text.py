"""Binds a pattern that was given as text."""

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

from ...schemas.inexact import WalkOptions
from ...schemas.options import SearchOptions
from ..storage.indexed import Element
from ..syntax.tree import Fault, Key, Pattern, Term, pointing_at
from ..syntax.unparse import unparse_labels
from .bound import BoundPattern, Variable, check_size
from .expressions import Lowering
from .query_graph import QueryGraph
from .relaxation import relax
from .vocabulary import Vocabulary


def bind_text(
    pattern: Pattern,
    text: str,
    vocabulary: Vocabulary,
    options: SearchOptions,
    walking: WalkOptions | None,
) -> BoundPattern:
    # A label in the pattern may be wrong in a near match, but a condition has to hold.
    query_graph = QueryGraph(folds_label_tests=not options.wrong_labels)
    try:
        query_graph.add(pattern, {})
        bound = bind_relaxed(query_graph, vocabulary, options.params or {}, walking)
    except Fault as fault:
        raise pointing_at(text, fault.position, str(fault)) from None
    bound.text = text
    return bound


def bind_relaxed(
    query_graph: QueryGraph,
    vocabulary: Vocabulary,
    params: Mapping[str, Any],
    walking: WalkOptions | None,
) -> BoundPattern:
    types = [
        unparse_labels(Term.joined("and", query_graph.labels[key]))
        if query_graph.labels[key]
        else None
        for key in query_graph.edges
    ]
    strict = (
        relax(query_graph, walking.alternatives or {}, walking.tolerance or {}) if walking else []
    )
    bound = bind_query_graph(query_graph, vocabulary, params)
    lowering = Lowering(vocabulary, params, bound.scope)
    lowered = {lowering.condition(term): term for term in strict}
    conditions = bound.conditions | lowered
    return replace(bound, is_clause=False, types=types, strict=list(lowered), conditions=conditions)


def bind_query_graph(
    query_graph: QueryGraph,
    vocabulary: Vocabulary,
    params: Mapping[str, Any],
    named: Container[Key] | None = None,
) -> BoundPattern:
    """A match binds the `named` edges, which are otherwise those that the text names."""
    query, edges = vocabulary.query, query_graph.edges
    check_size(len(query_graph.nodes), len(edges))
    stands_for = query_graph.representatives()
    labels: dict[Key, list[Term]] = {}
    for key, chosen in stands_for.items():
        labels.setdefault(chosen, []).extend(query_graph.labels[key])
    slots = {key: slot for slot, key in enumerate([*labels, *edges])}
    scope: dict[Key, tuple[Element, int]] = {
        key: (kind, slots[stands_for.get(key, key)]) for key, kind in query_graph.kinds.items()
    }
    query.set_elements(
        node_filters=[vocabulary.filter("node", each) for each in labels.values()],
        sources=[scope[edge.source][1] for edge in edges.values()],
        targets=[scope[edge.target][1] for edge in edges.values()],
        edge_filters=[vocabulary.filter("edge", query_graph.labels[key]) for key in edges],
        directed=[edge.directed and vocabulary.storage.directed for edge in edges.values()],
        named=[isinstance(key, str) if named is None else key in named for key in edges],
        groups=[edge.group for edge in edges.values()],
    )
    lowering = Lowering(vocabulary, params, scope)
    conditions = {lowering.condition(term): term for term in query_graph.conditions}
    query.conditions = list(conditions)

    in_text_order = sorted(scope, key=query_graph.mentions.__getitem__)
    variables = [Variable(key, *scope[key]) for key in in_text_order if isinstance(key, str)]
    # A table needs a column.
    variables = variables or [Variable(f"_{n + 1}", "node", n) for n in range(len(labels))]
    names = [key if isinstance(key, str) else None for key in slots]
    return BoundPattern(
        query, names, variables, vocabulary.warnings, "", conditions, scope, is_clause=True
    )
