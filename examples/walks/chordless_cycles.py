"""Finds chordless 5-cycles by walks: the case study of Jon Berry's talk "Practical Heuristics for
Inexact Subgraph Isomorphism" (SIAM Annual Meeting, 2010).

The cycle's nodes have five types in order. Types alone leave many walks that come to nothing, so
each edge gets a derived feature that a cycle's edges must have.

The degree cap lets a cycle use only 20 edges of each node, while any edge can be a chord. Leaving
out the nodes with more neighbours altogether would leave R-MAT with next to no cycles.
"""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import graphsieve as gs

QUADRANTS = (0.57, 0.19, 0.19, 0.05)
EDGES_PER_NODE = 8
MOST_NEIGHBOURS = 20


def cycle(edge: str) -> str:
    return edge.join([*(f"({name}:T{kind})" for kind, name in enumerate("abcde")), "(a)"])


CAPPED = "-[{within_cap: true}]-"
CYCLE = cycle(CAPPED)
BOWL_CYCLE = cycle("-[{bowl: true}]-")


def rmat_graph(node_count: int, seed: int = 1) -> gs.Graph:
    random = np.random.default_rng(seed)
    bits = (node_count - 1).bit_length()
    ends = np.zeros((2, node_count * EDGES_PER_NODE * 5 // 4), np.int64)
    for _ in range(bits):
        ends = 2 * ends + np.divmod(random.choice(4, ends.shape[1], p=QUADRANTS), 2)
    ends = np.sort(ends[:, (ends < node_count).all(axis=0) & (ends[0] != ends[1])], axis=0)
    pairs = random.permutation(np.unique(ends[0] * node_count + ends[1]))
    src, dst = np.divmod(pairs[: node_count * EDGES_PER_NODE], node_count)
    nodes = {
        "id": np.arange(node_count),
        "labels": pa.array([f"T{kind}" for kind in range(5)]).take(
            random.integers(0, 5, node_count)
        ),
    }
    edges = {
        "src": src,
        "dst": dst,
        "within_cap": within_cap(src.tolist(), dst.tolist(), node_count),
    }
    return gs.Graph.from_arrow(pa.table(edges), pa.table(nodes), undirected=True)


def within_cap(sources: list[int], targets: list[int], node_count: int) -> list[bool]:
    degrees, kept = [0] * node_count, []
    for source, target in zip(sources, targets, strict=True):
        kept.append(max(degrees[source], degrees[target]) < MOST_NEIGHBOURS)
        degrees[source] += kept[-1]
        degrees[target] += kept[-1]
    return kept


def bowls(graph: gs.Graph, edges: pa.Table) -> pa.ChunkedArray:
    """Whether each edge is the middle of a chordless path of four nodes with the types in order."""
    paths = (
        f"(:T{(kind - 1) % 5}){CAPPED}(:T{kind})-[t {{within_cap: true}}]-"
        f"(:T{(kind + 1) % 5}){CAPPED}(:T{(kind + 2) % 5})"
        for kind in range(5)
    )
    found = pa.concat_tables(graph.match(path, mode="induced").to_arrow() for path in paths)
    return pc.is_in(edges["id"], found["t"].unique())


def find_by_walks(graph: gs.Graph, walks: int, seed: int = 0) -> gs.Walks:
    features = {"bowl": partial(bowls, graph)}
    return graph.walk(BOWL_CYCLE, mode="induced", features=features, walks=walks, seed=seed)


if __name__ == "__main__":
    for size in (4096, 16_384, 65_536):
        graph = rmat_graph(size)
        found = find_by_walks(graph, 1_000_000)
        print(
            f"{size:,} nodes: {found.drawn_walks:,} of {found.total_walks:,} walks find "
            f"{len(found.table)} of {graph.count(CYCLE, mode='induced')} cycles"
        )
