"""Turns a pattern in an expression into one fixed pattern for each choice of its edges' lengths."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod

from ...schemas.limits import LONGEST_PATH, MOST_EXPANSIONS
from .tree import Edge, Element, Fault, Path, Pattern


def variable_edges(pattern: Pattern) -> list[Edge]:
    return [edge for path in pattern.paths for edge in path.edges if edge.hops is not None]


def lengths(edge: Edge) -> range:
    least, most = edge.hops or (1, 1)
    if most is None or most > LONGEST_PATH:
        raise Fault(
            edge.position,
            f"here a relationship of over {LONGEST_PATH} hops is not supported. Give it an upper "
            "bound, as in *1..4, or match it in a clause of its own.",
        )
    if edge.condition is not None:
        raise Fault(edge.position, "here a WHERE on a repeated relationship is not supported.")
    return range(least, most + 1)


def expansions(pattern: Pattern) -> Iterator[Pattern]:
    """An edge of no length stays, with `hops` of (0, 0): it makes its two ends one node."""
    edges = variable_edges(pattern)
    if not edges:
        yield pattern
        return
    choices = list(map(lengths, edges))
    if prod(map(len, choices)) > MOST_EXPANSIONS:
        raise Fault(
            edges[0].position,
            f"these relationships allow over {MOST_EXPANSIONS} combinations of lengths. "
            "Narrow their bounds.",
        )
    for chosen in product(*choices):
        length_at = dict(zip((edge.position for edge in edges), chosen, strict=True))
        yield Pattern(
            tuple(_expanded(path, length_at) for path in pattern.paths), pattern.condition
        )


def _expanded(path: Path, length_at: dict[int, int]) -> Path:
    nodes, edges = [path.nodes[0]], []
    for edge, end in zip(path.edges, path.nodes[1:], strict=True):
        length = length_at.get(edge.position)
        if not length:
            edges.append(edge if length is None else replace(edge, hops=(0, 0)))
        else:
            edges += [replace(edge, name=None, hops=None, copy=hop + 1) for hop in range(length)]
            nodes += [
                Element(None, None, None, None, edge.position, copy=-n) for n in range(1, length)
            ]
        nodes.append(end)
    return Path(tuple(nodes), tuple(edges))
