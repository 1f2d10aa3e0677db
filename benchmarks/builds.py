"""Two installs of graphsieve on the corpus, case by case in turn, to show what a change costs."""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from statistics import geometric_mean

from .cases import Case, corpus_cases
from .measuring import machine, markdown_table

SUITES = ("motifs", "labeled", "bio", "large", "hard", "property")
ROUNDS, LIMIT_SECONDS = 3, 2
# Added to both times, so that the jitter of the quickest cases does not decide the mean.
FLOOR_SECONDS = 0.001

# It uses only the public interface, so any release can run it.
_WORKER = """
import functools, json, pathlib, sys, time, warnings, graphsieve as gs
warnings.simplefilter("ignore")
load = functools.lru_cache(2)(lambda path, undirected: gs.load(path, undirected=undirected))
for line in sys.stdin:
    path, undirected, pattern, options = json.loads(line)
    graph = load(path, undirected)
    pattern = pattern if "(" in pattern else load(pattern, undirected)
    time.sleep(0.03)  # the other one's threads spin for a while
    started = time.perf_counter()
    try:
        graph.count(pattern, **options)
    except gs.SearchTimeout:
        pass
    print(time.perf_counter() - started, flush=True)
"""


def _seconds(worker: "subprocess.Popen[str]", case: Case) -> float:
    assert worker.stdin and worker.stdout
    limit = {"limit": 1} if isinstance(case.answer, bool) else {}
    options = case.options | limit | {"timeout": LIMIT_SECONDS}
    request = [str(case.graph), case.undirected, case.pattern, options]
    print(json.dumps(request), file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def compare(old_python: str, suites: list[str]) -> str:
    pipe = subprocess.PIPE
    workers = [
        subprocess.Popen([python, "-c", _WORKER], stdin=pipe, stdout=pipe, text=True)
        for python in (old_python, sys.executable)
    ]
    ratios = defaultdict(list)
    for case in corpus_cases(*suites):
        rounds = [[_seconds(each, case) for each in workers] for _ in range(ROUNDS)]
        old, new = (min(times) + FLOOR_SECONDS for times in zip(*rounds, strict=True))
        ratios[case.suite].append((new / old, case.name))
    for worker in workers:
        worker.communicate()
    rows = [
        [suite, str(len(found)), f"{geometric_mean(ratio for ratio, _ in found):.2f}"]
        + ["{:.2f} ({})".format(*end) for end in (min(found), max(found))]
        for suite, found in ratios.items()
    ]
    return markdown_table(["Suite", "Cases", "New time over old", "Best", "Worst"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old_python", help="the interpreter of the other install")
    parser.add_argument("suites", nargs="*", default=SUITES)
    print(machine(), compare(**vars(parser.parse_args())), sep="\n\n")
