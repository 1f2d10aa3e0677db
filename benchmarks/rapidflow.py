"""Standing patterns beside RapidFlow: the last tenth of a graph's edges arrive as inserts.

RapidFlow takes one edge at a time on one thread, and counts. We count in batches of 1,000. Its time
covers its own views of the graph and the search, on edges that are already numbered. "Search" is
the same work here, with the upkeep of the rows that it reads. "All" adds checking the updates,
numbering their ids and storing them.
"""

import argparse
import re
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from time import perf_counter

import numpy as np
import pyarrow as pa

import graphsieve as gs
from graphsieve.connectors.updates.given import given_updates
from graphsieve.engine.live.matcher import Matcher
from graphsieve.schemas.options import SearchOptions

from .graphs import simple_edges
from .measuring import CORPUS, machine, markdown_table, require_equal
from .problems import Simple, simple, simple_graph
from .solvers import run_limited
from .stream import BATCH, EDGES, SKEWS

PEER_SECONDS = 120
# Patterns with more matches in the whole graph are left out, since RapidFlow visits each.
MOST_MATCHES = 20_000_000

_TRIANGLE = [(0, 1), (1, 2), (0, 2)]
_SHAPES = [
    [(0, 1), (1, 2), (2, 3), (0, 3)],
    [*_TRIANGLE, (2, 3), (1, 3)],
    [*_TRIANGLE, (2, 3), (3, 4), (1, 4)],
    [*_TRIANGLE, (2, 3), (3, 4), (4, 5), (3, 5)],
]


def _generated(skew: int, labels: int) -> Simple:
    edges = simple_edges(EDGES * 10 // 9, EDGES // 10, skew)
    ids, ends = np.unique([edges[end].to_numpy() for end in ("src", "dst")], return_inverse=True)
    pairs = np.sort(ends.reshape(2, -1), axis=0).T.tolist()
    return Simple([n % labels for n in range(len(ids))], list(map(tuple, pairs)))


def workloads() -> Iterator[tuple[str, Simple, list[Simple]]]:
    for name, skew in SKEWS.items():
        yield f"{name}, triangle", _generated(skew, 1), [Simple([0] * 3, _TRIANGLE)]
    shapes = [Simple(list(range(max(map(max, each)) + 1)), each) for each in _SHAPES]
    yield "Power law with 20 labels, 4 to 6 nodes", _generated(SKEWS["Power law"], 20), shapes
    path = CORPUS / "labeled" / "yeast.graph"
    if path.exists():
        graph, names = simple_graph(path)
        order = np.random.default_rng(0).permutation(len(graph.edges))
        shuffled = Simple(graph.labels, [graph.edges[n] for n in order])
        for size in (8, 16):
            files = sorted(path.with_suffix("").glob(f"*_{size}_*"))
            yield f"Yeast, {size} nodes", shuffled, [simple(file, dict(names)) for file in files]


def _edges(pairs: Sequence[tuple[int, int]]) -> pa.Table:
    return pa.table(list(np.array(pairs).T), ["src", "dst"])


def _loaded(graph: Simple, edge_count: int | None = None) -> gs.Graph:
    nodes = pa.table({"id": range(len(graph.labels)), "labels": list(map(str, graph.labels))})
    return gs.Graph.from_arrow(_edges(graph.edges[:edge_count]), nodes, undirected=True)


def _ours(
    base: gs.Graph, pattern: gs.Graph, updates: pa.Table, threads: int
) -> tuple[float, float, int]:
    """The seconds of the work that RapidFlow times too, those of all work, and the new matches."""
    matcher, searching, count = Matcher(base._storage, None), 0.0, 0
    matcher.watch("q", pattern._storage.listed(), SearchOptions(threads=threads), counts=True)
    started = perf_counter()
    for first in range(0, len(updates), BATCH):
        step = matcher.apply(given_updates(updates[first : first + BATCH]))
        searching += step.seconds["q"]
        count += step.appeared["q"].count
    return searching, perf_counter() - started, count


def _write(path: Path, labels: Sequence[int], edges: Sequence[tuple[int, int]]) -> None:
    lines = [f"v {n} {label}" for n, label in enumerate(labels)]
    path.write_text("\n".join(lines + [f"e {s} {t} 0" for s, t in edges]) + "\n")


def compare(executable: Path, name: str, graph: Simple, patterns: list[Simple]) -> list[str]:
    cut = len(graph.edges) * 9 // 10
    whole, base, updates = _loaded(graph), _loaded(graph, cut), _edges(graph.edges[cut:])
    times, matches = [], 0
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        _write(folder / "graph", graph.labels, graph.edges[:cut])
        _write(folder / "updates", [], graph.edges[cut:])
        for pattern in patterns:
            loaded = _loaded(pattern)
            if (total := whole.count(loaded)) > MOST_MATCHES:
                continue
            _write(folder / "query", pattern.labels, pattern.edges)
            arguments = ["-d", "graph", "-q", "query", "-u", "updates", "-num", "MAX"]
            output = run_limited([executable, *arguments], PEER_SECONDS, folder)
            theirs = re.search(r"(?s)Query time \(seconds\): (\S+).*\nResult count: (\d+)", output)
            ours = [_ours(base, loaded, updates, threads) for threads in (1, 2)]
            counts = {count for *_, count in ours} | ({int(theirs[2])} if theirs else set())
            require_equal(counts, {total - base.count(loaded)}, name)
            matches += counts.pop()
            times.append(
                [float(theirs[1]) if theirs else PEER_SECONDS, ours[0][0], ours[0][1], ours[1][1]]
            )
    means = [statistics.geometric_mean(each) for each in zip(*times, strict=True)]
    sizes = (f"{size:,}" for size in (len(times), len(updates), matches))
    return [name, *sizes, *(f"{s * 1e3:,.0f} ms" for s in means)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("executable", type=Path, help="RapidFlow.out")
    peer = parser.parse_args().executable.resolve()
    header = ["Graph and patterns", "Patterns", "Inserts", "New matches"]
    header += ["RapidFlow", "Search, one thread", "All, one thread", "All, two threads"]
    print(machine(), markdown_table(header, [compare(peer, *w) for w in workloads()]), sep="\n\n")
