"""Generated graphs, for sizes that no corpus has."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def scattered_ids(node_count: int) -> NDArray[np.int64]:
    """From the heaviest node to the lightest. Neither rows nor ids give the loader any help."""
    return np.random.default_rng(0).permutation(node_count) * 7919 + 1_000_000_007


def power_law_edges(edge_count: int, seed: int = 1) -> pa.Table:
    """Ten edges a node, with a type and an amount. Degrees fall off with exponent 2.5."""
    random = np.random.default_rng(seed)
    node_count = edge_count // 10
    ids = scattered_ids(node_count)
    ends = (ids[(node_count * random.random(edge_count) ** 3).astype(np.int64)] for _ in range(2))
    types = pa.array(["PAID", "KNOWS", "OWNS"]).take(random.integers(0, 3, edge_count, np.int8))
    amounts = random.random(edge_count, np.float32) * 1000
    return pa.table(
        [*map(pa.array, ends), types, pa.array(amounts)], ["src", "dst", "type", "amount"]
    )


def simple_edges(edge_count: int, node_count: int, skew: int) -> pa.Table:
    """In random order, with no loop and no two between the same nodes. A skew of 1 is uniform."""
    random = np.random.default_rng(skew)
    ends = (node_count * random.random((2, edge_count * 5 // 4)) ** skew).astype(np.int64)
    ends = ends[:, ends[0] != ends[1]]
    firsts = np.unique(ends.min(axis=0) * node_count + ends.max(axis=0), return_index=True)[1]
    chosen = random.permutation(firsts)[:edge_count]
    return pa.table(list(scattered_ids(node_count)[ends[:, chosen]]), ["src", "dst"])
