"""Aggregates one part of a pattern before it is joined, so that no product of parts is listed.

This is eager aggregation (Yan and Larson, 1995). The parts meet in at most one node, and no edge of
one can be an edge of the other. The first part's rows become one for each such node, with its
number as their weight.
"""

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, replace

from ..binder.steps import Group, terms_in
from ..syntax.terms import is_random, mentioned
from ..syntax.tree import Key, Term
from .shapes import Shape
from .subqueries import holds_subquery, may_divide_by_zero


@dataclass(frozen=True)
class Split:
    first: set[Key]
    partial: Group
    weight: Key
    rest: set[Key]
    final: Group
    totals_of: dict[Key, Key]


def split_for(
    shape: Shape, group: Group, outer: Set[Key], new_key: Callable[[], Key]
) -> Split | None:
    """The split whose first part seems to have the fewest matches, if any saves rows.

    After rows with the columns `outer`, the first part is all of the pattern, and they are the
    rest.
    """
    conditions, own = shape.graph.conditions, {*shape.graph.mentions}
    if shape.stretches or shape.paths or shape.converted or not group.aggregates:
        return None
    terms = [*terms_in(group), *conditions]
    if any(holds_subquery(each, own.union(outer)) or is_random(each) for each in terms):
        return None

    def saves_rows(first: set[Key], rest: set[Key]) -> bool:
        grouped, known = _grouped_by(first, rest, group), first | rest
        is_closed = all(
            mentioned(each) & known <= first or (not outer and mentioned(each) & known <= rest)
            for each in conditions
        )
        return is_closed and bool(first - rest - grouped) and not grouped & shape.graph.edges.keys()

    if outer:
        # Such a condition is tested after the join, and so needs the matches.
        divides = any(map(may_divide_by_zero, conditions))
        fits = shape.graph.edges and not divides and saves_rows(own, {*outer})
        return _rewritten(own, {*outer}, group, new_key) if fits else None
    reads = set().union(*map(mentioned, terms_in(group))) & own
    options = [
        (
            shape.selectivity(first - rest, conditions)
            - shape.selectivity(rest - first, conditions),
            len(first),
            first,
            rest,
        )
        for first, rest in _halves(shape)
        # A search counts by formula where at most the node in the middle is read.
        if reads - (first & rest) and saves_rows(first, rest) and not shape.rivals(first, rest)
    ]
    best = max(options, key=lambda each: each[:2], default=None)
    # Otherwise the whole graph would be aggregated for a few matches.
    return _rewritten(best[2], best[3], group, new_key) if best and best[0] >= -1 else None


def _halves(shape: Shape) -> Iterator[tuple[set[Key], set[Key]]]:
    every = set(shape.graph.mentions)
    for middle in [None, *shape.graph.nodes]:
        shared: set[Key] = set() if middle is None else {middle}
        parts = shape.components(middle)
        for part in parts if len(parts) > 1 else ():
            yield part | shared, every - part
            yield every - part, part | shared


def _is_partial(term: Term, first: set[Key], rest: set[Key]) -> bool:
    function, distinct = term.value
    reads = mentioned(term) & (first | rest)
    return (
        function in ("count", "sum", "min", "max")
        and not distinct
        and reads <= first
        and not reads <= rest
        # A part may have matches that the whole lacks, and dividing in those must not fail.
        and not may_divide_by_zero(term)
    )


def _grouped_by(first: set[Key], rest: set[Key], group: Group) -> set[Key]:
    later = [
        *group.keys.values(),
        *(each for each in group.aggregates.values() if not _is_partial(each, first, rest)),
    ]
    return first & rest.union(*map(mentioned, later))


def _rewritten(first: set[Key], rest: set[Key], group: Group, new_key: Callable[[], Key]) -> Split:
    weight = new_key()
    partials: dict[Key, Term] = {weight: Term("aggregate", value=("count", False))}
    finals, totals_of = dict(group.aggregates), {}
    for key, term in group.aggregates.items():
        if _is_partial(term, first, rest):
            partials[partial := new_key()] = term
            function = "sum" if term.value[0] == "count" else term.value[0]
            finals[key] = replace(term, operands=(Term.variable(partial),), value=(function, False))
            totals_of[key] = weight
    keys = {key: Term.variable(key) for key in sorted(_grouped_by(first, rest, group), key=str)}
    return Split(first, Group(keys, partials), weight, rest, Group(group.keys, finals), totals_of)
