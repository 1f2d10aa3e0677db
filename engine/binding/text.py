"""Binds a pattern that was given as text."""

from collections.abc import Mapping
from typing import Any

from ..pattern.parser import parse_pattern
from ..pattern.syntax import Fault, pointing_at
from ..storage import Element
from .bound import BoundPattern, Variable
from .expressions import Lowering
from .outline import Key, Outline, outline_of
from .vocabulary import Vocabulary


def bind_text(text: str, vocabulary: Vocabulary, params: Mapping[str, Any]) -> BoundPattern:
    try:
        bound = bind_outline(outline_of(parse_pattern(text)), vocabulary, params)
    except Fault as fault:
        raise pointing_at(text, fault.position, str(fault)) from None
    bound.text = text
    return bound


def bind_outline(
    outline: Outline, vocabulary: Vocabulary, params: Mapping[str, Any]
) -> BoundPattern:
    query, edges = vocabulary.query, outline.edges
    scope: dict[Key, tuple[Element, int]] = {
        key: ("edge" if key in edges else "node", slot)
        for slot, key in enumerate([*outline.nodes, *edges])
    }
    query.set_elements(
        node_filters=[vocabulary.filter("node", outline.labels[key]) for key in outline.nodes],
        sources=[scope[edge.source][1] for edge in edges.values()],
        targets=[scope[edge.target][1] for edge in edges.values()],
        edge_filters=[vocabulary.filter("edge", outline.labels[key]) for key in edges],
        directed=[edge.directed and vocabulary.storage.directed for edge in edges.values()],
        named=[isinstance(key, str) for key in edges],
    )
    lowering = Lowering(vocabulary, params, scope)
    conditions = {lowering.condition(term): term for term in outline.conditions}
    for expression in conditions:
        query.add_condition(expression)

    in_text_order = sorted(scope, key=outline.mentions.__getitem__)
    variables = [Variable(key, *scope[key]) for key in in_text_order if isinstance(key, str)]
    # A table needs a column.
    variables = variables or [Variable(f"_{n + 1}", "node", n) for n in range(len(outline.nodes))]
    names = [key if isinstance(key, str) else None for key in scope]
    return BoundPattern(
        query, names, len(outline.nodes), variables, vocabulary.warnings, conditions=conditions
    )
