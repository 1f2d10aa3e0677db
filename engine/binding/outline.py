"""Gathers the paths of a pattern into its nodes, its edges and one list of conditions."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from ..pattern.syntax import Edge, Element, Fault, Pattern, Term
from ..storage import Element as ElementKind

# A variable's name, or for an element without one its position in the text.
Key = str | int


@dataclass
class OutlineEdge:
    source: Key
    target: Key
    directed: bool


@dataclass
class Outline:
    # Both in the order of the text.
    nodes: dict[Key, int] = field(default_factory=dict)  # to the position of the first mention
    edges: dict[Key, OutlineEdge] = field(default_factory=dict)
    mentions: dict[Key, int] = field(default_factory=dict)
    # Label or type expressions that the element must all satisfy.
    labels: dict[Key, list[Term]] = field(default_factory=dict)
    conditions: list[Term] = field(default_factory=list)


def outline_of(pattern: Pattern, outer: Mapping[Key, ElementKind] | None = None) -> Outline:
    """`outer` holds the variables that a pattern inside a predicate can see."""
    outline = Outline()
    kinds = dict(outer or {})
    conditions: list[Term] = []

    def declare(element: Element, kind: ElementKind) -> Key:
        key = element.position if element.name is None else element.name
        if kinds.setdefault(key, kind) != kind:
            raise Fault(element.position, f"{key!r} names both a node and an edge. Rename one.")
        outline.mentions.setdefault(key, element.position)
        labels = outline.labels.setdefault(key, [])
        if element.labels is not None:
            labels.append(element.labels)
        conditions.extend(_own_conditions(element, key))
        return key

    for path in pattern.paths:
        keys = [declare(node, "node") for node in path.nodes]
        for key in keys:
            outline.nodes.setdefault(key, outline.mentions[key])
        for left, edge, right in zip(keys, path.edges, keys[1:], strict=False):
            _refuse_unsupported(edge, outline)
            ends = (right, left) if edge.direction == "left" else (left, right)
            outline.edges[declare(edge, "edge")] = OutlineEdge(*ends, edge.direction != "either")
    if pattern.condition is not None:
        conditions.append(pattern.condition)

    # However it is spelled, one meaning takes one form: that is how symmetries are found.
    distinct: dict[Hashable, Term] = {}
    for condition in (part for whole in conditions for part in whole.flattened("and")):
        subject = condition.operands[0] if condition.operator == "has labels" else None
        if (
            subject is not None
            and subject.operator == "variable"
            and subject.value in outline.labels
        ):
            outline.labels[subject.value].append(condition.value)
        else:
            distinct.setdefault(_meaning(condition), condition)
    outline.conditions = list(distinct.values())
    return outline


def _meaning(term: Term) -> Hashable:
    operands = tuple(map(_meaning, term.operands))
    unordered = term.operator in ("=", "and", "or")
    return term.operator, term.value, frozenset(operands) if unordered else operands


def _own_conditions(element: Element, key: Key) -> list[Term]:
    conditions = []
    for entry in element.properties.operands if element.properties else ():
        at = entry.position
        subject = Term.of("variable", value=key, position=at)
        stored = Term.of("property", subject, value=entry.value, position=at)
        conditions.append(Term.of("=", stored, entry.operands[0], position=at))
    return conditions if element.condition is None else [*conditions, element.condition]


def _refuse_unsupported(edge: Edge, outline: Outline) -> None:
    if edge.hops is not None:
        raise Fault(
            edge.position,
            "a pattern has a fixed shape, so its edges cannot vary in length. Write each hop out.",
        )
    if edge.name in outline.edges:
        raise Fault(edge.position, f"{edge.name!r} already names another edge. Rename one.")
