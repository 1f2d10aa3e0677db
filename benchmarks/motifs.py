"""Random connected patterns of 5 and 6 nodes, induced or not, beside GraphMini."""

import argparse
import random
import sys
import tempfile
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path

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
        answer = peer.solve(Problem(plain, pattern, True, induced, None), LIMIT_SECONDS)
        theirs = min(answer.seconds, LIMIT_SECONDS) if answer else LIMIT_SECONDS
        print(name, pattern.edges, f"{induced=}", f"{theirs:.4f} {own:.4f}", file=sys.stderr)
        if answer and count is not None:
            require_equal(count, answer.count, f"{pattern.edges} in {name}")
        yield theirs, own


def ours(graph: gs.Graph, pattern: Simple, induced: bool) -> tuple[float, int | None]:
    text = ", ".join(f"(n{source})--(n{target})" for source, target in pattern.edges)
    try:
        return timed(
            lambda: graph.count(
                text, mode="induced" if induced else "injective", unique=True, timeout=LIMIT_SECONDS
            )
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
    print(
        machine(),
        markdown_table(["Graph", *HEADER, "Not done: peer, graphsieve"], rows),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
