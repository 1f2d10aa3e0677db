"""Jobs on a graph that is larger than any of their processes, beside the whole graph in one.

The payments are written once, to the temporary folder. Dask holds each worker to the limit. For all
processes, the resident memory that no file backs is sampled, and the run fails if one is over.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import duckdb
import psutil  # type: ignore[import-untyped]

from .daily_payments import DAYS, write_accounts, write_day
from .measuring import GRAPHSIEVE, ROOT, machine, markdown_table, require_equal, run_process

Rows = Iterator[tuple[str, str]]

_SAMPLE_SECONDS = 0.05


@dataclass(frozen=True)
class Query:
    pattern: str
    unique: bool
    # SQL for a row's hash, which is the same for the rows that `unique` may choose among.
    row_hash: str


RINGS = Query(
    "(a)-[t]->(b)-[u]->(c)-[v]->(a) "
    "WHERE t.time < u.time < v.time <= t.time + duration({hours: 6})",
    False,
    "hash(a, b, c, t, u, v)",
)
TRIANGLES = Query("(a)-->(b)-->(c)-->(a)", True, "xor(xor(hash(a, b), hash(b, c)), hash(c, a))")


@dataclass
class Setting:
    payments: int
    limit: int
    scratch: Path
    graph: Path = field(init=False)

    def __post_init__(self) -> None:
        self.graph = Path(tempfile.gettempdir(), f"daily-payments-{self.payments}")
        if not self.graph.exists():
            draft = Path(tempfile.mkdtemp())
            write_accounts(draft / "nodes.parquet", self.payments)
            for day in range(DAYS):
                write_day(draft / "edges", self.payments, day)
            draft.rename(self.graph)

    def job(self, query: Query, task: str = "match", output: str = "") -> Path:
        path = Path(tempfile.mkdtemp(dir=self.scratch), "job.toml")
        path.write_text(
            f"[graph]\nsource = {json.dumps(str(self.graph))}\n"
            f'[output]\nduckdb = "out.duckdb"\n{output}\n'
            f'[runner]\nworker_memory = "{self.limit // 10**6}MB"\nwork = "work"\n'
            f'[[query]]\nname = "q"\npattern = "{query.pattern}"\n'
            f'task = "{task}"\nunique = {json.dumps(query.unique)}\n'
        )
        return path


@dataclass(frozen=True)
class Measured:
    seconds: float
    answer: Any
    remark: str
    # In all tasks together.
    worker_seconds: float = 0

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s; {self.remark}"


def _answer(query: Query, table: str, database: str | Path = ":memory:") -> Any:
    with duckdb.connect(database) as connection:
        return connection.execute(f"SELECT count(*), sum({query.row_hash}) FROM {table}").fetchone()


def _whole(setting: Setting, query: Query) -> Measured:
    """Only loading and searching: no job, no snapshot and no database."""
    rows, flags = setting.scratch / "whole.parquet", ["--unique"] * query.unique
    rows.unlink(missing_ok=True)
    run = run_process(GRAPHSIEVE, "match", setting.graph, query.pattern, *flags, "--output", rows)
    answer = _answer(query, f"'{rows}'")
    remark = f"{run.peak_megabytes * 2**20 / 1e9:.2f} GB, {answer[0]:,} matches, {_load()}"
    return Measured(run.seconds, answer, remark)


def _load() -> str:
    return f"load {os.getloadavg()[0]:.1f}"


def _unbacked_bytes(root: int, with_children: bool) -> int:
    """Of the largest process."""
    most = 0
    with suppress(psutil.Error):
        process = psutil.Process(root)
        for each in process.children(recursive=True) if with_children else [process]:
            with suppress(psutil.Error):
                memory = each.memory_info()
                most = max(most, memory.rss - memory.shared)
    return most


@contextmanager
def _cluster(setting: Setting) -> Iterator[Any]:
    sys.path.append(str(ROOT / "tests"))
    with import_module("support.limited_cluster").limited_cluster(2, setting.limit) as cluster:
        yield cluster


def _in_pieces(
    setting: Setting, cluster: Any, query: Query, job: Path, kill: bool = False
) -> Measured:
    client, (scheduler, nannies) = cluster
    flags = ["--runner", "dask", "--address", client.scheduler.address]
    workers, started = client.run(os.getpid), time.perf_counter()
    driver = subprocess.Popen([GRAPHSIEVE, "run", job, *flags], stdout=subprocess.DEVNULL)
    watched = [
        ("driver", driver.pid, False),
        ("driver", driver.pid, True),
        ("worker", nannies, True),
        ("nanny", nannies, False),
        ("scheduler", scheduler, False),
    ]
    peaks = {name: 0 for name, _, _ in watched}
    while driver.poll() is None:
        for name, root, with_children in watched:
            peaks[name] = max(peaks[name], _unbacked_bytes(root, with_children))
        if kill and any(job.parent.glob("work/**/*.rows.parquet")):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy:
                os.kill(workers[busy[0]], signal.SIGKILL)
                kill = False
        time.sleep(_SAMPLE_SECONDS)
    seconds = time.perf_counter() - started
    restarts = client.get_events("worker-restart-memory")
    sizes = ", ".join(f"{name} {peak / 1e9:.2f} GB" for name, peak in peaks.items())
    require_equal(driver.returncode, 0, "the job's status")
    require_equal(kill, False, "whether a worker is still to be killed")
    require_equal(len(restarts), 0, "the workers that Dask killed")
    require_equal(max(peaks.values()) <= setting.limit, True, f"the limit, with {sizes}")
    with duckdb.connect(database := job.with_name("out.duckdb")) as connection:
        *_, (task, count, worked) = connection.execute(
            "SELECT task, match_count, total_seconds FROM queries ORDER BY run_id"
        ).fetchall()
    answer = _answer(query, "matches_q", database) if task == "match" else (count,)
    return Measured(seconds, answer, f"{worked:.1f} s in tasks, {sizes}, {_load()}", worked)


def _compared(setting: Setting, query: Query, name: str, kill: bool = False) -> Rows:
    whole = _whole(setting, query)
    yield f"{name}: loading and searching the whole graph", str(whole)
    for is_killed in (False, True)[: 1 + kill]:
        with _cluster(setting) as cluster:
            cut = _in_pieces(setting, cluster, query, setting.job(query), is_killed)
        require_equal(cut.answer, whole.answer, name)
        how = "with a killed worker" if is_killed else "in pieces"
        yield f"{name}: the job {how}", f"{cut}; {cut.seconds / whole.seconds:.2f} times as long"


def rings(setting: Setting) -> Rows:
    return _compared(setting, RINGS, "Rings within 6 hours", kill=True)


def triangles(setting: Setting) -> Rows:
    return _compared(setting, TRIANGLES, "Triangles")


def _one_more_day(setting: Setting, task: str, name: str) -> Rows:
    days, setting.graph = setting.graph, Path(tempfile.mkdtemp(dir=setting.scratch))
    for path in days.rglob("*.parquet"):
        link = setting.graph / path.relative_to(days)
        link.parent.mkdir(parents=True, exist_ok=True)
        os.link(path, link)
    job = setting.job(RINGS, task, "history = 2")

    def night(cluster: Any, day: int) -> str:
        write_day(setting.graph / "edges", setting.payments, day)
        more = _in_pieces(setting, cluster, RINGS, job)
        answers.append(more.answer)
        share, in_tasks = more.seconds / full.seconds, more.worker_seconds / full.worker_seconds
        return f"{more}; {share:.1%} of the time, {in_tasks:.1%} in tasks"

    answers: list[Any] = []
    with _cluster(setting) as cluster:
        full = _in_pieces(setting, cluster, RINGS, job)
        yield f"{name}: {DAYS} days", str(full)
        yield f"{name}: one more day", night(cluster, DAYS)
    # Its scheduler and workers have yet to import what a task needs.
    with _cluster(setting) as cluster:
        yield f"{name}: another day, on a new cluster", night(cluster, DAYS + 1)
    require_equal(answers[-1], _whole(setting, RINGS).answer[: len(answers[-1])], name)
    if task == "match":
        _check_elements(setting, job.with_name("out.duckdb"))
    setting.graph = days


def _check_elements(setting: Setting, database: Path) -> None:
    """The history, `nodes` and `edges` against the matches and the source."""
    edge = "count(*), sum(hash(src, dst, time, amount, day))"
    matched = "FROM matches_q SELECT unnest([a, b, c])"
    source = f"'{setting.graph}/edges/*/*.parquet' WHERE src IN ({matched}) AND dst IN ({matched})"
    standing = f"count(*), sum({RINGS.row_hash})"
    pairs = [
        (f"{edge} FROM edges", f"{edge} FROM {source}"),
        ("count(*), sum(id) FROM nodes", f"count(DISTINCT #1), sum(DISTINCT #1) FROM ({matched})"),
        (f"{standing} FROM history_q WHERE gone_run_id IS NULL", f"{standing} FROM matches_q"),
    ]
    with duckdb.connect(database) as connection:
        for pair in pairs:
            stored, expected = (connection.execute(f"SELECT {each}").fetchone() for each in pair)
            require_equal(stored, expected, pair[0])


def nightly_count(setting: Setting) -> Rows:
    return _one_more_day(setting, "count", "Counting rings")


def nightly_match(setting: Setting) -> Rows:
    return _one_more_day(setting, "match", "Rings with history")


PARTS: dict[str, Callable[[Setting], Rows]] = {
    part.__name__: part for part in (rings, triangles, nightly_count, nightly_match)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--payments", type=int, default=100_000_000)
    parser.add_argument("--megabytes", type=int, default=1500, help="each process's limit")
    arguments = parser.parse_args()
    print(f"{machine()}\n\n{markdown_table(['What', 'Measured'], [])}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        given = Setting(arguments.payments, arguments.megabytes * 10**6, Path(folder))
        for chosen in arguments.parts or PARTS:
            for row in PARTS[chosen](given):
                print(f"| {' | '.join(row)} |", flush=True)
