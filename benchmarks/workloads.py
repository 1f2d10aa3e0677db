"""Generated counting cases, for those without the corpus."""

import random
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from .cases import Case
from .problems import Simple
from .solvers import as_gfu

_MOTIFS = {
    "triangle": "01 02 12",
    "square": "01 12 23 03",
    "diamond": "01 02 12 13 23",
    "house": "01 12 23 03 04 14",
    "bull": "01 02 12 13 24",
    "gem": "01 02 03 04 12 23 34",
    "four-clique": " ".join(f"{s}{t}" for s, t in combinations(range(4), 2)),
}


def generated_cases(folder: Path) -> Iterator[Case]:
    rng = random.Random(1)
    edges = _clustered(rng, 5000, 8)

    def written(name: str, graph: Simple) -> Path:
        (folder / f"{name}.gfu").write_text(as_gfu(graph))
        return folder / f"{name}.gfu"

    plain = written("plain", Simple([0] * 5000, edges))
    for name, text in _MOTIFS.items():
        pairs = [(int(s), int(t)) for s, t in map(tuple, text.split())]
        motif = written(name, Simple([0] * (max(map(max, pairs)) + 1), pairs))
        yield Case("generated", name, plain, str(motif), {"unique": True})

    graph = Simple(rng.choices(range(20), k=5000), edges)
    labeled, walker = written("labeled", graph), Walker(graph)
    for size, limit in [(6, None), (8, None), (10, None), (12, None), (30, 100_000), (60, 100_000)]:
        for number in range(2):
            pattern = written(f"walk-{size}-{number}", walker.pattern(rng, size))
            options = {"limit": limit} if limit else {}
            yield Case("generated", pattern.stem, labeled, str(pattern), options)


def _clustered(rng: random.Random, size: int, edges_per_node: int) -> list[tuple[int, int]]:
    """Each new node joins both ends of some edges, which gives hubs and triangles."""
    edges = list(combinations(range(edges_per_node), 2))
    for node in range(edges_per_node, size):
        ends = {end for edge in rng.sample(edges, edges_per_node // 2) for end in edge}
        edges += [(end, node) for end in sorted(ends)]
    return edges


class Walker:
    def __init__(self, graph: Simple) -> None:
        self._labels = graph.labels
        self._around: dict[int, list[int]] = defaultdict(list)
        for s, t in graph.edges:
            self._around[s].append(t)
            self._around[t].append(s)
        self._starts = list(self._around)

    def pattern(self, rng: random.Random, size: int) -> Simple:
        """What the nodes of a random walk induce, so that there is a match."""
        node = rng.choice(self._starts)
        places = {node: 0}
        # A small component has no more to give.
        for _ in range(100 * size):
            if len(places) < size:
                node = rng.choice(self._around[node])
                places.setdefault(node, len(places))
        pairs = [(places[s], places[t]) for s in places for t in self._around[s] if t in places]
        return Simple([self._labels[n] for n in places], [(s, t) for s, t in pairs if s < t])
