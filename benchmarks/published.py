"""Counts every yeast query that was published with its count beside FaSTest."""

import argparse
import sys
from functools import partial
from pathlib import Path

import graphsieve as gs

from .measuring import machine, markdown_table, require_equal, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with yeast.graph, yeast_ans.txt and query_graph")
    parser.add_argument("--timeout", type=float, default=2.0, help="for each query")
    given = parser.parse_args()
    graph, seconds, unfinished, unreadable = gs.load(given.folder / "yeast.graph"), [], 0, 0
    for line in (given.folder / "yeast_ans.txt").read_text().splitlines():
        name, _, answer = line.split()
        try:
            took, count = timed(
                partial(graph.count, given.folder / "query_graph" / name, timeout=given.timeout)
            )
            require_equal(count, int(answer), name)
        except gs.SearchTimeout:
            took, unfinished = given.timeout, unfinished + 1
        except gs.InputError:
            unreadable += 1
            continue
        seconds.append(took)
        print(name, f"{took:.4f}", answer, file=sys.stderr)
    row = [f"{len(seconds):,}", str(unreadable), str(unfinished)]
    row += [f"{sum(seconds):.1f} s", f"{max(seconds):.2f} s"]
    header = ["Queries", "Unreadable", f"Cut off at {given.timeout:g} s", "Together", "Slowest"]
    print(machine(), markdown_table(header, [row]), sep="\n\n")


if __name__ == "__main__":
    main()
