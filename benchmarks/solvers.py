"""The research solvers, as executables. Each gets files in its own format and times itself."""

import os
import re
import signal
import subprocess
from collections.abc import Callable, Sequence
from itertools import combinations
from pathlib import Path
from typing import ClassVar

from .problems import Answer, Problem, Simple

# A solver's own clock leaves out reading the graph, so its process gets this much longer.
_LOADING_SECONDS = 1.0
# GraphMini compiles each pattern first.
_COMPILING_SECONDS = 6.0


class Solver:
    name: ClassVar[str]
    # Regular expressions for its output, and the seconds in a unit of its time.
    _count: ClassVar[str]
    _time: ClassVar[str]
    _unit: ClassVar[float] = 1.0
    allowance: ClassVar[float] = _LOADING_SECONDS

    def __init__(self, executable: Path, scratch: Path) -> None:
        self._executable = executable.resolve()
        self._scratch = scratch

    def takes(self, problem: Problem) -> bool:
        """By default: every injective match of a labeled pattern, or the first so many."""
        return problem.is_labeled and not problem.unique and not problem.induced

    def solve(self, problem: Problem, seconds: float) -> Answer | None:
        command = [self._executable, *self._arguments(problem)]
        output = run_limited(command, seconds + self.allowance, self._scratch)
        count, time = (re.search(regex, output) for regex in (self._count, self._time))
        if count is None or time is None:
            return None
        found = int(count[1])
        return Answer(min(found, problem.limit or found), float(time[1]) * self._unit)

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        raise NotImplementedError

    def _file(self, graph: Simple, suffix: str, write: Callable[[Simple], str]) -> Path:
        path = self._scratch / f"{graph.key}{suffix}"
        if not path.exists():
            path.write_text(write(graph))
        return path

    def _both(self, problem: Problem, suffix: str, write: Callable[[Simple], str]) -> list[Path]:
        return [self._file(each, suffix, write) for each in (problem.graph, problem.pattern)]


def run_limited(command: Sequence[str | Path], seconds: float, folder: Path) -> str:
    """What it prints, or nothing if it takes longer. Its own children end with it."""
    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            return process.communicate(timeout=seconds)[0]
        except subprocess.TimeoutExpired:
            return ""
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def _pairs(edges: Sequence[tuple[int, int]], prefix: str = "", first: int = 0) -> str:
    return "".join(f"{prefix}{s + first} {t + first}\n" for s, t in edges)


def as_gfu(graph: Simple) -> str:
    labels = "".join(f"{label}\n" for label in graph.labels)
    return f"#g\n{len(graph.labels)}\n{labels}{len(graph.edges)}\n{_pairs(graph.edges)}"


def _as_graph(graph: Simple, with_degrees: bool = True) -> str:
    nodes = "".join(
        f"v {node} {label}{f' {graph.degrees[node]}' if with_degrees else ''}\n"
        for node, label in enumerate(graph.labels)
    )
    return f"t {len(graph.labels)} {len(graph.edges)}\n{nodes}{_pairs(graph.edges, 'e ')}"


class DAF(Solver):
    name = "DAF"
    _count, _time, _unit = r"#Matches: (\d+)", r"Total time: (\S+) ms", 1e-3

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        graph, pattern = self._both(problem, ".daf", lambda each: _as_graph(each, False))
        return ["-d", graph, "-q", pattern, *(["-m", str(problem.limit)] if problem.limit else [])]


class VEQ(Solver):
    """Its limit is fixed when it is compiled. This is one without."""

    name = "VEQ"
    _count, _time, _unit = r"Number of Matches: (\d+)", r"Processing Time \(ms\): (\S+)", 1e-3
    _limit: ClassVar[int | None] = None

    def takes(self, problem: Problem) -> bool:
        return super().takes(problem) and problem.limit == self._limit

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        graph, pattern = self._both(problem, ".gfu", as_gfu)
        return ["-dg", graph, "-qg", pattern]


class LimitedVEQ(VEQ):
    name = "VEQ-100000"
    _limit = 100_000


class RI(Solver):
    name = "RI"
    _count, _time = r"number of found matches: (\d+)", r"matching time: (\S+)"

    def takes(self, problem: Problem) -> bool:
        return super().takes(problem) and problem.limit is None

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        return ["mono", "gfu", *self._both(problem, ".gfu", as_gfu)]


class SubgraphMatching(Solver):
    name = "SubgraphMatching"
    _count, _time = r"#Embeddings: (\d+)", r"Total time \(seconds\): (\S+)"

    def takes(self, problem: Problem) -> bool:
        return super().takes(problem) and len(problem.pattern.labels) <= 64

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        graph, pattern = self._both(problem, ".graph", _as_graph)
        methods = ["-filter", "GQL", "-order", "GQL", "-engine", "LFTJ"]
        return ["-d", graph, "-q", pattern, *methods, "-num", str(problem.limit or "MAX")]


class _MotifSolver(Solver):
    """Reads a folder that a converter beside it makes."""

    def takes(self, problem: Problem) -> bool:
        return problem.unique and not problem.is_labeled and problem.limit is None

    def _converted(self, graph: Simple, converter: str, *arguments: str) -> Path:
        folder = self._scratch / f"{graph.key}.{self.name}"
        if not folder.exists():
            folder.mkdir()
            (folder / "snap.txt").write_text(_pairs(graph.edges, first=1))
            run_limited([self._executable.with_name(converter), *arguments], 600, folder)
        return folder


class GraphMini(_MotifSolver):
    name = "GraphMini"
    _count, _time = r"RESULT=(\d+)", r"CODE_EXECUTION_TIME\(s\)=([\d.e+-]+)"
    allowance = _COMPILING_SECONDS

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        nodes, edges = range(len(problem.pattern.labels)), set(problem.pattern.edges)
        matrix = "".join(str(int((min(s, t), max(s, t)) in edges)) for s in nodes for t in nodes)
        # Induced, or else with inclusion and exclusion; its cost model; nested parallelism.
        settings = ["0" if problem.induced else "2", "4", "3"]
        return ["graph", self._converted(problem.graph, "prep", "."), "pattern", matrix, *settings]


class Peregrine(_MotifSolver):
    name = "Peregrine"
    _count, _time = r"\]: (\d+)", r"all patterns finished after (\S+)s"

    def _arguments(self, problem: Problem) -> Sequence[str | Path]:
        edges = problem.pattern.edges
        pairs = combinations(range(len(problem.pattern.labels)), 2) if problem.induced else ()
        absent = _pairs([pair for pair in pairs if pair not in edges], first=1)
        pattern = self._scratch / "pattern.peregrine"
        pattern.write_text(_pairs(edges, first=1) + absent.replace("\n", " 1\n"))
        graph = self._converted(problem.graph, "convert_data", "snap.txt", ".")
        return [graph, pattern, str(os.cpu_count())]


# The likeliest winners first, since the best time so far limits the others.
SOLVERS = {
    kind.name: kind for kind in (DAF, VEQ, LimitedVEQ, SubgraphMatching, RI, GraphMini, Peregrine)
}
