"""Relaxes a pattern's labels and comparisons, and keeps what it asked for before."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..syntax.tree import Term
from .query_graph import QueryGraph


def relax(
    query_graph: QueryGraph,
    alternatives: Mapping[str, Sequence[str]],
    tolerance: Mapping[str, float],
) -> list[Term]:
    """Changes the query graph, and returns the conditions that no longer have to hold."""
    strict = []
    for key, labels in query_graph.labels.items():
        query_graph.labels[key] = [_with_alternatives(each, alternatives) for each in labels]
        subject = Term("variable", value=key)
        changed = (each for each in labels if each not in query_graph.labels[key])
        strict += [Term.of("has labels", subject, value=each) for each in changed]
    before = query_graph.conditions
    query_graph.conditions = [_with_tolerance(each, tolerance) for each in before]
    return strict + [each for each in before if each not in query_graph.conditions]


def _with_alternatives(term: Term, alternatives: Mapping[str, Sequence[str]]) -> Term:
    if term.operator == "label" and alternatives.get(term.value):
        others = (replace(term, value=name) for name in alternatives[term.value])
        return Term.joined("or", [term, *others])
    if term.operator not in ("and", "or"):
        return term
    return Term.joined(term.operator, [_with_alternatives(t, alternatives) for t in term.operands])


def _with_tolerance(term: Term, tolerance: Mapping[str, float]) -> Term:
    if term.operator in ("and", "or"):
        return replace(term, operands=tuple(_with_tolerance(t, tolerance) for t in term.operands))
    read = (each.value for each in term.operands if each.operator == "property")
    width = max((tolerance.get(name, 0) for name in read), default=0)
    if term.operator not in ("=", "<", "<=") or not width:
        return term
    at = term.position
    gap = Term.of("-", *term.operands, position=at)
    if term.operator == "=":
        gap = Term.of("call", gap, value="abs", position=at)
    operator = "<" if term.operator == "<" else "<="
    return Term.of(operator, gap, Term.literal(float(width), at), position=at)
