"""Random connected patterns of 5 and 6 nodes, induced or not, beside GraphMini."""

import argparse
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Any

import networkx as nx
import pyarrow as pa

import graphsieve as gs

from .measuring import CORPUS, machine, markdown_table, require_equal, timed
from .problems import Problem, Simple, simple_graph
from .ratios import HEADER, summed_up
from .solvers import GraphMini

# Their labels are left out.
GRAPHS = {
    "email-Enron": "large/email_label20.gfu",
    "brock200_2": "dimacs/brock200_2.clq",
    "yeast": "labeled/yeast.graph",
}
# A side that needs longer counts as if it had needed just this.
LIMIT_SECONDS = 5.0
_WITHOUT_KERNELS: dict[str, Any] = {"tuning": {"motif": False}}


def drawn(rng: random.Random, size: int) -> Simple:
    while True:
        edges = [pair for pair in combinations(range(size), 2) if rng.random() < 0.5]
        if len(shape := nx.Graph(edges)) == size and nx.is_connected(shape):
            return Simple([0] * size, edges)


def measure(
    name: str, peer: GraphMini, rng: random.Random, draws: int
) -> Iterator[tuple[float, float]]:
    labeled = simple_graph(CORPUS / GRAPHS[name])[0]
    plain = Simple([0] * len(labeled.labels), labeled.edges)
    ends = pa.table(list(zip(*plain.edges, strict=True)), ["src", "dst"])
    graph = gs.Graph.from_arrow(ends, undirected=True)
    for size, induced, _ in product((5, 6), (False, True), range(draws)):
        pattern = drawn(rng, size)
        own, count = ours(graph, pattern, induced)
        problem = Problem(plain, pattern, True, induced, None)
        waited, answer = timed(partial(peer.solve, problem, LIMIT_SECONDS))
        if answer is None and waited < LIMIT_SECONDS + peer.allowance:
            print(f"GraphMini fails on {pattern.edges} in {name}, where we need {own:.3f} s.")
            continue
        theirs = min(answer.seconds, LIMIT_SECONDS) if answer else LIMIT_SECONDS
        print(name, pattern.edges, f"{induced=}", f"{theirs:.4f} {own:.4f}", file=sys.stderr)
        if answer and count not in (None, answer.count):
            # GraphMini miscounts some patterns, so a search without the motif kernels decides.
            plain_count = graph.count(_text(pattern), **_options(induced) | _WITHOUT_KERNELS)
            require_equal(count, plain_count, f"{pattern.edges} in {name}")
            print(f"GraphMini counts {answer.count:,} of {pattern.edges} in {name}, not {count:,}.")
        yield theirs, own


def _text(pattern: Simple) -> str:
    return ", ".join(f"(n{source})--(n{target})" for source, target in pattern.edges)


def _options(induced: bool) -> dict[str, Any]:
    return {"mode": "induced" if induced else "injective", "unique": True}


def ours(graph: gs.Graph, pattern: Simple, induced: bool) -> tuple[float, int | None]:
    try:
        return timed(
            lambda: graph.count(_text(pattern), **_options(induced), timeout=LIMIT_SECONDS)
        )
    except gs.SearchTimeout:
        return LIMIT_SECONDS, None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("executable", type=Path, help="GraphMini's run")
    parser.add_argument("--seed", type=int, default=0, help="take a new one for each round")
    parser.add_argument("--draws", type=int, default=2, help="for each graph, size and mode")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        peer, rng = GraphMini(given.executable, Path(folder)), random.Random(given.seed)
        results = {name: list(measure(name, peer, rng, given.draws)) for name in GRAPHS}
    results["All"] = [pair for pairs in results.values() for pair in pairs]
    rows = []
    for name, pairs in results.items():
        cut = (sum(each >= LIMIT_SECONDS for each in side) for side in zip(*pairs, strict=True))
        rows.append([name, *summed_up(pairs), ", ".join(map(str, cut))])
    header = ["Graph", *HEADER, "Not done: peer, graphsieve"]
    print(machine(), markdown_table(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
