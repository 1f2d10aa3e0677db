"""Every connected unlabeled graph of a few nodes, and how often each lies within each other."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

Pair = tuple[int, int]


@dataclass(frozen=True)
class Graphlet:
    edges: tuple[Pair, ...]
    # For each graphlet's place in the list: the subsets of these edges that make that graphlet.
    within: Counter[int]


@cache
def graphlets(size: int, directed: bool) -> list[Graphlet]:
    """By rising number of edges. A graph is a mask, with a bit for each pair of nodes."""
    pairs = list((permutations if directed else combinations)(range(size), 2))
    bits = {pair: 1 << place for place, pair in enumerate(pairs)}
    bits = {(t, s): bit for (s, t), bit in bits.items()} | bits
    places: dict[int, int] = {}
    found: list[Graphlet] = []
    for mask in sorted(range(1 << len(pairs)), key=int.bit_count):
        edges = tuple(pair for pair in pairs if mask & bits[pair])
        if mask in places or not is_connected(size, edges):
            continue
        for names in permutations(range(size)):
            places[sum(bits[names[s], names[t]] for s, t in edges)] = len(found)
        found.append(Graphlet(edges, Counter(places[m] for m in _subsets(mask) if m in places)))
    return found


def is_connected(size: int, edges: tuple[tuple[int, ...], ...]) -> bool:
    reached = {0}
    for _ in range(size):
        reached |= {end for edge in edges if not reached.isdisjoint(edge[:2]) for end in edge[:2]}
    return len(reached) == size


def _subsets(mask: int) -> Iterator[int]:
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
