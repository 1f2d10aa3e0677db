"""Aggregates one part of a pattern before it is joined, so that no product of parts is listed.

This is eager aggregation (Yan and Larson, 1995). The parts meet in at most one node, and no edge of
one can be an edge of the other. The first part's rows become one for each such node, with its
number as their weight.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..binder.steps import Group
from ..syntax.terms import mentioned
from ..syntax.tree import Key, Term
from .shapes import Shape


@dataclass(frozen=True)
class Split:
    first: set[Key]
    partial: Group
    weight: Key
    rest: set[Key]
    final: Group
    totals_of: dict[Key, Key]


def split_for(shape: Shape, group: Group, new_key: Callable[[], Key]) -> Split | None:
    """The split whose first part seems to have the fewest matches, if any saves rows."""
    conditions, own = shape.graph.conditions, shape.graph.mentions.keys()
    reads = set().union(*map(mentioned, [*group.keys.values(), *group.aggregates.values()])) & own
    if shape.trails or shape.paths or not group.aggregates:
        return None
    options = []
    for first, rest in _halves(shape):
        grouped = _grouped_by(first, rest, group)
        is_closed = all(
            mentioned(each) & own <= first or mentioned(each) & own <= rest for each in conditions
        )
        drops = (first - rest) - grouped
        # A search counts by formula where at most the node in the middle is read.
        if (
            is_closed
            and drops
            and not grouped & shape.graph.edges.keys()
            and reads - (first & rest)
            and not shape.rivals(first, rest)
        ):
            options.append(
                (
                    shape.selectivity(first - rest, conditions)
                    - shape.selectivity(rest - first, conditions),
                    len(drops),
                    first,
                    rest,
                )
            )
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
