"""Writes out a path in a condition as one fixed pattern for each choice of its lengths.

The core's evaluator follows those from the nodes of a match. That beats a search of its own while
they are few and short. Near matches, walks, estimates and standing patterns have no other way.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod

from .terms import quantified_in
from .tree import Edge, Element, Fault, Path, Pattern, Quantified

_SHORT_HOPS, _FEW_CHOICES = 3, 16
# Beyond these, writing a pattern out takes seconds.
_MOST_HOPS, _MOST_CHOICES = 50, 500


def _is_within(pattern: Pattern, hops: int, choices: int) -> bool:
    counts = []
    for each in quantified_in(pattern):
        edge = each.edge
        if not edge or edge.name or edge.condition or each.most is None or each.most > hops:
            return False
        counts.append(max(0, each.most - each.least + 1))
    is_plain = not any(path.mode or path.selector for path in pattern.paths)
    return is_plain and prod(counts) <= choices


def is_short(pattern: Pattern) -> bool:
    return _is_within(pattern, _SHORT_HOPS, _FEW_CHOICES)


def can_expand(pattern: Pattern) -> bool:
    return _is_within(pattern, _MOST_HOPS, _MOST_CHOICES)


def expansions(pattern: Pattern) -> Iterator[Pattern]:
    """A part of no length stays quantified: it makes its two ends one node."""
    parts = quantified_in(pattern)
    if not can_expand(pattern):
        raise Fault(
            (parts[0] if parts else pattern.paths[0].nodes[0]).position,
            f"here a path of over {_MOST_HOPS} hops or {_MOST_CHOICES} choices of lengths is not "
            "supported, nor one with a name, a WHERE, a group, a selector or a mode. Narrow it, or "
            "put it in the WHERE of an exact search.",
        )
    for chosen in product(*(range(each.least, (each.most or 0) + 1) for each in parts)):
        length_at = dict(zip((each.position for each in parts), chosen, strict=True))
        yield replace(pattern, paths=tuple(_expanded(path, length_at) for path in pattern.paths))


def _expanded(path: Path, length_at: dict[int, int]) -> Path:
    nodes = [path.nodes[0]]
    edges: list[Edge | Quantified] = []
    for link, end in zip(path.edges, path.nodes[1:], strict=True):
        if isinstance(link, Quantified) and link.edge and (length := length_at[link.position]):
            edges += [replace(link.edge, copy=hop + 1) for hop in range(length)]
            nodes += [
                Element(None, None, None, None, link.position, copy=-n) for n in range(1, length)
            ]
        else:
            edges.append(link)
        nodes.append(end)
    return replace(path, nodes=tuple(nodes), edges=tuple(edges))
