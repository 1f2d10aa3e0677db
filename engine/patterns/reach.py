"""What a match can depend on: which edges, how far apart in time, and among how many nodes.

That tells which parts of a graph hold a match whole, with all that its conditions look at.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pyarrow as pa

from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ...schemas.sources import Names, united
from ..binder.needs import covering_names
from ..binder.query_graph import QueryGraph
from ..storage.indexed import Storage
from ..syntax.parser import parsed
from ..syntax.terms import (
    declared_for,
    elements_of,
    is_random,
    quantified_in,
    subterms,
    terms_of,
)
from ..syntax.tree import Edge, Element, Key, Path, Pattern, Quantified, Term
from .binding import AnyPattern
from .paths import PathPattern, is_named, without
from .spans import Constants, Differences, is_ordered
from .unrolling import Unrolled

# Each choice of lengths is written out.
_MOST_CHOICES, _MOST_HOPS = 500, 64

# A property, an operator and a constant.
Test = tuple[str, str, int | float | str]


class NotLocalError(Exception):
    """No part of a graph is sure to hold a match. It has the cause and the remedy."""


@dataclass(frozen=True)
class Usable:
    """The edges that one edge of a pattern might match."""

    types: tuple[str, ...] | None = None
    tests: tuple[Test, ...] = ()


@dataclass(frozen=True)
class Span:
    name: str
    # All that a match depends on lies within these of its earliest timed edge.
    before: float
    after: float
    # The variables that hold its timed edges.
    timed: frozenset[str]
    # The types of the edges that may lie anywhere.
    untimed: frozenset[str]
    # A lone timed edge is compared with no other, and so may lack a value.
    takes_nulls: bool


@dataclass(frozen=True)
class Reach:
    usable: frozenset[Usable]
    spans: Sequence[Span]
    # The most nodes in a match, and whether one may have no edge.
    node_count: int
    has_lone_node: bool
    # The types of the edges by which conditions leave the match's nodes. None if they may be any,
    # or those of the match.
    beyond: Names


@dataclass(frozen=True)
class _Scope:
    """The pattern, or one within a condition. All `conditions` hold wherever it matters."""

    graph: QueryGraph
    # Its own edges, with the types that each may have.
    edges: dict[Key, Names]
    outer_edges: Sequence[Key]
    conditions: Sequence[Term]
    # Those of its edges that stand for a path of several.
    repeated: frozenset[Key] = frozenset()


def reach_of(graph: Storage, pattern: AnyPattern, options: SearchOptions) -> Reach:
    """`graph` needs only the properties' types. Raises `NotLocalError`."""
    tree = pattern.tree if isinstance(pattern, PathPattern) else parsed(pattern.given)
    tree = _as_pattern(tree) if isinstance(tree, ListedGraph) else tree
    _check(tree)
    constants = Constants(graph, options.params)
    forms = [(each, list(_scopes(each.graph))) for each in _unrollings(tree)]
    scopes = [scope for _, each in forms for scope in each]
    usable = {_usable(scope, key, graph, constants) for scope in scopes for key in scope.edges}
    spans: list[Span] = []
    if options.mode == "induced":
        usable = {Usable()}
    elif not any(each.least == 0 for each in quantified_in(tree)):
        terms = (term for scope in scopes for each in scope.conditions for term in subterms(each))
        read = {each.value for each in terms if each.operator == "property"}
        for name in sorted(read & graph.properties["edge"].keys()):
            if is_ordered(kind := graph.properties["edge"][name].type):
                differences = Differences(name, kind, constants)
                spans += filter(None, [_span(name, forms, differences)])
    beyond = united(
        types
        for form, (_, *inner) in forms
        for scope in inner
        for key, types in scope.edges.items()
        if key in scope.repeated or not _ends(scope.graph, key) <= {*form.graph.nodes}
    )
    own = united(types for _, (main, *_) in forms for types in main.edges.values())
    has_lone = any(_lone_nodes(form.graph) for form, _ in forms)
    return Reach(
        frozenset(usable),
        spans,
        max(len(form.graph.nodes) for form, _ in forms),
        has_lone,
        # A lone node could match the far end of such an edge.
        beyond if _are_apart(None if has_lone else own, beyond) else None,
    )


def _are_apart(own: Names, others: Names) -> bool:
    return others is not None and (not others or (own is not None and not own & others))


def _as_pattern(listed: ListedGraph) -> Pattern:
    """Only its shape and its types."""
    nodes = [replace(_ANY_NODE, name=str(n)) for n in range(len(listed.ids))]
    edges = zip(listed.sources, listed.targets, listed.types, strict=True)
    paths = [Path((each,), ()) for each in nodes]
    for place, (source, target, kind) in enumerate(edges):
        edge = Edge(None, Term("label", value=kind) if kind else None, None, None, place, "right")
        paths.append(Path((nodes[source], nodes[target]), (edge,)))
    return Pattern(tuple(paths), None)


def _check(tree: Pattern) -> None:
    parts = quantified_in(tree)
    if any(path.selector for path in tree.paths):
        raise NotLocalError("a shortest path depends on all others. Ask for paths of a few hops")
    if any(each.most is None or each.most > _MOST_HOPS for each in parts):
        raise NotLocalError("a path may be of any length. Give it a small bound, as in *1..4")
    if math.prod(len(_lengths(each)) for each in parts) > _MOST_CHOICES:
        raise NotLocalError("its paths have too many choices of lengths. Narrow them")
    if not all(map(is_named, parts)):
        raise NotLocalError(
            "a path without a name only has to exist, and several pieces may have one. Name it, "
            "as in -[r*1..3]->"
        )
    if any(map(is_random, terms_of(tree))):
        raise NotLocalError("a random condition differs from piece to piece. Leave it out")
    inner = [each for term in terms_of(tree) for each in subterms(term)]
    patterns = [each.value for each in inner if isinstance(each.value, Pattern)]
    names = {each.name for pattern in [tree, *patterns] for each in elements_of(pattern)}
    local = {n for each in inner for n in declared_for(each, len(each.operands) - 1)}
    if hidden := local & {*filter(None, names)}:
        raise NotLocalError(f"{min(hidden)!r} names both an element and a list's item. Rename one")


def _lengths(part: Quantified) -> range:
    return range(part.least, max(part.least, part.most or 0) + 1)


def _unrollings(tree: Pattern) -> Iterator[Unrolled]:
    tree = replace(tree, paths=tuple(map(_with_named_nodes, tree.paths)))
    parts = quantified_in(tree)
    for lengths in product(*map(_lengths, parts)):
        chosen = {each.position: length for each, length in zip(parts, lengths, strict=True)}
        skipped = [position for position, length in chosen.items() if not length]
        form = Unrolled(without(tree, skipped)[0] if skipped else tree, chosen)
        if form.is_opaque:
            raise NotLocalError(
                "a condition has a subquery or a long path, which may lead anywhere. Write it as "
                "a pattern of fixed length"
            )
        yield form


def _with_named_nodes(path: Path) -> Path:
    """Only those are written out."""

    def named(link: Edge | Quantified) -> Edge | Quantified:
        if isinstance(link, Edge):
            return link
        nodes = (replace(each, name=each.name or f"\0{each.key}") for each in link.body.nodes)
        return replace(link, body=replace(link.body, nodes=tuple(nodes)))

    return replace(path, edges=tuple(map(named, path.edges)))


def _scopes(graph: QueryGraph) -> Iterator[_Scope]:
    main = _Scope(graph, {key: _types(graph, key) for key in graph.edges}, [], graph.conditions)
    yield main
    yield from _inner_scopes(main, {*graph.nodes})


def _inner_scopes(outer: _Scope, nodes: set[Key]) -> Iterator[_Scope]:
    def outermost(term: Term) -> Iterator[Term]:
        if isinstance(term.value, Pattern):
            yield term
        else:
            yield from (found for each in term.operands for found in outermost(each))

    around = [*outer.outer_edges, *outer.edges]
    for term in (found for each in outer.graph.conditions for found in outermost(each)):
        pattern, graph = term.value, QueryGraph()
        parts = quantified_in(pattern)
        graph.add(Pattern(tuple(map(_with_single_hops, pattern.paths)), pattern.condition), {})
        may_be_lone = {*graph.nodes} if any(each.least == 0 for each in parts) else set()
        if _lone_nodes(graph) - nodes or (may_be_lone and not _all_start_in(pattern, nodes)):
            raise NotLocalError("a condition has a node that may be anywhere. Join it to the match")
        edges = {key: _types(graph, key) for key in graph.edges if key not in around}
        repeated = frozenset(each.edge.key for each in parts if each.edge)
        scope = _Scope(graph, edges, around, [*outer.conditions, *graph.conditions], repeated)
        yield scope
        # What a comprehension gives for each of its matches may have patterns too.
        graph.conditions = [*graph.conditions, *term.operands]
        yield from _inner_scopes(scope, nodes | {*graph.nodes})


def _all_start_in(pattern: Pattern, nodes: set[Key]) -> bool:
    return all(any(each.key in nodes for each in path.nodes) for path in pattern.paths)


def _with_single_hops(path: Path) -> Path:
    links = (each.edge or each if isinstance(each, Quantified) else each for each in path.edges)
    return replace(path, edges=tuple(links))


def _types(graph: QueryGraph, key: Key) -> Names:
    return covering_names(Term("and", tuple(graph.labels[key])))


def _ends(graph: QueryGraph, key: Key) -> set[Key]:
    return {graph.edges[key].source, graph.edges[key].target}


def _lone_nodes(graph: QueryGraph) -> set[Key]:
    return set(graph.nodes).difference(*(_ends(graph, key) for key in graph.edges))


def _usable(scope: _Scope, key: Key, graph: Storage, constants: Constants) -> Usable:
    tests = []
    for condition in scope.graph.conditions:
        if condition.operator not in ("<", "<=", "=") or condition not in scope.conditions:
            continue
        turned = condition.operator.replace("<", ">")
        sides = condition.operands
        for (own, other), operator in ((sides, condition.operator), (sides[::-1], turned)):
            if own.operator == "property" and own.operands[0] == Term.variable(key):
                with suppress(KeyError):
                    kind, value = graph.properties["edge"][own.value].type, constants.value(other)
                    if _compares_plainly(kind, operator, value):
                        tests.append((own.value, operator, value))
    types = scope.edges[key]
    return Usable(None if types is None else tuple(sorted(types)), tuple(sorted(tests, key=repr)))


def _compares_plainly(kind: pa.DataType, operator: str, value: object) -> bool:
    if isinstance(value, str):
        return operator == "=" and kind in (pa.string(), pa.large_string())
    is_number = pa.types.is_integer(kind) or kind == pa.float64()
    return is_number and isinstance(value, int | float) and abs(value) < 2**52


def _span(
    name: str, forms: Sequence[tuple[Unrolled, Sequence[_Scope]]], differences: Differences
) -> Span | None:
    before, after, takes_nulls = 0.0, 0.0, False
    timed: set[str] = set()
    timed_types: list[Names] = []
    other_types: list[Names] = []
    for form, scopes in forms:
        keys = list(scopes[0].edges)
        named = [place for place, key in enumerate(keys) if key in form.places]
        if not named or _lone_nodes(form.graph):
            return None
        finite = np.isfinite(differences.closed(keys, scopes[0].conditions))
        groups = (np.flatnonzero(finite[place] & finite[:, place]) for place in named)
        anchors = [keys[place] for place in max(groups, key=len)]
        if not all(key in form.places for key in anchors):
            return None
        timed |= {form.places[key][0] for key in anchors}
        takes_nulls |= len(anchors) == 1
        for scope in scopes:
            edges = [*scope.outer_edges, *scope.edges]
            most = differences.closed(edges, scope.conditions)
            rows = [edges.index(key) for key in anchors]
            for key, types in scope.edges.items():
                # Any of the anchors may be the earliest.
                later = most[rows, edges.index(key)].max()
                earlier = 0.0 if key in anchors else most[edges.index(key), rows].min()
                if math.isfinite(later + earlier) and key not in scope.repeated:
                    before, after = max(before, earlier), max(after, later)
                    timed_types.append(types)
                else:
                    other_types.append(types)
    untimed = united(other_types)
    if untimed is None or not _are_apart(united(timed_types), untimed):
        return None
    return Span(name, float(before), float(after), frozenset(timed), untimed, takes_nulls)


_ANY_NODE = Element(None, None, None, None, 0)
