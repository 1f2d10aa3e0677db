"""The recall and speed of walks, and the error and coverage of estimates."""

import argparse
import statistics
from collections.abc import Callable
from functools import partial

import pyarrow as pa

import graphsieve as gs
from examples.walks.chordless_cycles import (
    BOWL_CYCLE,
    CYCLE,
    bowls,
    cycle,
    find_by_walks,
    rmat_graph,
)

from .cases import corpus_cases
from .measuring import machine, markdown_table, require_equal, timed

SIZES = (4096, 16_384, 65_536, 40_960, 163_840, 655_360)
SHARES = (0.1, 0.25, 0.5, 0.75, 1)
SEEDS = 8
ESTIMATE_SECONDS = 5


def _cycles(matches: gs.Matches | gs.Walks) -> set[tuple[int, ...]]:
    return set(zip(*pa.table(matches).select(list("abcde")).to_pydict().values(), strict=True))


def recall() -> str:
    rows = []
    for size in sorted(SIZES):
        graph = rmat_graph(size)
        exact = _cycles(graph.match(CYCLE, mode="induced"))
        seconds, every = timed(partial(find_by_walks, graph, 2**62), 3)
        require_equal(_cycles(every), exact, f"the cycles among {size} nodes")
        features = {"bowl": bowls(graph, pa.table({"id": pa.arange(0, graph.edge_count)}))}
        again = partial(graph.walk, BOWL_CYCLE, mode="induced", features=features)
        shares = []
        for share in SHARES:
            count = round(share * every.total_walks)
            draws = [again(walks=count, seed=seed) for seed in range(3)]
            found = statistics.mean(len(_cycles(each) & exact) for each in draws)
            shares.append(f"{found / len(exact):.0%}" if exact else "")
        sizes = (size, graph.edge_count, graph.walk(CYCLE, walks=0).total_walks, every.total_walks)
        rows.append([*(f"{n:,}" for n in (*sizes, len(exact))), *shares, f"{seconds:.3f} s"])
    header = ["Nodes", "Edges", "Walks", "With bowls", "Cycles", *(f"{s:.0%}" for s in SHARES)]
    return markdown_table([*header, "Time for all"], rows)


def speed() -> str:
    rows = []
    for size in (65_536, 655_360):
        graph = rmat_graph(size)
        for name, pattern in [("capped", CYCLE), ("not capped", cycle("--"))]:
            seconds, found = timed(partial(graph.walk, pattern, mode="induced", walks=5_000_000), 3)
            steps = found.drawn_walks * (len(found.tour) - 1)
            rows.append(
                [f"{size:,}", name, f"{found.drawn_walks:,}", f"{steps / seconds / 1e6:.1f}"]
            )
    return markdown_table(["Nodes", "Degree", "Walks drawn", "Million steps/s"], rows)


def estimates() -> str:
    errors, seconds, covered = [], [], []
    for case in corpus_cases("estimate"):
        graph = gs.load(case.graph)
        for seed in range(SEEDS):
            run = partial(graph.estimate, case.pattern, seed=seed, timeout=ESTIMATE_SECONDS)
            took, found = timed(run)
            errors.append(abs((found.estimate or 0) / case.answer - 1))
            covered.append((found.low or 0) <= case.answer <= (found.high or 0))
            seconds.append(took)
    row = [
        str(len(errors)),
        f"{statistics.median(errors):.1%}, {max(errors):.1%}",
        f"{statistics.mean(covered):.0%}",
        f"{statistics.median(seconds):.2f} s, {max(seconds):.1f} s",
    ]
    header = ["Runs", "Error: median, worst", "Interval covers the truth", "Time: median, worst"]
    return markdown_table(header, [row])


PARTS: dict[str, Callable[[], str]] = {part.__name__: part for part in (recall, speed, estimates)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or PARTS
    print(machine(), *(PARTS[name]() for name in chosen), sep="\n\n")
