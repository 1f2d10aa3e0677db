"""For counting a match at its latest edge: the edges' order in time, and what can see past it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, plural, suggest
from ...schemas.listed import ListedGraph
from ...schemas.tables import Array
from ...schemas.values import is_zoned
from ..binder.bound import Variable
from ..binder.needs import covering_names
from ..storage.arrays import INDEX
from ..storage.indexed import Storage
from ..syntax.parser import parsed
from ..syntax.terms import elements_of, subterms, terms_of
from ..syntax.tree import Edge, Pattern, Term
from ..syntax.unparse import quote_name


@dataclass(frozen=True)
class _Order:
    ranks: Array
    # The types of which some edge has a value, and how many edges of those have none.
    types: frozenset[str | None]
    gaps: int


# A job asks for the same order with every pattern.
_orders: WeakKeyDictionary[Storage, dict[str, _Order]] = WeakKeyDictionary()


def edge_ranks(graph: Storage, name: str) -> Array:
    """Each edge's place from 1, by that property and then by id or row. 0 for null and NaN."""
    return _order(graph, name).ranks


def _order(graph: Storage, name: str) -> _Order:
    known = _orders.setdefault(graph, {})
    if name not in known:
        values, ids = _values(graph, name), graph.edge_ids
        keys = pa.table({"value": values} | ({} if ids is None else {"id": ids}))
        # The sort is stable, so equal ones stay in the order of their rows.
        order = pc.sort_indices(keys, [(key, "ascending") for key in keys.column_names])
        places = pc.add(pc.inverse_permutation(order.cast(pa.int64())), 1)
        missing = pc.is_null(values, nan_is_null=True)
        types = graph.edge_types
        assert isinstance(types, pa.DictionaryArray)
        timed = pc.unique(types.indices.filter(pc.invert(missing)))
        known[name] = _Order(
            pc.if_else(missing, 0, places).cast(INDEX),
            frozenset(graph.type_names.take(timed).to_pylist()),
            pc.sum(pc.is_in(types.indices.filter(missing), timed)).as_py() or 0,
        )
    return known[name]


def _values(graph: Storage, name: str) -> Array:
    values = graph.column("edge", name)
    if values is None:
        names = graph.property_names("edge")
        advice = suggest(name, names) or " `graphsieve info` lists those that there are."
        raise InputError(f"latest is {name!r}, which is not a property of the edges.{advice}")
    if isinstance(values, pa.StructArray) and is_zoned(values.type):
        values = values.flatten()[0]
    kind, types = values.type, pa.types
    if types.is_null(kind):
        return values.cast(pa.int64())
    is_number = types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)
    if not is_number and (not types.is_temporal(kind) or types.is_interval(kind)):
        raise InputError(
            f"latest is {name!r}, which does not hold one kind of numbers or times. Convert it in "
            "the graph's source, or name another property."
        )
    return values


def look_ahead_warnings(
    graph: Storage, given: str | ListedGraph, variables: Sequence[Variable], mode: str, name: str
) -> list[str]:
    """Of the ways in which an edge's count could depend on later edges."""
    order, tree = _order(graph, name), parsed(given)
    found = []
    if order.gaps:
        found.append(
            f"{name!r} is missing on {plural(order.gaps, 'edge')}, unlike on others of the same "
            "type. latest takes such an edge to be earlier than all others."
        )
    if mode == "induced":
        found.append(
            "in mode 'induced' a later edge can spoil a match, so a count can depend on the "
            "future. Use mode 'injective', with NOT EXISTS for earlier edges."
        )
    if not isinstance(tree, Pattern):
        return found

    def may_be_timed(edge: Edge) -> bool:
        types = None if edge.labels is None else covering_names(edge.labels)
        return types is None or bool(types & order.types)

    unnamed = Pattern(tuple(each for each in tree.paths if each.name is None), None)
    if mode != "cypher" and any(
        each.name is None and may_be_timed(each) for each in _edges(unnamed)
    ):
        found.append(
            "latest does not look at unnamed edges, so a count can depend on an edge that came "
            "later. Name every edge."
        )
    named = {each.name for each in variables if each.element == "edge"}
    inner = (each.value for term in terms_of(tree) for each in subterms(term))
    for subpattern in (each for each in inner if isinstance(each, Pattern)):
        past = _bounded(subpattern, named, name)
        if any(each.name not in past and may_be_timed(each) for each in _edges(subpattern)):
            key = quote_name(name)
            found.append(
                "a pattern in a condition can see edges after the latest one, so a count can "
                f"depend on the future. Bound each of its edges by one of the match, as in "
                f"x.{key} < {quote_name(min(named, default='t'))}.{key}."
            )
            break
    return found


def _edges(pattern: Pattern) -> Iterator[Edge]:
    return (each for each in elements_of(pattern) if isinstance(each, Edge))


def _bounded(subpattern: Pattern, named: set[str], name: str) -> set[str]:
    """The edges that its conditions plainly put no later than one of those named."""

    def edge_of(term: Term) -> str | None:
        is_time = term.operator == "property" and term.value == name
        subject = term.operands[0] if is_time else None
        return subject.value if subject and subject.operator == "variable" else None

    parts = [part for term in terms_of(subpattern) for part in term.flattened("and")]
    pairs = [tuple(map(edge_of, part.operands)) for part in parts if part.operator in ("<", "<=")]
    past = set(named)
    while fresh := {early for early, late in pairs if early and late in past} - past:
        past |= fresh
    return past
