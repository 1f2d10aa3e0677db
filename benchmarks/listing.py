"""Listing matches as Arrow batches: `auto` beside the RI algorithms, on the same threads."""

import argparse
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from statistics import geometric_mean

import graphsieve as gs
from graphsieve.schemas.options import Algorithm

from .cases import Case, corpus_cases
from .measuring import machine, markdown_table, require_equal, timed

MOST_ROWS = 1_000_000
# A listing that needs longer is counted as if it had needed just this.
LIMIT_SECONDS = 1.0


@lru_cache(maxsize=1)
def _graph(path: Path, undirected: bool) -> gs.Graph:
    return gs.load(path, undirected=undirected)


def seconds(case: Case, algorithm: Algorithm) -> float:
    graph = _graph(case.graph, case.undirected)
    pattern = gs.load(case.pattern, undirected=case.undirected)
    options = {"limit": MOST_ROWS, **case.options}
    matches = graph.match(pattern, timeout=LIMIT_SECONDS, algorithm=algorithm, **options)
    with suppress(gs.SearchTimeout):
        took, rows = timed(partial(sum, map(len, matches)))
        require_equal(rows, min(case.answer, options["limit"]), case.name)
        return took
    return LIMIT_SECONDS


def measure(suite: str) -> list[str]:
    cases = [case for case in corpus_cases(suite) if not case.pattern.startswith("(")]
    pairs = [
        (min(seconds(case, "ri"), seconds(case, "ri-ds")), seconds(case, "auto")) for case in cases
    ]
    return [
        f"`{suite}`",
        f"{geometric_mean(classic / auto for classic, auto in pairs):.1f}x",
        *(
            f"{sum(took < LIMIT_SECONDS for took in side)} of {len(cases)}"
            for side in zip(*pairs, strict=True)
        ),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=["motifs", "labeled", "bio", "large"])
    rows = list(map(measure, parser.parse_args().suites))
    header = ["Suite", "`auto` over the better RI", "RI within 1 s", "`auto` within 1 s"]
    print(f"{machine()}\n\n{markdown_table(header, rows)}")
