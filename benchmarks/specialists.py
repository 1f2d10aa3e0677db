"""Counting beside the specialist solvers and libraries, case by case, in one run."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from .cases import Case, corpus_cases
from .libraries import Library, libraries
from .measuring import CORPUS, GRAPHSIEVE, machine, markdown_table, require_equal
from .problems import Answer, problem_of
from .ratios import HEADER, summed_up
from .solvers import SOLVERS, Solver
from .workloads import generated_cases

SUITES = ("motifs", "labeled", "bio", "large")
OUR_SECONDS = 20
PEER_SECONDS = 8.0
# Only the best peer matters, so the others are ended at this multiple of its time.
PATIENCE = 1.1


@dataclass
class Measured:
    case: Case
    ours: float | None
    peers: dict[str, float] = field(default_factory=dict)
    # The peers whose count differs from the known one.
    wrong: list[str] = field(default_factory=list)

    @property
    def best(self) -> str | None:
        return min(self.peers, key=self.peers.__getitem__, default=None)

    @property
    def pair(self) -> tuple[float, float] | None:
        """The best peer's seconds and ours. None if no peer has run or finished."""
        return None if self.best is None else (self.peers[self.best], self.ours or OUR_SECONDS)


def ours(case: Case) -> Answer | None:
    """A fresh process, as for the peers. Its seconds include reading and binding the pattern."""
    flags = ["--undirected"] if case.undirected else []
    for name, value in {**case.options, "timeout": OUR_SECONDS}.items():
        flags += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    command = [GRAPHSIEVE, "count", str(case.graph), case.pattern, "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 3:
        return None
    require_equal(done.stderr if done.returncode else "", "", case.name)
    result = json.loads(done.stdout)
    return Answer(result["count"], result["search_seconds"])


def measure(case: Case, peers: Sequence[Solver | Library]) -> Measured:
    own = ours(case)
    if own is not None and case.answer is not None:
        require_equal(own.count, case.answer, case.name)
    measured = Measured(case, None if own is None else own.seconds)
    problem = None if case.stretch else problem_of(case)
    for peer in peers:
        limit = PATIENCE * min(measured.peers.values(), default=PEER_SECONDS / PATIENCE)
        answer = peer.solve(problem, limit) if problem and peer.takes(problem) else None
        if answer is None:
            continue
        if case.answer is None and own is not None:
            require_equal(own.count, answer.count, f"{case.name}, by {peer.name}")
        # A count that wrapped round or was rounded still took its time.
        measured.peers[peer.name] = answer.seconds
        if case.answer not in (None, answer.count):
            measured.wrong.append(peer.name)
    print(case.suite, case.name, measured.ours, measured.peers, *measured.wrong, file=sys.stderr)
    return measured


def summary(results: Sequence[Measured]) -> Iterator[list[str]]:
    for suite, group in groupby(results, lambda each: each.case.suite):
        members = list(group)
        pairs = [each.pair for each in members if each.pair]
        stretch = [each.ours is not None for each in members if each.case.stretch]
        winners = Counter(each.best for each in members if each.best)
        yield [
            f"`{suite}`",
            *summed_up(pairs),
            f"{sum(stretch)} of {len(stretch)}" if stretch else "",
            ", ".join(f"{name} {wins}" for name, wins in winners.most_common()),
        ]


def plot(results: Sequence[Measured], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    axes = figure.subplots()
    span = (5e-5, 10)
    for times, words in [(1, "equal"), (10, "10x"), (100, "100x")]:
        axes.plot(span, [end / times for end in span], color="0.7", linewidth=0.8, zorder=0)
        axes.annotate(words, (span[1], span[1] / times), color="0.4", ha="right", va="bottom")
    suites = groupby(results, lambda each: each.case.suite)
    for marker, (suite, group) in zip("os^Dv", suites, strict=False):
        pairs = [each.pair for each in group if each.pair]
        theirs, mine = zip(*pairs, strict=True)
        axes.scatter(theirs, mine, s=16, marker=marker, alpha=0.8, label=suite)
    axes.set(xscale="log", yscale="log", xlim=span, ylim=(1e-4, 20))
    axes.set(xlabel="seconds for the best peer on the case", ylabel="seconds for graphsieve")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"some of: {', '.join(SUITES)}, generated")
    for name in SOLVERS:
        parser.add_argument(f"--{name.lower()}", dest=name, type=Path, metavar="EXECUTABLE")
    parser.add_argument("--no-libraries", action="store_true", help="only the given solvers")
    parser.add_argument("--only", default="", help="cases whose name holds this text")
    parser.add_argument("--plot", type=Path, metavar="PNG")
    given = parser.parse_args()
    suites = given.suites or (SUITES if CORPUS.exists() else ["generated"])
    with tempfile.TemporaryDirectory() as folder:
        scratch, paths = Path(folder), vars(given)
        solvers = [kind(paths[name], scratch) for name, kind in SOLVERS.items() if paths[name]]
        peers = [*solvers, *([] if given.no_libraries else libraries())]
        results = [
            measure(case, peers)
            for suite in suites
            for case in (generated_cases(scratch) if suite == "generated" else corpus_cases(suite))
            if given.only in case.name
        ]
    header = ["Suite", *HEADER, "Stretch cases finished", "Best peer, by cases"]
    print(f"{machine()}\n\n{markdown_table(header, list(summary(results)))}")
    for each in results:
        if each.wrong:
            print(f"\n{each.case.name}: a wrong count from {', '.join(each.wrong)}")
    if given.plot:
        plot(results, given.plot)


if __name__ == "__main__":
    main()
