"""The main job's figures: streaming, loading into DuckDB, scaling, loading, start-up, stopping."""

import argparse
import json
import os
import signal
import statistics
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

import graphsieve as gs

from .graphs import power_law_edges
from .measuring import (
    CORPUS,
    GRAPHSIEVE,
    machine,
    markdown_table,
    median_run,
    require_equal,
    run_process,
    timed,
)

Rows = Iterator[tuple[str, str]]

FACEBOOK = CORPUS / "motifs" / "facebook.txt"
FOUR_CLIQUE = "(a)--(b)--(c)--(d)--(a), (a)--(c), (b)--(d)"
FOUR_CLIQUES = 30_004_668
# A condition on all of its nodes, so that every match has to be visited.
SUM = "a.id + b.id + c.id + d.id > 8000"
VISITED = f"(a)--(b)--(c)--(d)--(a) WHERE {SUM}"

_STREAM = f"""
import sys, time, graphsieve, pyarrow
graph = graphsieve.load(sys.argv[1], undirected=True)
started = time.perf_counter()
reader = pyarrow.RecordBatchReader.from_stream(graph.match({FOUR_CLIQUE!r}, unique=True))
print(sum(map(len, reader)), time.perf_counter() - started)
"""


def streaming(scratch: Path) -> Rows:
    runs = [run_process(sys.executable, "-c", _STREAM, FACEBOOK) for _ in range(5)]
    require_equal({int(run.output.split()[0]) for run in runs}, {FOUR_CLIQUES}, "four-cliques")
    seconds = statistics.median(float(run.output.split()[1]) for run in runs)
    yield (
        f"Facebook's {FOUR_CLIQUES:,} four-cliques as an Arrow stream",
        f"{seconds:.2f} s, {max(run.peak_megabytes for run in runs):.0f} MB",
    )


def duckdb(scratch: Path) -> Rows:
    job, database = scratch / "job.toml", scratch / "cliques.duckdb"
    job.write_text(
        f"[graph]\nsource = {json.dumps(str(FACEBOOK))}\nundirected = true\n"
        f'[output]\nduckdb = "{database.name}"\n'
        f'[[query]]\nname = "cliques"\npattern = "{FOUR_CLIQUE}"\nunique = true\n'
    )
    run = median_run(3, GRAPHSIEVE, "run", job, "--force")
    stored = run_process(GRAPHSIEVE, "sql", database, "SELECT count(*) FROM matches_cliques")
    require_equal(int(stored.output.split()[-1]), FOUR_CLIQUES, "the rows in DuckDB")
    yield (
        "The same into DuckDB, `graphsieve run` as a whole process",
        f"{run.seconds:.1f} s, {FOUR_CLIQUES / run.seconds / 1e6:.1f} million rows/s, "
        f"{run.peak_megabytes:.0f} MB",
    )


def scaling(scratch: Path) -> Rows:
    graph = gs.load(FACEBOOK, undirected=True)
    hub = "(r {id: 1912})--(a)--(b)--(c)--(r) WHERE r.id + a.id + b.id + c.id > 8000"
    cases: list[tuple[str, str, dict[str, Any]]] = [
        ("four-cliques with `ri`", FOUR_CLIQUE, {"unique": True, "algorithm": "ri"}),
        ("four-cliques with a condition", f"{FOUR_CLIQUE} WHERE {SUM}", {"unique": True}),
        ("the same through one node, a single root", hub, {}),
    ]
    for name, pattern, options in cases:
        # In turns, so that a slow spell of the machine hits both.
        pairs = [
            [timed(partial(graph.count, pattern, threads=n, **options)) for n in (1, 2)]
            for _ in range(3)
        ]
        require_equal(len({count for pair in pairs for _, count in pair}), 1, name)
        one, two = (statistics.median(pair[n][0] for pair in pairs) for n in (0, 1))
        yield f"Two threads over one: {name}", f"{one / two:.2f}x ({one:.1f} s to {two:.1f} s)"


def loading(scratch: Path) -> Rows:
    edges = power_law_edges(10_000_000)
    for kind, ids in [("integer", pa.int64()), ("text", pa.string())]:
        schema = edges.schema.set(0, pa.field("src", ids)).set(1, pa.field("dst", ids))
        pq.write_table(edges.cast(schema), scratch / "edges.parquet")
        seconds, graph = timed(partial(gs.load, scratch / "edges.parquet"), 3)
        require_equal(graph.edge_count, len(edges), "the number of edges")
        graph.save(scratch / "graph.gsv")
        opening, _ = timed(partial(gs.load, scratch / "graph.gsv"), 5)
        yield (
            f"10 million edges with {kind} ids: load Parquet, open the snapshot",
            f"{seconds:.1f} s, {opening:.2f} s",
        )


def startup(scratch: Path) -> Rows:
    (scratch / "tiny.csv").write_text("src,dst\n1,2\n2,3\n3,1\n")
    run = median_run(21, GRAPHSIEVE, "count", scratch / "tiny.csv", "(a)-->(b)-->(c)-->(a)")
    require_equal(run.output, "3\n", "the tiny graph")
    yield "`graphsieve count` on a tiny graph, as a whole process", f"{run.seconds:.2f} s"


def stopping(scratch: Path) -> Rows:
    graph, delay = gs.load(FACEBOOK, undirected=True), 0.25
    # A shell starts background jobs with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupted() -> None:
        threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]).start()
        with suppress(KeyboardInterrupt):
            graph.count(VISITED)

    def timed_out() -> None:
        with suppress(gs.SearchTimeout):
            graph.count(VISITED, timeout=delay)

    late = [max(timed(stop)[0] - delay for _ in range(10)) for stop in (interrupted, timed_out)]
    yield (
        "Slowest of ten stops: on Ctrl-C, on a timeout",
        ", ".join(f"{s * 1e3:.0f} ms" for s in late),
    )


PARTS: dict[str, Callable[[Path], Rows]] = {
    part.__name__: part for part in (streaming, duckdb, scaling, loading, startup, stopping)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as folder:
        chosen = parser.parse_args().parts or PARTS
        rows = [row for name in chosen for row in PARTS[name](Path(folder))]
    print(f"{machine()}\n\n{markdown_table(['What', 'Measured'], rows)}")
