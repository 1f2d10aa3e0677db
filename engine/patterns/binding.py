"""Binds a pattern of either kind. One with paths is checked by planning it."""

from dataclasses import replace
from itertools import count
from typing import TypeVar

from ...schemas.listed import ListedGraph
from ...schemas.options import SearchOptions
from ..binder.bind import bind, candidates_of, new_query
from ..binder.bound import BoundPattern, variable_of
from ..binder.needs import needs_of_pattern, shortfall
from ..binder.parameters import term_of
from ..binder.queries import QueryBinder
from ..binder.steps import Type
from ..binder.vocabulary import Vocabulary
from ..planner.modes import nodes_differ
from ..storage.indexed import Storage
from ..syntax.expand import is_short
from ..syntax.parser import parsed, pointing_into
from ..syntax.terms import is_fixed, subterms, terms_of
from ..syntax.tree import Edge, Element, Fault, Key, Path, Pattern, Quantified, Term
from .paths import PathPattern, PathPlan

AnyPattern = BoundPattern | PathPattern
_Element = TypeVar("_Element", bound=Element)


def has_paths(tree: Pattern | ListedGraph) -> bool:
    if not isinstance(tree, Pattern):
        return False
    inner = (each.value for term in terms_of(tree) for each in subterms(term))
    return not is_fixed(tree) or any(
        isinstance(each, Pattern) and not is_short(each) for each in inner
    )


def bind_pattern(
    graph: Storage, pattern: str | ListedGraph, options: SearchOptions, tallied: bool = False
) -> AnyPattern:
    """For an exact or a near search. `tallied` is as for `bind`."""
    tree = parsed(pattern)
    if (
        options.is_near
        or options.top is not None
        or not isinstance(tree, Pattern)
        or not has_paths(tree)
    ):
        return bind(graph, pattern, options, tallied=tallied)
    with pointing_into(str(pattern), "pattern"):
        bound = named_pattern(
            Vocabulary(graph, new_query(options), []), str(pattern), tree, options, options.unique
        )
        plan = PathPlan(graph, bound, replace(options, timeout=None), bound.variables)
        if options.unique:
            from .symmetry import Symmetries

            bound.warnings += Symmetries(graph, bound, options).warnings()
    vocabulary = plan.context.vocabulary
    bound.warnings += vocabulary.warnings
    bound.unknown = list(dict.fromkeys(vocabulary.unknown))
    if graph.provenance is not None:
        bound.warnings += shortfall(needs_of_pattern(tree, vars(options)), graph.provenance)
    return bound


def named_pattern(
    vocabulary: Vocabulary, text: str, tree: Pattern, options: SearchOptions, names_nodes: bool
) -> PathPattern:
    """With `names_nodes`, those within a named path get names too."""
    binder = QueryBinder()
    tree, names = binder.pattern(tree, {})
    types = binder.variables.types
    paths = (
        _with_names(_in_mode(each, options, vocabulary), types, options, names_nodes)
        for each in tree.paths
    )
    conditions = [tree.condition] if tree.condition else []
    nodes = [name for name in names if types[name] == "node"]
    for name, numbers in candidates_of(options, nodes, vocabulary).items():
        ids = term_of(sorted(set(vocabulary.storage.ids("node", numbers).to_pylist())), name, 0)
        conditions.append(Term.of("in", Term.of("identity", Term.variable(name)), ids))
    tree = Pattern(tuple(paths), Term.joined("and", conditions) if conditions else None)

    places: dict[str, tuple[int, int]] = {}
    for path in tree.paths:
        if path.name is not None:
            places[path.name] = (min(each.position for each in path.elements()), 0)
        for each in path.elements():
            if each.name is not None:
                places[each.name] = min(
                    places.get(each.name, (each.position, 1)), (each.position, 1)
                )
    keys = sorted(places, key=places.__getitem__)
    everything = [
        found for slot, key in enumerate(keys) if (found := variable_of(key, types[key], slot))
    ]
    variables = [each for each in everything if each.name in names]
    # A table needs a column.
    ends = (each for each in everything if types[each.name] == "node")
    variables = variables or [replace(each, name=f"_{n}") for n, each in enumerate(ends, 1)]
    return PathPattern(text, tree, types, keys, everything, variables, vocabulary.warnings)


def _in_mode(path: Path, options: SearchOptions, vocabulary: Vocabulary) -> Path:
    mode, at = options.mode, path.nodes[0].position
    inner = path.elements()[len(path.nodes) :]
    has_columns = path.name or len(path.nodes) > 2 or any(each.name for each in inner)
    if mode != "cypher" and not has_columns:
        path = replace(path, selector=None)  # the shortest exists if any does
    if path.selector and mode in ("induced", "locally-injective"):
        raise Fault(at, f"a shortest path is not supported in mode {mode!r}. Use another mode.")
    keys = [each.key for each in path.nodes]
    if path.selector and mode == "injective" and any(keys.count(key) > 1 for key in keys[1:-1]):
        raise Fault(
            at,
            "a shortest path that names a node twice is not supported in this mode. Use 'cypher'.",
        )
    if path.mode and mode == "locally-injective":
        raise Fault(at, f"a path's mode is not supported in mode {mode!r}. Use 'homomorphic'.")
    if path.mode in ("walk", "trail") and nodes_differ(mode):
        vocabulary.warn(
            f"in mode {mode!r} no node repeats, so {path.mode.upper()} changes nothing. Use mode "
            "'homomorphic' to let them."
        )
    return path


def _with_names(
    path: Path, types: dict[Key, Type], options: SearchOptions, names_nodes: bool
) -> Path:
    """As in a fixed pattern, each node counts whether or not it has a name."""
    binds_all = path.name is not None or options.mode == "cypher"

    def named(element: _Element, kind: Type) -> _Element:
        if element.name is not None or (isinstance(element, Edge) and not binds_all):
            return element
        name = next(each for n in count(1) if (each := f"_{n}") not in types)
        types[name] = kind
        return replace(element, name=name)

    def named_link(link: Edge | Quantified) -> Edge | Quantified:
        if isinstance(link, Edge):
            return named(link, "edge")
        body = link.body
        if not binds_all and all(each.name is None for each in body.elements()):
            return link
        edges = (named(each, "edges") for each in body.edges if isinstance(each, Edge))
        # An edge that has a name tells its ends.
        is_told = link.edge is not None and not names_nodes
        nodes = body.nodes if is_told else tuple(named(each, "nodes") for each in body.nodes)
        return replace(link, body=replace(body, nodes=nodes, edges=tuple(edges)))

    nodes = tuple(named(each, "node") for each in path.nodes)
    return replace(path, nodes=nodes, edges=tuple(map(named_link, path.edges)))
