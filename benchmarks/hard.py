"""Hard decisions, cliques and common subgraphs, beside the Glasgow solvers and RI."""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import combinations, groupby
from pathlib import Path
from typing import Any, NamedTuple

from .measuring import CORPUS, GRAPHSIEVE, machine, markdown_table, require_equal
from .problems import Simple, simple_graph
from .ratios import HEADER, summed_up
from .solvers import as_gfu, run_limited
from .specialists import PATIENCE

SUITES = ("hard", "clique", "generated", "common")
# A solver that needs longer counts as if it had needed just this.
LIMIT_SECONDS = 20
# The corpus's cliques are mostly too easy to time. Nodes, and the density.
RANDOM_GRAPHS = [(150, 0.9), (200, 0.75), (400, 0.5), (1000, 0.3)]
_GLASGOW = {"exists": "subgraph", "clique": "clique", "common": "common_subgraph"}

Case = dict[str, Any]


class Measured(NamedTuple):
    suite: str
    ours: float
    peer: float
    name: str


def cases_of(suite: str, scratch: Path) -> Iterator[Case]:
    if suite != "generated":
        lines = (CORPUS / "cases.jsonl").read_text(encoding="utf-8").splitlines()
        yield from (case for case in map(json.loads, lines) if case["suite"] == suite)
        return
    for nodes, density in RANDOM_GRAPHS:
        rng, path = random.Random(nodes), scratch / f"random-{nodes}.clq"
        pairs = combinations(range(1, nodes + 1), 2)
        edges = [f"e {s} {t}\n" for s, t in pairs if rng.random() < density]
        path.write_text(f"p edge {nodes} {len(edges)}\n{''.join(edges)}")
        yield {"suite": suite, "id": path.stem, "command": "clique", "graph": path, "flags": []}


def _files(case: Case) -> list[Path]:
    return [CORPUS / case[key] for key in ("graph", "pattern") if key in case]


def ours(case: Case) -> tuple[float, Any]:
    """A fresh process, as for the peers. Its seconds include reading and binding a pattern."""
    command = [GRAPHSIEVE, case["command"], *_files(case), *case["flags"], "--json"]
    done = subprocess.run([*command, f"--timeout={LIMIT_SECONDS}"], capture_output=True, text=True)
    if done.returncode == 3:
        return LIMIT_SECONDS, None
    require_equal(done.stderr if done.returncode else "", "", case["id"])
    result = json.loads(done.stdout)
    return result["search_seconds"], result.get("exists", result.get("size"))


def _as_lad(graph: Simple) -> str:
    rows: list[list[int]] = [[] for _ in graph.labels]
    for source, target in graph.edges:
        rows[source].append(target)
        rows[target].append(source)
    return f"{len(rows)}\n" + "".join(f"{' '.join(map(str, [len(r), *r]))}\n" for r in rows)


def glasgow(folder: Path, case: Case, scratch: Path) -> tuple[float, Any]:
    files = _files(case)[::-1]
    for place, path in enumerate(files):
        if path.suffix not in (".lad", ".clq"):
            files[place] = scratch / f"{place}.lad"
            files[place].write_text(_as_lad(simple_graph(path)[0]))
    flags = ["--parallel"] if case["command"] == "exists" else case["flags"]
    form = "dimacs" if files[0].suffix == ".clq" else "lad"
    executable = folder / f"glasgow_{_GLASGOW[case['command']]}_solver"
    output = run_limited([executable, "--format", form, *flags, *files], LIMIT_SECONDS + 1, scratch)
    fields = dict(re.findall(r"(?m)^(\w+) = (\S+)$", output))
    if "runtime" not in fields:
        return LIMIT_SECONDS, None
    answer = (
        fields["status"] if case["command"] == "exists" else fields.get("omega") or fields["size"]
    )
    return int(fields["runtime"]) / 1000, json.loads(answer)


def ri(executable: Path, case: Case, seconds: float, scratch: Path) -> tuple[float, Any]:
    files = [scratch / "graph.gfu", scratch / "pattern.gfu"]
    for file, path in zip(files, _files(case), strict=True):
        file.write_text(as_gfu(simple_graph(path)[0]))
    output = run_limited([executable, "mono", "gfu", *files], seconds + 0.3, scratch)
    found = re.search(r"(?s)matching time: (\S+).*found matches: (\d+)", output)
    return (float(found[1]), int(found[2]) > 0) if found else (LIMIT_SECONDS, None)


def measure(case: Case, given: argparse.Namespace, scratch: Path) -> Measured:
    own, peers = ours(case), {"Glasgow": glasgow(given.glasgow.resolve(), case, scratch)}
    if given.ri and case["command"] == "exists":
        peers["RI"] = ri(given.ri.resolve(), case, PATIENCE * peers["Glasgow"][0], scratch)
    answers = {case.get("answer"), *(answer for _, answer in [own, *peers.values()])} - {None}
    require_equal(len(answers), 1, f"{case['id']}, by the number of different answers")
    best = min(peers, key=lambda name: peers[name][0])
    print(case["suite"], case["id"], own[0], peers, file=sys.stderr)
    return Measured(case["suite"], own[0], peers[best][0], case["id"])


def summary(suite: str, results: list[Measured]) -> list[str]:
    pairs = [(each.peer, each.ours) for each in results]
    cut = (sum(each >= LIMIT_SECONDS for each in side) for side in zip(*pairs, strict=True))
    return [f"`{suite}`", *summed_up(pairs), ", ".join(map(str, cut))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"some of: {', '.join(SUITES)}")
    parser.add_argument("--glasgow", type=Path, required=True, help="the folder of its solvers")
    parser.add_argument("--ri", type=Path, help="an executable that stops at the first match")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cases = (case for suite in given.suites or SUITES for case in cases_of(suite, Path(folder)))
        results = [measure(case, given, Path(folder)) for case in cases]
    rows = [summary(suite, list(group)) for suite, group in groupby(results, lambda r: r.suite)]
    header = ["Suite", *HEADER, "Not done: peer, graphsieve"]
    print(f"{machine()}\n\n{markdown_table(header, rows)}")


if __name__ == "__main__":
    main()
