"""Whatever is killed, full or locked, no row is lost or doubled."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import sys

import pytest

import graphsieve as gs
from graphsieve.connectors.duckdb import connection as connector
from graphsieve.pipelines.beam import parts
from graphsieve.pipelines.results import collector
from support.cluster import started, wait_for
from support.graphs import ENDLESS
from support.jobs import MIXED, sql, tables, write_job, write_social_graph

QUERIES = {name: keys for name, keys in MIXED.items() if name != "heavy"}
OLD = {"paths": "(a:B)-->(b)"}
UNITS = 5 + 1 + 1 + 40

# One interpreter, since importing takes seconds. Each line of input is a run in a child of its own,
# which is killed when that function is called for that time.
KILLER = """
import os, signal, sys
from importlib import import_module
import graphsieve, graphsieve.pipelines.beam.driver
for line in sys.stdin:
    job, module, name, call = line.split()
    if (child := os.fork()) == 0:
        module, calls = import_module("graphsieve.pipelines." + module), iter(range(1, 10**6))
        original = getattr(module, name)
        def doomed(*arguments, **options):
            result = original(*arguments, **options)
            return os.kill(os.getpid(), signal.SIGKILL) if next(calls) == int(call) else result
        setattr(module, name, doomed)
        graphsieve.run(job)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""

pytestmark = pytest.mark.xdist_group("faults")


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A folder with an old result and a new job, and the tables before and after an unbroken run."""
    folder, unbroken = tmp_path_factory.mktemp("old"), tmp_path_factory.mktemp("unbroken")
    write_social_graph(folder)
    gs.run(write_job(folder, OLD))
    write_job(folder, QUERIES)
    shutil.copytree(folder, unbroken, dirs_exist_ok=True)
    gs.run(unbroken / "job.toml")
    return folder, tables(folder), tables(unbroken)


@pytest.fixture
def job(prepared, tmp_path):
    shutil.copytree(prepared[0], tmp_path, dirs_exist_ok=True)
    return tmp_path / "job.toml"


@pytest.fixture
def searched(monkeypatch):
    """The units of ordinary queries that this process runs."""
    names, run_task = [], parts.run_task

    def counted(graph, task, *arguments):
        names.extend([task.name] * (task.task != "supports"))
        return run_task(graph, task, *arguments)

    monkeypatch.setattr(parts, "run_task", counted)
    return names


@pytest.fixture(scope="module")
def killer():
    with subprocess.Popen(
        [sys.executable, "-c", KILLER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield process


def leftovers(folder):
    return [path.name for path in folder.iterdir() if path.name.startswith(".")]


@pytest.mark.parametrize(
    ("place", "is_committed", "most_searched"),
    [
        ("batch write_snapshot 1", False, UNITS),
        ("results.collector write_parquet 1", False, UNITS),
        ("beam.runners write_part 20", False, UNITS - 20),
        ("beam.driver mine 1", False, 0),
        ("results.match_tables _create 30", False, 0),
        ("results.loader _write 1", False, 0),
        ("batch commit 1", True, 0),
    ],
)
def test_a_killed_driver_resumes(
    job, prepared, killer, searched, place, is_committed, most_searched
):
    _, old, new = prepared
    print(job, place, file=killer.stdin, flush=True)
    assert int(killer.stdout.readline()) == -signal.SIGKILL
    assert tables(job.parent) == (new if is_committed else old)
    gs.run(job)
    assert tables(job.parent) == new
    assert len(searched) <= most_searched and leftovers(job.parent) == []


def test_a_first_database_appears_whole_or_not_at_all(job, prepared, killer):
    (job.parent / "out.duckdb").unlink()
    print(job, "results.match_tables _create 30", file=killer.stdin, flush=True)
    assert int(killer.stdout.readline()) == -signal.SIGKILL
    assert not (job.parent / "out.duckdb").exists()
    gs.run(job)
    assert tables(job.parent) == prepared[2]


def test_parts_are_not_reused_if_damaged_or_of_another_graph(job, prepared, killer, searched):
    print(job, "results.loader _write 1", file=killer.stdin, flush=True)
    killer.stdout.readline()
    for file in [
        *job.parent.glob(".*/parts/*.parquet"),
        *sorted(job.parent.glob(".*/parts/*.part"))[::2],
    ]:
        file.write_bytes(file.read_bytes()[:100])
    gs.run(job)
    assert tables(job.parent) == prepared[2] and 0 < len(searched) < UNITS

    write_social_graph(job.parent, 300)
    print(job, "results.loader _write 1", file=killer.stdin, flush=True)
    killer.stdout.readline()
    write_social_graph(job.parent, 200)
    assert gs.run(job).queries[1].count == gs.load(job.parent / "graph").count(QUERIES["paths"])


def test_a_disk_that_is_full_for_a_part_leaves_the_old_result(job, prepared, monkeypatch):
    def full(file, *_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(collector, "write_parquet", full)
        with pytest.raises(gs.OutputError, match="No space left"):
            gs.run(job)
    assert tables(job.parent) == prepared[1]
    gs.run(job)
    assert tables(job.parent) == prepared[2]


def test_a_disk_that_is_full_for_the_database_leaves_the_old_result(job, prepared, cli):
    """No file may grow past the old database's size, which the kernel enforces as a full disk."""
    size = (job.parent / "out.duckdb").stat().st_size
    write_job(job.parent, {"paths": "(a)--(b)--(c)--(d:A)", "more": "(a)--(b)--(c)--(d:B)"})
    done = cli(
        "run",
        job,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert "File too large" in done.stderr
    assert tables(job.parent) == prepared[1]


def test_a_database_in_use_is_retried_then_reported_and_the_parts_are_kept(
    job, prepared, searched, monkeypatch
):
    hold = "import duckdb, sys, time; c = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); time.sleep(float(input()))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with started(sys.executable, "-c", hold, job.parent / "out.duckdb", **pipes) as holder:
        holder.stdout.readline()
        with monkeypatch.context() as patch:
            patch.setattr(connector, "LOCK_TIMEOUT_SECONDS", 0.3)
            with pytest.raises(
                gs.OutputError, match=rf"in use by .*PID {holder.pid}.*parts are kept"
            ):
                gs.run(job)
        assert len(searched) == UNITS
        print(2, file=holder.stdin, flush=True)
        gs.run(job)
    assert tables(job.parent) == prepared[2] and len(searched) == UNITS


def test_two_runs_of_one_job_cannot_collide_and_sigterm_ends_one(job, prepared, executable):
    write_job(job.parent, {"endless": ENDLESS})
    with started(executable, "run", job) as first:
        wait_for(lambda: list(job.parent.glob(".*/parts/manifest.json")))
        with pytest.raises(gs.OutputError, match=f"already running as process {first.pid}"):
            gs.run(job)
        first.terminate()
        assert first.wait(30) == 130
    assert tables(job.parent) == prepared[1]


def test_a_timeout_does_not_replace_a_complete_result(job, prepared):
    result = gs.run(
        write_job(job.parent, {"paths": {"pattern": ENDLESS, "timeout": 0.05, "shards": 2}})
    )
    assert (result.queries[0].status, result.exit_status) == ("timeout", 3)
    assert tables(job.parent)["matches_paths"] == prepared[1]["matches_paths"]
    assert sql(job.parent, "SELECT run_id, complete FROM match_tables") == [(1, True)]
