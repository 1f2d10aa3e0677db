"""Small labeled patterns in a form that is the same for all that are isomorphic."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .graphlets import is_connected

# Source, target and the type's number.
Edge = tuple[int, int, int]


class Form(NamedTuple):
    labels: tuple[int, ...]
    edges: tuple[Edge, ...]


def canonical(labels: Sequence[int], edges: Sequence[Edge], directed: bool) -> Form:
    """The least of the numberings that colour refinement and individualisation allow."""
    around: list[list[tuple[int, int]]] = [[] for _ in labels]
    for source, target, kind in edges:
        around[source].append((2 * kind, target))
        around[target].append((2 * kind + directed, source))

    def renumbered(places: list[int]) -> Form:
        moved = [(places[s], places[t], kind) for s, t, kind in edges]
        return Form(
            tuple(label for _, label in sorted(zip(places, labels, strict=True))),
            tuple(sorted((s, t, k) if directed or s < t else (t, s, k) for s, t, k in moved)),
        )

    return min(map(renumbered, _numberings(list(labels), around)))


def _numberings(colours: list[int], around: list[list[tuple[int, int]]]) -> Iterator[list[int]]:
    cells = 0
    while cells < (cells := len(set(colours))) or max(colours) >= len(colours):
        keys = [
            (colour, *sorted((way, colours[other]) for way, other in edges))
            for colour, edges in zip(colours, around, strict=True)
        ]
        colours = list(map(sorted(keys).index, keys))
        if len(set(colours)) == len(colours):
            yield colours
            return
    shared = min(colour for colour in colours if colours.count(colour) > 1)
    # Nodes with the same neighbours would lead to the same forms.
    distinct = {frozenset(around[n]): n for n, colour in enumerate(colours) if colour == shared}
    for chosen in distinct.values():
        split = [c + (c == shared and n != chosen) for n, c in enumerate(colours)]
        yield from _numberings(split, around)


def extensions(form: Form, kinds: Iterable[Edge], directed: bool) -> Iterator[Form]:
    """With one more edge. Each of `kinds` has the labels of its ends, and its type."""
    size, present = len(form.labels), set(form.edges)
    for first, second, kind in kinds:
        for node, label in enumerate(form.labels):
            if label == second:
                yield canonical([*form.labels, first], [*form.edges, (size, node, kind)], directed)
            if label != first:
                continue
            yield canonical([*form.labels, second], [*form.edges, (node, size, kind)], directed)
            for other in range(size):
                edge = (node, other, kind)
                is_new = edge not in present and (directed or (other, node, kind) not in present)
                if other != node and form.labels[other] == second and is_new:
                    yield canonical(form.labels, [*form.edges, edge], directed)


def reductions(form: Form, directed: bool) -> Iterator[Form]:
    """With one edge less, where what is left is connected."""
    for place in range(len(form.edges)):
        edges = form.edges[:place] + form.edges[place + 1 :]
        nodes = sorted({end for edge in edges for end in edge[:2]})
        moved = tuple((nodes.index(s), nodes.index(t), kind) for s, t, kind in edges)
        if is_connected(len(nodes), moved):
            yield canonical([form.labels[node] for node in nodes], moved, directed)
