"""Standing patterns: throughput, cost against a fresh search, latency, memory and idling."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import graphsieve as gs

from .graphs import simple_edges
from .measuring import GRAPHSIEVE, machine, markdown_table, require_equal, timed

RING = "(a)-->(b)-->(c)-->(a)"
EDGES, BATCH = 1_000_000, 1000
# How unevenly the ends of edges are drawn.
SKEWS = {"Uniform": 1, "Power law": 3}

_JOB = f"""
[graph]
source = "graph.parquet"
[stream]
source = "updates"
{{window}}
[output]
duckdb = "out.duckdb"
[[query]]
name = "rings"
pattern = "{RING}"
unique = true
"""


def _watching(edges: pa.Table) -> gs.LiveGraph:
    live = gs.LiveGraph(gs.Graph.from_arrow(edges))
    live.watch(RING, name="rings", unique=True)
    return live


def _replay(live: gs.LiveGraph, updates: pa.Table) -> tuple[list[float], int]:
    """The seconds of each batch, and by how many matches they have grown the result."""
    seconds, growth = [], 0
    for start in range(0, len(updates), BATCH):
        batch = updates[start : start + BATCH]
        started = time.perf_counter()
        changes = live.apply(batch)
        seconds.append(time.perf_counter() - started)
        growth += len(changes.appeared["rings"]) - len(changes.vanished["rings"])
    return seconds, growth


def throughput() -> str:
    """Inserts and deletes in turn, so that the graph keeps its size. Compaction is included."""
    rows = []
    for name, skew in SKEWS.items():
        edges = simple_edges(2 * EDGES, EDGES // 10, skew)
        ops = pa.array(["insert", "delete"]).take(np.arange(2 * EDGES) % 2)
        turns = np.stack([np.arange(EDGES, 2 * EDGES), np.arange(EDGES)], axis=1).ravel()
        live = _watching(edges[:EDGES])
        before = len(live.matches("rings"))
        seconds, growth = _replay(live, edges.take(turns).append_column("op", ops))
        after = gs.Graph.from_arrow(edges[EDGES:]).count(RING, unique=True)
        require_equal(before + growth, after, name)
        rate, slowest = 2 * EDGES / sum(seconds), max(seconds)
        rows.append([name, f"{after:,}", f"{rate:,.0f}", f"{slowest * 1e3:.0f} ms"])
    return markdown_table(["Degrees", "Rings", "Updates/s", "Slowest batch"], rows)


def _copies(edges: pa.Table, offsets: np.ndarray) -> pa.Table:
    return pa.table({end: edges[end].to_numpy() + offsets for end in ("src", "dst")})


def batch_cost() -> str:
    """The larger graph is ten copies of the smaller, so that its degrees are just the same."""
    rows, count, apart = [], 50 * BATCH, 1 << 40
    for name, skew in SKEWS.items():
        edges = simple_edges(EDGES + count, EDGES // 10, skew)
        base, new = edges[:EDGES], edges[EDGES:]
        small = statistics.median(_replay(_watching(base), new)[0])
        larger = pa.concat_tables(_copies(base, np.array(n * apart)) for n in range(10))
        spread = _copies(new, np.arange(count) % 10 * apart)
        large = statistics.median(_replay(_watching(larger), spread)[0])
        indexing, graph = timed(lambda: gs.Graph.from_arrow(edges), 3)  # noqa: B023
        search, _ = timed(graph.match(RING, unique=True).to_arrow, 3)
        fresh = [
            f"{each * 1e3:.0f} ms ({each / small:.0f}x)" for each in (search, indexing + search)
        ]
        rows.append([name, f"{small * 1e3:.2f} ms", *fresh, f"{large * 1e3:.2f} ms"])
    header = ["Degrees", "1,000 inserts", "Fresh search", "With indexing", "On 10 million edges"]
    return markdown_table(header, rows)


@contextmanager
def _watch(edges: pa.Table, window: str = "") -> Iterator[tuple[subprocess.Popen[str], Path]]:
    """A running command, whose first search is done."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "updates").mkdir()
        pq.write_table(edges, folder / "graph.parquet")
        (folder / "job.toml").write_text(_JOB.format(window=window))
        command = [GRAPHSIEVE, "watch", str(folder / "job.toml"), "--events"]
        with (
            (folder / "events").open("w") as events,
            subprocess.Popen(command, stdout=events, stderr=subprocess.PIPE, text=True) as process,
        ):
            try:
                assert process.stderr is not None
                require_equal("watching" in process.stderr.readline(), True, "the start")
                yield process, folder
            finally:
                process.terminate()


def _deliver(folder: Path, number: int, updates: pa.Table) -> float:
    """The seconds until a ring that is added to it is printed, which follows the commit."""
    ring = pa.array(-3 * number - np.arange(1, 4))
    own = updates[-3:].set_column(0, "src", ring).set_column(1, "dst", ring.take([1, 2, 0]))
    pq.write_table(pa.concat_tables([updates, own]), folder / "next")
    with (folder / "events").open("rb") as events:
        events.seek(0, os.SEEK_END)
        started, seen = time.perf_counter(), b""
        (folder / "next").rename(folder / "updates" / f"{number}.parquet")
        while b'"a": %d,' % ring[2].as_py() not in seen:
            time.sleep(0.002)
            seen = seen[-100:] + events.read()
    return time.perf_counter() - started


def _status(process: subprocess.Popen[str]) -> tuple[float, float]:
    """The seconds of CPU so far, and the resident megabytes."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    ticks = int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK"), int(fields[21]) * os.sysconf("SC_PAGESIZE") / 2**20


def command() -> str:
    edges = simple_edges(EDGES + 30 * BATCH, EDGES // 10, SKEWS["Power law"])
    with _watch(edges[:EDGES]) as (process, folder):
        delays = [_deliver(folder, n, edges[EDGES + n * BATCH :][:BATCH]) for n in range(30)]
        time.sleep(3)
        before = _status(process)[0]
        time.sleep(20)
        idle = (_status(process)[0] - before) / 20

    def moving(start: int, count: int) -> pa.Table:
        """Old ids go out of use, and new ones come."""
        times = np.arange(start, start + count)
        ends = times // 10 + np.random.default_rng(start).integers(0, EDGES // 10, (2, count))
        return pa.table([*ends, times], ["src", "dst", "time"])

    size, resident, seconds = 50 * BATCH, [], 0.0
    with _watch(moving(0, EDGES), f'window = "time"\nspan = {EDGES}') as (process, folder):
        for number in range(10 * EDGES // size):
            seconds += _deliver(folder, number, moving(EDGES + number * size, size))
            resident.append(_status(process)[1])
    peaks = ", ".join(f"{max(part):.0f}" for part in np.array_split(resident, 5))
    typical, worst = statistics.median(delays), max(delays)
    rows = [
        [
            "From a file of 1,000 to its commit: median, slowest of 30",
            f"{typical:.2f} s, {worst:.2f} s",
        ],
        ["CPU while idle", f"{idle:.1%} of a core"],
        [
            "10 million updates through a window of a million, in files of 50,000",
            f"{seconds:.0f} s",
        ],
        ["The most memory after a commit, in each fifth of those", f"{peaks} MB"],
    ]
    return markdown_table(["`graphsieve watch`", "Measured"], rows)


if __name__ == "__main__":
    parts = {"throughput": throughput, "cost": batch_cost, "command": command}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    print(machine())
    for part in parser.parse_args().parts or parts:
        print(f"\n{parts[part]()}", flush=True)
