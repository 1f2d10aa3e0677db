"""A snapshot that is larger than a real Dask worker's memory limit."""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import graphsieve as gs
from support.cluster import wait_for
from support.jobs import sql, write_job
from support.limited_cluster import limited_cluster

pytestmark = [
    pytest.mark.xdist_group("dask_memory"),
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells mapped files apart"),
]

LIMIT = 450_000_000
EDGES = 450
NOTED = "(a)-[t]->(b) WHERE t.note STARTS WITH 'x'"


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "graph.gsv"
    notes = pa.repeat("x" * (LIMIT // EDGES), EDGES)
    gs.Graph.from_arrow(
        pa.table({"src": range(EDGES), "dst": range(1, EDGES + 1), "note": notes})
    ).save(path)
    yield str(path)
    path.unlink()


@pytest.fixture(scope="module")
def client():
    with limited_cluster(1, LIMIT, threads=2) as (client, _):
        yield client


def process(client):
    return list(client.run(os.getpid).values())


def is_as_it_was(client):
    def worker(dask_worker):
        is_running = dask_worker.status.name == "running"
        return is_running and "get_process_memory" not in vars(dask_worker.monitor)

    def nanny(dask_worker):
        monitor = dask_worker.periodic_callbacks["memory_monitor"].callback
        return getattr(monitor, "func", None) == dask_worker.memory_manager.memory_monitor

    return [*client.run(worker).values(), *client.run(nanny, nanny=True).values()] == [True] * 2


def test_a_task_is_neither_paused_nor_killed_and_leaves_no_pages(client, snapshot):
    def task():
        from distributed import get_worker

        from graphsieve.engine.graph import Graph
        from graphsieve.pipelines.beam.dask_memory import reading
        from graphsieve.pipelines.beam.work_folder import mapped_graph

        worker = get_worker()
        with reading(snapshot):
            count = Graph(mapped_graph(snapshot)).count(NOTED)
            time.sleep(0.4)  # Dask looks every 0.1 s.
            status, during = worker.status.name, worker.monitor.proc.memory_info().rss
        return count, status, during > LIMIT, worker.monitor.get_process_memory() < 0.7 * LIMIT

    before = process(client)
    assert client.submit(task).result(60) == (EDGES, "running", True, True)
    assert process(client) == before and is_as_it_was(client)


def test_a_job_on_the_whole_graph_runs_and_unmaps_it(client, snapshot, tmp_path):
    def mapped():
        return ".gsv" in Path("/proc/self/maps").read_text()

    before = process(client)
    job = write_job(tmp_path, {"q": {"pattern": NOTED, "task": "count", "shards": 3}}, snapshot)
    gs.run(job, runner="dask", address=client.scheduler.address)
    assert sql(tmp_path, "SELECT match_count FROM queries") == [(EDGES,)]
    assert process(client) == before and is_as_it_was(client)
    assert list(client.run(mapped).values()) == [False]


def test_the_transforms_run_on_it_and_leave_no_pages(client, snapshot, tmp_path):
    import apache_beam as beam
    from apache_beam.options.pipeline_options import PipelineOptions
    from apache_beam.runners.dask.dask_runner import DaskRunner

    from graphsieve.beam import Count, Match, Store

    def noted(name, size):
        def note(found):
            from distributed import get_worker

            is_small = get_worker().monitor.proc.memory_info().rss < LIMIT
            (tmp_path / name).write_text(f"{size(found)} {is_small}")

        return f"Note {name}" >> beam.Map(note)

    before, query = process(client), {"name": "q", "pattern": NOTED}
    store = Store(snapshot, duckdb=tmp_path / "results.duckdb", work=tmp_path / "work")
    steps = {
        "match": (query, Match(snapshot), lambda found: len(found[1])),
        "count": (query, Count(snapshot), lambda found: found[1]),
        "store": (query | {"task": "count"}, store, lambda found: found.queries[0].count),
    }
    options = PipelineOptions([f"--dask_client_address={client.scheduler.address}"])
    for name, (given, transform, size) in steps.items():
        pipeline = beam.Pipeline(DaskRunner(), options)
        _ = pipeline | beam.Create([given]) | transform | noted(name, size)
        result = pipeline.run()
        result.wait_until_finish()
        result.client.close()
        assert (tmp_path / name).read_text() == f"{EDGES} True"
    assert process(client) == before and is_as_it_was(client)


def test_where_files_have_to_count_the_job_is_refused(client, snapshot, tmp_path):
    def pretend(is_linux):
        from graphsieve.pipelines.beam import dask_memory

        dask_memory.can_leave_out_files = lambda: is_linux

    client.run(pretend, False)
    try:
        with pytest.raises(gs.RunnerError, match=r"takes 450 MB, but Dask holds.*Set worker_"):
            gs.run(
                write_job(tmp_path, {"q": NOTED}, snapshot),
                runner="dask",
                address=client.scheduler.address,
            )
    finally:
        client.run(pretend, True)


@pytest.mark.parametrize(("share", "overlap"), [(0.5, True), (0.6, False)])
def test_pieces_run_side_by_side_only_if_they_fit(client, share, overlap):
    def piece(_):
        from graphsieve.pipelines.beam.dask_memory import room_for

        with room_for(int(LIMIT * share)):
            start = time.monotonic()
            time.sleep(0.4)
            return start, time.monotonic()

    (_, end), (start, _) = sorted(client.gather(client.map(piece, range(2), pure=False)))
    assert (start < end) == overlap


def test_pieces_larger_than_the_workers_are_refused(client):
    from graphsieve.pipelines.beam.dask_memory import check_room

    check_room(client, 0, LIMIT)
    with pytest.raises(gs.RunnerError, match="worker_memory is 500 MB, but Dask holds its worker"):
        check_room(client, 0, 500_000_000)


def test_workers_that_are_paused_for_good_are_reported(client, snapshot, tmp_path):
    def pause_at(share, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = share

    job = write_job(tmp_path, {"q": NOTED}, snapshot)
    client.run(pause_at, 0.1)
    try:
        with pytest.raises(gs.RunnerError, match="pauses it although it has no task"):
            gs.run(job, runner="dask", address=client.scheduler.address)
    finally:
        client.run(pause_at, 0.8)


def test_the_limit_still_holds_for_other_memory(client):
    def task():
        from graphsieve.pipelines.beam.dask_memory import files_left_out

        with files_left_out():
            held = np.ones(LIMIT, np.uint8)
            time.sleep(30)
        return len(held)

    before, future = process(client), client.submit(task)
    (event,) = wait_for(lambda: client.get_events("worker-restart-memory"), 25)
    future.cancel()
    assert [event[1]["pid"]] == before
