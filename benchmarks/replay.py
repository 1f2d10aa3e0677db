"""Replays the payment graphs in time order, with a pattern standing.

`money` counts each of the corpus's cases with nothing expiring. `features` gives each payment its
counts of fans, scatter-gather and rings in a window, beside snapml's Graph Feature Preprocessor.
"""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import graphsieve as gs

from .cases import Case, corpus_cases
from .measuring import machine, markdown_table, require_equal
from .payments import resized, written

BATCH = 2000
WINDOW_SECONDS = 2 * 3600
LONGEST_RING = 6
_LATER = "t.time < u.time <= t.time + $window"
FEATURES = {
    "fan_in": f"(a)-[t]->(b)<-[u]-(c) WHERE {_LATER}",
    "fan_out": f"(a)<-[t]-(b)-[u]->(c) WHERE {_LATER}",
    "scatter_gather": f"(a)-[t]->(b)-[u]->(d), (a)-[v]->(c)-[w]->(d) WHERE {_LATER} "
    "AND t.time < v.time < w.time <= t.time + $window",
    "rings": f"(a)-[r*2..{LONGEST_RING}]->(a) WHERE last(r).time <= r[0].time + $window "
    "AND all(i IN range(0, size(r) - 2) WHERE r[i].time < r[i + 1].time)",
}


def payments(graph: Path) -> pa.Table:
    return pq.read_table(graph / "edges.parquet").sort_by("time").combine_chunks()


def batches(table: Any) -> Iterator[Any]:
    return (table[first : first + BATCH] for first in range(0, len(table), BATCH))


def replayed(apply: Callable[[Any], Any], table: Any) -> tuple[list[float], Any]:
    """The seconds of each batch, and what the last one gave."""
    seconds, last = [], None
    for batch in batches(table):
        started = perf_counter()
        last = apply(batch)
        seconds.append(perf_counter() - started)
    return seconds, last


def money(cases: list[Case], threads: int) -> str:
    rows, rates, slowings = [], [], []
    for case in cases:
        live, edges = gs.LiveGraph(), payments(case.graph)
        if (nodes := case.graph / "nodes.parquet").exists():
            live.apply(pq.read_table(nodes))
        live.watch(case.pattern, name="q", count=True, threads=threads, **case.options)
        seconds, last = replayed(live.apply, edges)
        if case.answer is not None:
            require_equal(last.counts["q"], case.answer, case.name)
        tenths = [sum(each) for each in np.array_split(seconds, 10)]
        rates.append(len(edges) / sum(seconds))
        slowings.append(tenths[1] / tenths[-1])
        rows.append(
            [case.name, f"{last.counts['q']:,}", f"{rates[-1]:,.0f}", f"{slowings[-1]:.2f}"]
        )
    table = markdown_table(["Case", "Matches", "Updates/s", "Last tenth / second"], rows)
    return (
        f"{table}\n\n{geometric_mean(rates):,.0f} updates/s as a geometric mean of {len(rates)}, "
        f"and {min(rates):,.0f} at least. The last tenth has at least "
        f"{min(slowings):.2f} of the second's rate."
    )


def preprocessor(threads: int) -> Any:
    from snapml import GraphFeaturePreprocessor

    shapes = {"fan": True, "scatter-gather": True, "temp-cycle": True}
    others = dict.fromkeys(["degree", "lc-cycle", "vertex_stats"], False)
    windows = {f"{shape}_tw": WINDOW_SECONDS for shape in shapes}
    made = GraphFeaturePreprocessor()
    made.set_params(
        {"num_threads": threads, "time_window": WINDOW_SECONDS} | shapes | others | windows
    )
    return made


def features(cases: list[Case], threads: int) -> str:
    rows = []
    for graph, case in {each.graph: each for each in cases}.items():
        edges = payments(graph).select(["src", "dst", "time"])
        if pa.types.is_timestamp(edges["time"].type):
            edges = edges.set_column(
                2, "time", edges["time"].cast(pa.timestamp("s")).cast(pa.int64())
            )
        live, params = gs.LiveGraph(window="time", span=WINDOW_SECONDS), {"window": WINDOW_SECONDS}
        for name, pattern in FEATURES.items():
            live.watch(pattern, name=name, latest="time", params=params, threads=threads)
        own, last = replayed(live.apply, edges)
        whole = gs.Graph.from_arrow(edges)
        for name, pattern in FEATURES.items():
            require_equal(last.counts[name], whole.count(pattern, params=params), name)
        numbers = np.column_stack([np.arange(len(edges)), *edges.columns]).astype(np.float64)
        # Its threads do not always pay, so it gets the better of both.
        runs = (replayed(preprocessor(each).transform, numbers)[0] for each in {1, threads})
        theirs = min(runs, key=sum)
        rates = (f"{len(edges) / sum(each):,.0f}" for each in (own, theirs))
        rows.append([case.name.partition("-")[0], *rates, f"{sum(theirs) / sum(own):.1f}x"])
    return markdown_table(["Graph", "Payments/s", "Preprocessor", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["money", "features"])
    parser.add_argument(
        "--only", default="", metavar="REGEX", help="the cases whose names have this"
    )
    parser.add_argument("--edges", type=int, help="in place of the corpus's number")
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    on_edges = (each for each in corpus_cases("money") if "]-" in each.pattern)
    cases = [written(resized(c, given.edges)) for c in on_edges if re.search(given.only, c.name)]
    print(
        machine(), (money if given.part == "money" else features)(cases, given.threads), sep="\n\n"
    )


if __name__ == "__main__":
    main()
