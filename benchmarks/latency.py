"""What a trivial query costs from Python: the first on a graph, a new one, and one asked again."""

import subprocess
import sys
from statistics import median

import pyarrow as pa

import graphsieve as gs

from .measuring import machine, markdown_table, require_equal, timed

NODES = 100
QUERIES = {"An edge": ("(a)-->(b)", NODES), "With a condition": ("(a)-[t]->(b) WHERE t.w < 10", 10)}


def times(pattern: str, answer: int) -> list[float]:
    ends = list(range(NODES))
    graph = gs.Graph.from_arrow(pa.table({"src": ends, "dst": [*ends[1:], 0], "w": ends}))
    first, count = timed(lambda: graph.count(pattern))
    require_equal(count, answer, pattern)
    texts = (f"{pattern} // {number}" for number in range(200))
    new = timed(lambda: graph.count(next(texts)), 200)[0]
    return [first, new, timed(lambda: graph.count(pattern), 2000)[0]]


def in_new_process(name: str) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.latency", name]
    return list(map(float, subprocess.check_output(command, text=True).split()))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(*times(*QUERIES[sys.argv[1]]))
        sys.exit()
    runs = {name: [in_new_process(name) for _ in range(5)] for name in QUERIES}
    rows = [
        [name, *(f"{median(each) * 1e3:.3f} ms" for each in zip(*own, strict=True))]
        for name, own in runs.items()
    ]
    header = ["Query", "The first in a process", "A new one", "The same again"]
    print(machine(), markdown_table(header, rows), sep="\n\n")
