"""Windows, values and Cypher aggregates on payments, beside tuned SQL in DuckDB, in one run.

A cold time is that of the first query on a freshly loaded graph, so it includes making indexes.
Loading is left out on both sides, and DuckDB's time is always warm.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

import graphsieve as gs

from .cases import Case, corpus_cases
from .measuring import machine, markdown_table, require_equal, run_process, timed
from .payments import resized, written
from .windows import made_up_cases, property_cases

PARTS = (
    "corpus",
    "property",
    "made-up",
    "rings",
    "scaling",
    "memory",
    "analytics",
    "paths",
    "cycles",
)
# The cases of `analytics` that need a search for paths.
PATHS = re.compile(r"\*[\d.\]]|\)\{\d")
BESIDE_ENUMERATOR = ("rings", "cycles")
CYCLES = """(a)-[r:PAID*2..]->(a)
WHERE all(i IN range(0, size(r) - 2) WHERE r[i].time < r[i + 1].time)
AND last(r).time <= r[0].time + duration({{seconds: {}}})"""
GROWTH = 10
WARMING_RUNS = 3
# Idle threads spin for a while, and would take a core from the other side.
SETTLE_SECONDS = 0.05
# A longer run varies too little to be worth repeating.
LONGEST_REPEATED_SECONDS = 3


@dataclass(frozen=True)
class Settings:
    repeats: int
    threads: int
    timeout: float


@dataclass(frozen=True)
class Measured:
    """Our seconds are None after a timeout."""

    case: Case
    # For a Cypher query, its rows.
    count: Any
    duckdb: float
    cold: float | None
    warm: float | None


@lru_cache(maxsize=1)
def tables(graph: Path, threads: int) -> duckdb.DuckDBPyConnection:
    """As the corpus's SQL expects them."""
    db = duckdb.connect(config={"threads": threads, "autoinstall_known_extensions": False})
    db.execute("SET enable_progress_bar = false")
    edges, nodes = graph / "edges.parquet", graph / "nodes.parquet"
    is_clock = pa.types.is_timestamp(pq.read_schema(edges).field("time").type)
    seconds = "REPLACE (epoch(time)::BIGINT AS time)" if is_clock else ""
    db.execute(
        f"CREATE TABLE e AS SELECT * EXCLUDE (type) {seconds} FROM read_parquet(?)", [str(edges)]
    )
    if nodes.exists():
        db.execute("CREATE TABLE n AS FROM read_parquet(?)", [str(nodes)])
    return db


def settled(work: Callable[[], Any]) -> tuple[float, Any]:
    time.sleep(SETTLE_SECONDS)
    return timed(work)


def duckdb_seconds(case: Case, settings: Settings) -> tuple[float, Any]:
    db = tables(case.graph, settings.threads)

    def count() -> Any:
        rows = db.execute(case.sql).fetchall()
        return list(map(list, rows)) if case.suite == "analytics" else rows[0][0]

    first, answer = settled(count)
    if first > LONGEST_REPEATED_SECONDS:
        return first, answer
    return median(settled(count)[0] for _ in range(settings.repeats)), answer


def our_seconds(case: Case, expected: Any, settings: Settings) -> tuple[float, float]:
    """Cold and warm."""
    options: dict[str, Any] = {"threads": settings.threads, "timeout": settings.timeout}
    options |= case.options

    def count(graph: gs.Graph) -> float:
        ask = graph.cypher if case.suite == "analytics" else graph.count
        seconds, found = settled(lambda: ask(case.pattern, **options))
        if not isinstance(found, int):
            found = [list(row.values()) for row in found.to_pylist()]
        require_equal(found, expected, case.name)
        return seconds

    cold, warm = [], []
    for _ in range(settings.repeats):
        graph = gs.load(case.graph)
        cold.append(count(graph))
        # A repeated query may make a further index, so the next runs are not warm yet.
        slow = cold[-1] > LONGEST_REPEATED_SECONDS
        warm.append([count(graph) for _ in range(1 if slow else WARMING_RUNS + 1)][-1])
        del graph
        if cold[-1] > LONGEST_REPEATED_SECONDS:
            break
    return median(cold), median(warm)


def measure(case: Case, settings: Settings) -> Measured:
    theirs, count = duckdb_seconds(case, settings)
    if case.answer is not None:
        require_equal(count, case.answer, f"{case.name}, by DuckDB")
    try:
        measured = Measured(case, count, theirs, *our_seconds(case, count, settings))
    except gs.SearchTimeout:
        measured = Measured(case, count, theirs, None, None)
    print(case.name, count, *map(shown, (theirs, measured.cold, measured.warm)), file=sys.stderr)
    return measured


def shown(seconds: float | None) -> str:
    return "timed out" if seconds is None else f"{seconds * 1000:,.1f} ms"


def ratio(above: float | None, below: float | None) -> str:
    return f"{above / below:.2f}x" if above and below else ""


def beside_duckdb(results: Sequence[Measured], settings: Settings) -> str:
    rows = [
        [
            each.case.name,
            f"{len(each.count) if isinstance(each.count, list) else each.count:,}",
            *map(shown, (each.duckdb, each.cold, each.warm)),
            *(ratio(each.duckdb, own) for own in (each.cold, each.warm)),
        ]
        for each in results
    ]
    header = ["Case", "Rows", "DuckDB", "Cold", "Warm", "Speed-up, cold", "Speed-up, warm"]
    lines = [markdown_table(header, rows), ""]
    for state in ("cold", "warm"):
        own = {each.case.name: getattr(each, state) for each in results}
        gains = {r.case.name: r.duckdb / (own[r.case.name] or settings.timeout) for r in results}
        losses = [
            f"{name} ({f'{gain:.2f}x' if own[name] else 'timed out'})"
            for name, gain in gains.items()
            if gain < 1 or not own[name]
        ]
        lines.append(
            f"{state.capitalize()}: {'' if all(own.values()) else 'at most '}"
            f"{geometric_mean(gains.values()):.2f}x as a geometric mean of {len(gains)}. "
            f"Slower on: {', '.join(losses) or 'none'}."
        )
    return "\n".join(lines)


@cache
def enumerated(
    program: Path, graph: Path, window: int, settings: Settings
) -> tuple[float | None, dict[int, int]]:
    """The enumerator's own seconds, which leave out reading, and its rings by length."""
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "edges.txt")
        edges = tables(graph, settings.threads).sql("SELECT src, dst, time FROM e ORDER BY time")
        edges.write_csv(str(text), sep=" ", header=False)
        flags = f"-algo 5 -cunion -n {settings.threads} -tws {window}".split()
        try:
            output = subprocess.check_output(
                [program, "-f", text, *flags], text=True, timeout=settings.timeout
            )
        except subprocess.TimeoutExpired:
            return None, {}
    (seconds,) = re.findall(r"Total time: (\S+) s", output)
    lengths = re.findall(r"^(\d+), (\d+)$", output, re.MULTILINE)
    return float(seconds), {int(length): int(count) for length, count in lengths}


def plain_ring(case: Case) -> tuple[int, int] | None:
    """The length and the window of a ring that has conditions on time alone."""
    found = re.fullmatch(r"(\(a\).*\(a\)) WHERE .*seconds: (\d+)\}\)", case.pattern)
    return (found[1].count("->"), int(found[2])) if found else None


def beside_enumerator(results: Sequence[Measured], program: Path, settings: Settings) -> str:
    rows = []
    for each in results:
        length, window = plain_ring(each.case) or (0, 0)
        seconds, rings = enumerated(program, each.case.graph, window, settings)
        if seconds is not None:
            require_equal(rings.get(length, 0), each.count, f"{each.case.name}, by the enumerator")
        all_lengths = f"{sum(rings.values()):,}, of up to {max(rings)} edges" if rings else ""
        times = map(shown, (seconds, each.cold, each.warm))
        rows.append(
            [each.case.name, f"{each.count:,}", all_lengths, *times, ratio(seconds, each.cold)]
        )
    header = ["Case", "Rings", "Of any length", "Enumerator", "Cold", "Warm", "Speed-up, cold"]
    return (
        f"{markdown_table(header, rows)}\n\n"
        "The enumerator does more: it has no bound on length, and counts the rings of every length "
        "in the window at once. Its time is of one run, and leaves out reading and sorting the "
        "edges, though its time limit includes them."
    )


def all_cycles(cases: Sequence[Case], program: Path, settings: Settings) -> str:
    """Rings of every length, in time order within a window, on the graphs of these cases."""
    rows = []
    for case, hours in product({each.graph: each for each in cases}.values(), (1, 4)):
        seconds, rings = enumerated(program, case.graph, hours * 3600, settings)
        if seconds is None:
            raise SystemExit("The enumerator timed out. Raise --timeout.")
        count, own = (
            sum(rings.values()),
            replace(case, pattern=CYCLES.format(hours * 3600), options={}),
        )
        times = (seconds, *our_seconds(own, count, settings))
        name = f"{case.name.partition('-')[0]}, {hours} h"
        rows.append(
            [name, f"{count:,}", str(max(rings)), *map(shown, times), ratio(seconds, times[1])]
        )
    header = [
        "Graph and window",
        "Rings",
        "Longest",
        "Enumerator",
        "Cold",
        "Warm",
        "Speed-up, cold",
    ]
    return markdown_table(header, rows)


def scaling(small: Sequence[Measured], large: Sequence[Measured]) -> str:
    rows = [
        [
            one.case.name,
            *map(shown, (one.cold, other.cold)),
            *(
                ratio(getattr(other, n), getattr(one, n))
                for n in ("cold", "warm", "duckdb", "count")
            ),
        ]
        for one, other in zip(small, large, strict=True)
    ]
    grown = ["Growth, cold", "Growth, warm", "Of DuckDB", "Of the matches"]
    return markdown_table(["Case", "Cold", f"With {GROWTH} times the edges", *grown], rows)


_LOAD_AND_COUNT = """
import sys, graphsieve as gs
source, threads, timeout, *patterns = sys.argv[1:]
graph = gs.load(source)
try:
    print(*(graph.count(each, threads=int(threads), timeout=float(timeout)) for each in patterns))
except gs.SearchTimeout:
    pass
"""


def memory(cases: Sequence[Case], settings: Settings) -> str:
    """The peak of a process that loads the graph and counts, and of one that only loads."""
    limits, rows, alone = (str(settings.threads), str(settings.timeout)), [], {}
    for case in cases:
        command = (sys.executable, "-c", _LOAD_AND_COUNT, case.graph, *limits)
        if case.graph not in alone:
            alone[case.graph] = run_process(*command).peak_megabytes
        run, loaded = run_process(*command, case.pattern), alone[case.graph]
        if run.output and case.answer is not None:
            require_equal(int(run.output), case.answer, case.name)
        peak = f"{run.peak_megabytes:,.0f} MB{'' if run.output else ', timed out'}"
        rows.append([case.name, f"{loaded:,.0f} MB", peak, ratio(run.peak_megabytes, loaded)])
    return markdown_table(["Case", "Loaded", "Loaded and counted", "Ratio"], rows)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    add("--only", default="", metavar="REGEX", help="the cases whose names have this")
    add("--cycles", type=Path, metavar="PATH", help="IBM/parallel-cycle-enumeration's program")
    add("--edges", type=int, help="of the generated graphs, in place of the corpus's number")
    add("--same-accounts", action="store_true", help="scale by repeating the payments, later")
    add("--repeats", type=int, default=3)
    add("--threads", type=int, default=2)
    add("--timeout", type=float, default=60, help="seconds, for us and for the enumerator")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"no part {min(unknown)}. Choose from {', '.join(PARTS)}")
    if not given.cycles and (needing := {*given.parts} & {*BESIDE_ENUMERATOR}):
        parser.error(f"{min(needing)} needs --cycles")
    given.parts = given.parts or [
        each for each in PARTS if each not in BESIDE_ENUMERATOR or given.cycles
    ]
    return given


def main() -> None:
    given = arguments()
    settings = Settings(given.repeats, given.threads, given.timeout)
    money = corpus_cases("money")
    cases_of = {
        "property": property_cases(),
        "made-up": made_up_cases(),
        "analytics": [c for c in corpus_cases("analytics") if not PATHS.search(c.pattern)],
        "paths": [c for c in corpus_cases("analytics") if PATHS.search(c.pattern)],
        "rings": list(filter(plain_ring, money)),
    }
    done: dict[str, Measured] = {}

    def measured(cases: Sequence[Case]) -> list[Measured]:
        done.update({c.name: measure(c, settings) for c in cases if c.name not in done})
        return [done[each.name] for each in cases]

    print(f"{machine()}, DuckDB {duckdb.__version__}, {settings.threads} threads")
    for part in given.parts:
        named = [each for each in cases_of.get(part, money) if re.search(given.only, each.name)]
        cases = [written(resized(each, given.edges)) for each in named]
        if not cases:
            report = "No case has such a name."
        elif part == "rings":
            report = beside_enumerator(measured(cases), given.cycles.resolve(), settings)
        elif part == "cycles":
            report = all_cycles(cases, given.cycles.resolve(), settings)
        elif part == "scaling":
            larger = [written(each, GROWTH, given.same_accounts) for each in cases]
            report = scaling(measured(cases), [measure(each, settings) for each in larger])
        elif part == "memory":
            report = memory(cases, settings)
        else:
            report = beside_duckdb(measured(cases), settings)
        print(f"\n## {part}\n\n{report}", flush=True)


if __name__ == "__main__":
    main()
