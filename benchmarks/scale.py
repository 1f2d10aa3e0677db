"""Load time, memory and a selective query on power-law graphs of 10 and 100 million edges."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .graphs import power_law_edges, scattered_ids
from .measuring import machine, markdown_table, require_equal, run_process

# The same few nodes and edges are planted at every size.
FLAGGED, FAN_OUT = 100, 5
SELECTIVE = "(a:Flagged)-[:PAID]->(b:Account)-[:PAID]->(c:Account)-[:PAID]->(a) WHERE b.score >= 0"

_MEASURE = f"""
import statistics, sys, time, graphsieve
times = [time.perf_counter()]
graph = graphsieve.load(sys.argv[1])
for _ in range(22):
    times.append(time.perf_counter())
    count = graph.count({SELECTIVE!r})
loading, first, *later = (after - before for before, after in zip(times, times[1:]))
print(graph.edge_count, count, loading, first, statistics.median(later))
"""


def write_graph(folder: Path, edge_count: int) -> int:
    """Returns the number of edges. Each flagged node lies on FAN_OUT rings of fresh accounts."""
    ids = scattered_ids(edge_count // 10)
    rings = np.arange(FLAGGED * FAN_OUT)
    a, b, c = rings // FAN_OUT, FLAGGED + 2 * rings, FLAGGED + 2 * rings + 1
    planted = pa.table(
        {
            "src": np.concatenate([a, b, c, c]),
            "dst": np.concatenate([b, c, a, ids[-len(c) :]]),
            "type": ["PAID"] * 4 * len(a),
            "amount": np.ones(4 * len(a), np.float32),
        }
    )
    edges = pa.concat_tables([power_law_edges(edge_count), planted])
    pq.write_table(edges, folder / "edges.parquet")
    ids = np.concatenate([np.arange(c[-1] + 1), ids])
    kinds = np.where(np.arange(len(ids)) < FLAGGED, 0, 1 + (ids % 5 == 0) * (ids > c[-1]))
    labels = pa.array(["Flagged", "Account", "Merchant"]).take(kinds)
    pq.write_table(
        pa.table({"id": ids, "labels": labels, "score": ids % 100}), folder / "nodes.parquet"
    )
    return len(edges)


def measure(millions: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        written = write_graph(Path(folder), millions * 1_000_000)
        pa.default_memory_pool().release_unused()
        run = run_process(sys.executable, "-c", _MEASURE, folder)
    edges, count, loading, first, later = map(float, run.output.split())
    require_equal((edges, count), (written, FLAGGED * FAN_OUT), f"{millions} million edges")
    return [
        f"{millions} million",
        f"{loading:.1f} s",
        f"{run.peak_megabytes / 1024:.2f} GB",
        f"{first * 1e3:.1f} ms, {later * 1e3:.2f} ms",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("millions", nargs="*", type=int, default=[10, 100])
    rows = list(map(measure, parser.parse_args().millions))
    header = ["Edges", "Loading Parquet", "Peak memory", "Selective query: first, later"]
    print(f"{machine()}\n\n{markdown_table(header, rows)}")
