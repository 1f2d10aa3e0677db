"""What the benchmarks share: clocks, child processes and the report."""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import TypeVar

Result = TypeVar("Result")

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("GRAPHSIEVE_CORPUS", ROOT.parent / "shared" / "corpus"))
GRAPHSIEVE = str(Path(sys.executable).with_name("graphsieve"))


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = perf_counter()
        result = work()
        seconds.append(perf_counter() - started)
    return statistics.median(seconds), result


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    peak_megabytes: float


# Linux charges a child with its parent's peak, so a small process stands between the two.
_MEASURE = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024, file=open(sys.argv[1], "w"))
sys.exit(status != 0)
"""


def run_process(*command: str | Path) -> Finished:
    with tempfile.NamedTemporaryFile("r") as report:
        output = subprocess.check_output(
            [sys.executable, "-c", _MEASURE, report.name, *command], text=True
        )
        seconds, megabytes = map(float, report.read().split())
    return Finished(output, seconds, megabytes)


def median_run(repeats: int, *command: str | Path) -> Finished:
    runs = sorted((run_process(*command) for _ in range(repeats)), key=lambda run: run.seconds)
    return runs[repeats // 2]


def require_equal(found: object, expected: object, what: str) -> None:
    if found != expected:
        sys.exit(f"wrong answer for {what}: {found}, not {expected}")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
