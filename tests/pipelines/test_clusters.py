"""The same job on a real Dask cluster."""

import json
import shutil

import pytest

import graphsieve as gs
from support.cluster import LOOPBACK, dask_cluster, free_port, started, wait_for
from support.jobs import MIXED, sql, tables, write_job, write_social_graph

pytestmark = pytest.mark.xdist_group("clusters")


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedded")
    write_social_graph(folder)
    gs.run(write_job(folder, MIXED))
    return folder


@pytest.fixture
def job(embedded, tmp_path):
    shutil.copytree(
        embedded, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.duckdb")
    )
    return tmp_path / "job.toml"


@pytest.fixture(scope="module")
def dask():
    with dask_cluster(2) as cluster:
        yield cluster


def processes(folder, name="%"):
    used = sql(folder, f"SELECT DISTINCT unnest(workers) FROM queries WHERE name LIKE '{name}'")
    return {int(each.rpartition(":")[2]) for (each,) in used}


def test_both_dask_workers_work_and_the_tables_are_the_same(job, embedded, dask, cli):
    done = cli(
        "run", job, "--runner", "dask", "--address", dask.address, "--work", "shared", "--json"
    )
    assert done.stderr == "" and len(json.loads(done.stdout)["queries"]) == 45
    assert tables(job.parent) == tables(embedded)
    assert processes(job.parent) == {worker.pid for worker in dask.workers}
    assert sql(job.parent, "SELECT len(workers) > 1 FROM queries WHERE name = 'heavy'") == [(True,)]
    assert list((job.parent / "shared").iterdir()) == []


def test_a_killed_worker_loses_and_doubles_nothing(job, embedded, dask, executable):
    with started(executable, "run", job, "--runner", "dask", "--address", dask.address) as driver:
        wait_for(lambda: len(list(job.parent.glob(".*/parts/*.part"))) >= 2)
        dask.workers[0].kill()
        assert driver.wait(120) == 0
    assert tables(job.parent) == tables(embedded)


def test_a_scheduler_that_is_not_there_is_reported(job, monkeypatch):
    from graphsieve.pipelines.beam import runners

    monkeypatch.setattr(runners, "_CONNECT_SECONDS", 0.3)
    with pytest.raises(gs.RunnerError, match="Check that the scheduler and a worker are running"):
        gs.run(job, runner="dask", address=f"tcp://{LOOPBACK}:{free_port()}")


def test_a_runner_that_the_pipeline_options_name(job, embedded):
    with pytest.raises(gs.InputError, match="name no runner"):
        gs.run(job, runner="beam")
    gs.run(job, runner="beam", pipeline_options=["--runner=FnApiRunner"])
    assert tables(job.parent) == tables(embedded)
