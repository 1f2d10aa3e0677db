"""Which labels, types and properties a pattern needs of a graph, so that no more is pulled."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...schemas.listed import ListedGraph
from ...schemas.sources import MATCH_LABEL, MEMBER_TYPE, Names, Needs, Provenance, united
from ..syntax.terms import declared_for, elements_of, quantified_in, terms_of
from ..syntax.tree import Edge, Key, Match, Pattern, Term, Unwind
from .queries import bind_query
from .steps import BoundQuery, Let, Step, Subquery, terms_in
from .variables import Variables

_NOTHING: frozenset[str] = frozenset()
_NO_NEEDS = Needs(_NOTHING, _NOTHING, _NOTHING, _NOTHING)


def needs_of_pattern(pattern: Pattern | ListedGraph, options: Mapping[str, Any]) -> Needs:
    if options.get("alternatives") or options.get("features"):
        return Needs()
    if isinstance(pattern, Pattern):
        needs = _of_pattern(pattern, {}, Variables())
    else:
        # One label of a node's set is enough to find it by.
        labels = (frozenset(each[:1]) or None for each in set(pattern.labels))
        types = (frozenset([name]) if name else None for name in set(pattern.types))
        compared = pattern.compared(options.get("compare_properties"))
        keys = (frozenset(name for of, name in compared if of == each) for each in ("node", "edge"))
        needs = Needs(united(labels), united(types), next(keys), next(keys))
    if options.get("latest") is not None:
        timed = Needs(_NOTHING, _NOTHING, _NOTHING, frozenset([options["latest"]]))
        needs = Needs.of_all([needs, timed])
    if options.get("wrong_labels"):
        needs = replace(needs, labels=None)
    # Any edge between two matched nodes can spoil an induced match.
    return replace(needs, types=None) if options.get("mode") == "induced" else needs


def shortfall(needs: Needs, source: Provenance) -> list[str]:
    """Warnings for a graph that holds less of its database than is needed."""
    messages = []
    for noun, needed, present, pulled in [
        ("label", needs.labels, source.labels, source.pulled_labels),
        ("type", needs.types, source.types, source.pulled_types),
    ]:
        lacking = set() if pulled is None else set(present) - {*pulled, MATCH_LABEL, MEMBER_TYPE}
        if lacking := lacking if needed is None else lacking & needed:
            messages.append(
                f"the {noun} {min(lacking)!r} was not pulled from Neo4j, so the answer may differ "
                "from the whole database's."
            )
    return messages


def needs_of_query(text: str) -> Needs:
    query, variables = bind_query(text)
    kinds: dict[Key, str] = {}
    return _of_query(query, kinds, variables)


def _of_query(query: BoundQuery, kinds: dict[Key, str], variables: Variables) -> Needs:
    parts = [_NO_NEEDS]
    for step in query.steps():
        if isinstance(step, Match):
            parts.append(_of_pattern(step.pattern, kinds, variables))
        else:
            parts += [_of_term(term, kinds, variables) for term in terms_in(step)]
            # Whatever node a step hands on, an earlier pattern has found.
            kinds |= {key: "node" for key in _declared(step) if variables.types[key] == "node"}
    return Needs.of_all(parts)


def _declared(step: Step) -> Iterable[Key]:
    if isinstance(step, Subquery):
        return step.query.columns.values()
    return [step.name] if isinstance(step, Unwind) else step.items if isinstance(step, Let) else []


def _of_pattern(pattern: Pattern, kinds: dict[Key, str], variables: Variables) -> Needs:
    """Adds its variables to `kinds`. Those that are there already have been pulled."""
    wanted: dict[Key, list[Term]] = {}
    # Within a relationship of at most one hop there is no node.
    short = (each for each in quantified_in(pattern) if each.edge and each.most in (0, 1))
    unseen = {node.key for each in short for node in each.body.nodes}
    for element in elements_of(pattern):
        if element.key not in kinds and element.key not in unseen:
            wanted.setdefault(element.key, []).extend(filter(None, [element.labels]))
    for condition in pattern.condition.flattened("and") if pattern.condition else ():
        subject = condition.operands[0] if condition.operator == "has labels" else None
        if subject and subject.operator == "variable" and subject.value in wanted:
            wanted[subject.value].append(condition.value)

    own_edges = {each.key for each in elements_of(pattern) if isinstance(each, Edge)}
    kinds |= {key: "edge" if key in own_edges else "node" for key in wanted}
    labels, types = (
        united(_narrowest(each) for key, each in wanted.items() if kinds[key] == kind)
        for kind in ("node", "edge")
    )
    maps = [(each.key, each.properties) for each in elements_of(pattern) if each.properties]
    node_keys, edge_keys = (
        frozenset(e.value for key, entries in maps if kinds[key] == kind for e in entries.operands)
        for kind in ("node", "edge")
    )
    within = [_of_term(term, kinds, variables) for term in terms_of(pattern)]
    named = [_narrowest(each) or () for each in wanted.values()]
    matches = any(MATCH_LABEL in names or MEMBER_TYPE in names for names in named)
    return Needs.of_all([Needs(labels, types, node_keys, edge_keys, matches), *within])


def _of_term(term: Term, kinds: dict[Key, str], variables: Variables) -> Needs:
    own = _NO_NEEDS
    if term.operator == "subquery" and isinstance(term.value[1], BoundQuery):
        own = _of_query(term.value[1], dict(kinds), variables)
    elif isinstance(term.value, Pattern):
        own = _of_pattern(term.value, kinds := dict(kinds), variables)
    elif (names := _properties_read(term)) != _NOTHING:
        kind = _kind_of(term.operands[0], kinds, variables)
        node, edge = (names if kind in (each, "any") else _NOTHING for each in ("node", "edge"))
        own = Needs(_NOTHING, _NOTHING, node, edge)
    parts = [own]
    for number, operand in enumerate(term.operands):
        # In a pattern, a comprehension's variable may hide one of the same name.
        hidden = declared_for(term, number)
        seen = {key: kind for key, kind in kinds.items() if key not in hidden}
        parts.append(_of_term(operand, seen, variables))
    return Needs.of_all(parts)


def _kind_of(term: Term, kinds: dict[Key, str], variables: Variables) -> str:
    if term.operator == "parameter":
        return "other"
    # A map may hold a node, but a stored property cannot.
    if term.operator == "property":
        is_stored = _kind_of(term.operands[0], kinds, variables) in ("node", "edge")
        return "other" if is_stored else "any"
    kind = variables.type_of(term)
    # Only within its own group does a list have properties.
    if kind in ("nodes", "edges"):
        return kind.removesuffix("s")
    return kinds.get(term.value, kind) if kind == "any" and term.operator == "variable" else kind


def _properties_read(term: Term) -> Names:
    """Of its first operand, if that is a node or an edge."""
    if term.operator == "property":
        return frozenset([term.value])
    if term.operator == "[]" and (index := term.operands[1]).operator == "literal":
        return frozenset([index.value[1]]) if index.value[0] is str else _NOTHING
    reads_all = term.operator == "[]" or (
        term.operator == "call" and term.value in ("keys", "properties") and term.operands
    )
    return None if reads_all else _NOTHING


def _narrowest(expressions: Iterable[Term]) -> Names:
    """Names of which whatever satisfies all of these label expressions has at least one."""
    covers = [cover for cover in map(covering_names, expressions) if cover is not None]
    return min(covers, key=len, default=None)


def covering_names(expression: Term) -> Names:
    if expression.operator == "label":
        return frozenset([expression.value])
    if expression.operator == "or":
        return united(map(covering_names, expression.operands))
    return _narrowest(expression.operands) if expression.operator == "and" else None
