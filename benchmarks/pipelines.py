"""Jobs as whole processes: many small patterns, a heavy one, and a Dask cluster."""

import argparse
import json
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import graphsieve as gs

from .main_job import FACEBOOK
from .measuring import (
    CORPUS,
    GRAPHSIEVE,
    ROOT,
    machine,
    markdown_table,
    require_equal,
    run_process,
    timed,
)
from .problems import simple_graph
from .workloads import Walker

Rows = Iterator[tuple[str, str]]

YEAST = CORPUS / "labeled" / "yeast.graph"
# Conditions on all of their nodes, so that every match has to be visited.
_SUM = "a.id + b.id + c.id + d.id"
HEAVY = [f"(a)--(b)--(c)--(d)--(a) WHERE {_SUM} = {total}" for total in (6000, 8000, 10_000)]


def _job(folder: Path, source: Path, patterns: list[str], further: str = "") -> Path:
    queries = "".join(
        f'[[query]]\nname = "q{number}"\npattern = {json.dumps(pattern)}\n{further}\n'
        for number, pattern in enumerate(patterns)
    )
    (folder / "out.duckdb").unlink(missing_ok=True)
    (folder / "job.toml").write_text(
        f"[graph]\nsource = {json.dumps(str(source))}\nundirected = true\n"
        f'[output]\nduckdb = "out.duckdb"\n{queries}'
    )
    return folder / "job.toml"


def _run(job: Path, expected: list[int], *flags: str) -> float:
    run = run_process(GRAPHSIEVE, "run", job, "--json", *flags)
    counts = [query["count"] for query in json.loads(run.output)["queries"]]
    require_equal(counts, expected, "the job's counts")
    return run.seconds


def _small_patterns(count: int) -> list[str]:
    """Four to six nodes each, from random walks, so that each has a match."""
    simple, codes = simple_graph(YEAST)
    names, rng = [labels[0] for labels in codes], random.Random(1)
    walker, patterns = Walker(simple), []
    for _ in range(count):
        found = walker.pattern(rng, rng.randint(4, 6))
        nodes = (f"(v{node}:`{names[label]}`)" for node, label in enumerate(found.labels))
        patterns.append(", ".join([*nodes, *(f"(v{s})--(v{t})" for s, t in found.edges)]))
    return patterns


def small(scratch: Path) -> Rows:
    graph, most = gs.load(YEAST), 10_000
    patterns = [each for each in _small_patterns(14_000) if graph.count(each, limit=most) < most]
    for count in (1000, 10_000):
        expected = list(map(graph.count, patterns[:count]))
        job = _job(scratch, YEAST, patterns[:count])
        seconds, again = _run(job, expected), _run(job, expected)
        yield (
            f"{len(expected):,} small patterns on yeast, {sum(expected) / 1e6:.1f} million rows",
            f"{seconds:.1f} s; unchanged, {again:.1f} s",
        )


def heavy(scratch: Path) -> Rows:
    graph = gs.load(FACEBOOK, undirected=True)
    patterns = HEAVY * 3
    listings = [graph.match(pattern, unique=True) for pattern in patterns]
    alone, counts = timed(lambda: [sum(map(len, each)) for each in listings])
    seconds = _run(_job(scratch, FACEBOOK, patterns, "unique = true"), counts)
    yield (
        f"{len(patterns)} heavy patterns on Facebook: the engine alone, the whole job",
        f"{alone:.1f} s, {seconds:.1f} s: {seconds / alone:.2f} times as long",
    )


def dask(scratch: Path) -> Rows:
    sys.path.append(str(ROOT / "tests"))
    cluster = import_module("support.cluster").dask_cluster
    patterns = HEAVY * 2
    counts = list(map(partial(gs.load(FACEBOOK, undirected=True).count, unique=True), HEAVY)) * 2
    seconds = []
    for workers in (1, 2):
        with cluster(workers) as running:
            job = _job(scratch, FACEBOOK, patterns, "unique = true")
            seconds.append(_run(job, counts, "--runner", "dask", "--address", running.address))
    yield (
        f"{len(patterns)} of them on one and on two Dask workers with a thread each",
        f"{seconds[0]:.1f} s, {seconds[1]:.1f} s: {seconds[0] / seconds[1]:.2f}x",
    )


PARTS: dict[str, Callable[[Path], Rows]] = {part.__name__: part for part in (small, heavy, dask)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as folder:
        chosen = parser.parse_args().parts or PARTS
        rows = [row for name in chosen for row in PARTS[name](Path(folder))]
    print(f"{machine()}\n\n{markdown_table(['What', 'Measured'], rows)}")
