"""Gathers the paths of a pattern into its nodes, its edges and one list of conditions."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from ..storage.indexed import Element as ElementKind
from ..syntax.tree import Edge, Element, Fault, Key, Pattern, Term


@dataclass
class QueryEdge:
    source: Key
    target: Key
    directed: bool
    # Its MATCH clause.
    group: int = 0


@dataclass
class QueryGraph:
    # These three in the order of the text. `mentions` has the position of each element's first.
    nodes: list[Key] = field(default_factory=list)
    edges: dict[Key, QueryEdge] = field(default_factory=dict)
    mentions: dict[Key, int] = field(default_factory=dict)
    # Label or type expressions that the element must all satisfy.
    labels: dict[Key, list[Term]] = field(default_factory=dict)
    conditions: list[Term] = field(default_factory=list)
    # Pairs of nodes that an edge of no length joins.
    identical: list[tuple[Key, Key]] = field(default_factory=list)
    # Whether `WHERE a:A` counts as `(a:A)`.
    folds_label_tests: bool = True

    @property
    def kinds(self) -> dict[Key, ElementKind]:
        return {key: "edge" if key in self.edges else "node" for key in self.mentions}

    def representatives(self, preferred: Mapping[Key, object] | None = None) -> dict[Key, Key]:
        """For each node, the one that stands for all that it is identical with."""
        chosen = {key: key for key in self.nodes}
        for one, other in self.identical:
            kept, dropped = sorted(
                (chosen[one], chosen[other]), key=lambda k: k not in (preferred or ())
            )
            chosen = {key: kept if value == dropped else value for key, value in chosen.items()}
        return chosen

    def add(self, pattern: Pattern, outer: Mapping[Key, ElementKind], group: int = 0) -> None:
        """`outer` holds the variables that are declared around the pattern."""
        conditions: list[Term] = []

        def declare(element: Element, kind: ElementKind) -> Key:
            key = element.key
            own = None if key not in self.mentions else "edge" if key in self.edges else "node"
            if (own or outer.get(key, kind)) != kind:
                raise Fault(element.position, f"{key!r} names both a node and an edge. Rename one.")
            if own == "edge":
                raise Fault(element.position, f"{key!r} already names another edge. Rename one.")
            if own is None:
                self.mentions[key], self.labels[key] = element.position, []
                self.nodes += [key] if kind == "node" else []
            self.labels[key] += [] if element.labels is None else [element.labels]
            conditions.extend(own_conditions(element))
            return key

        for path in pattern.paths:
            keys = [declare(node, "node") for node in path.nodes]
            for left, edge, right in zip(keys, path.edges, keys[1:], strict=False):
                if not isinstance(edge, Edge):
                    self.identical.append((left, right))
                    continue
                ends = (right, left) if edge.direction == "left" else (left, right)
                self.edges[declare(edge, "edge")] = QueryEdge(
                    *ends, edge.direction != "either", group
                )
            conditions += filter(None, [path.condition])
        self.add_conditions([*conditions, *filter(None, [pattern.condition])])

    def add_conditions(self, conditions: list[Term]) -> None:
        # However it is spelled, one meaning takes one form: that is how symmetries are found.
        distinct = {_meaning(condition): condition for condition in self.conditions}
        for condition in (part for whole in conditions for part in whole.flattened("and")):
            is_folded = condition.operator == "has labels" and self.folds_label_tests
            subject = condition.operands[0] if is_folded else None
            if subject and subject.operator == "variable" and subject.value in self.labels:
                self.labels[subject.value].append(condition.value)
            else:
                distinct.setdefault(_meaning(condition), condition)
        self.conditions = list(distinct.values())


def query_graph_of(pattern: Pattern, outer: Mapping[Key, ElementKind] | None = None) -> QueryGraph:
    """The pattern's quantified parts must have been expanded."""
    query_graph = QueryGraph()
    query_graph.add(pattern, outer or {})
    return query_graph


def _meaning(term: Term) -> Hashable:
    operands = tuple(map(_meaning, term.operands))
    unordered = term.operator in ("=", "and", "or")
    return term.operator, term.value, frozenset(operands) if unordered else operands


def own_conditions(element: Element) -> list[Term]:
    conditions = []
    for entry in element.properties.operands if element.properties else ():
        at = entry.position
        subject = Term.of("variable", value=element.key, position=at)
        stored = Term.of("property", subject, value=entry.value, position=at)
        conditions.append(Term.of("=", stored, entry.operands[0], position=at))
    return conditions if element.condition is None else [*conditions, element.condition]
