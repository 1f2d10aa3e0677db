"""Jobs and the batch transforms on Prism."""

import signal
import subprocess
import time
from pathlib import Path

import pytest

import graphsieve as gs
from support.cluster import LOOPBACK, free_port, started, wait_for
from support.graphs import graph_of
from support.jobs import MIXED, sql, tables, write_job, write_social_graph
from support.prism import prism_cluster

QUERIES = MIXED | {
    "frequent": {"task": "mine", "support": 20, "max_edges": 2},
    "degrees": {"task": "cypher", "pattern": "MATCH (a:A)--(b) RETURN a.id AS a, count(b) AS n"},
    "wedges": {"pattern": "(a)--(b)--(c)", "task": "count", "shards": 3},
    "faulty": "(a)--(b) WHERE a.id / (b.id - b.id) = 1",
}
PROCESSES = "SELECT DISTINCT split_part(unnest(workers), ':', 2)::INT FROM queries"


@pytest.fixture
def slow_job(tmp_path):
    """Its one query runs until its time is up."""
    write_social_graph(tmp_path)
    path, total = "--".join(f"({n})" for n in "abcdefgh"), " + ".join(f"{n}.id" for n in "abcdefgh")
    query = {"task": "count", "pattern": f"{path} WHERE ({total}) % 7 = 0", "timeout": 4}
    return write_job(tmp_path, {"slow": query | {"shards": 1, "threads": 1}})


def jobs_on(prism):
    """The states of all jobs that it has had."""
    import grpc
    from apache_beam.portability.api import beam_job_api_pb2 as api
    from apache_beam.portability.api import beam_job_api_pb2_grpc as stubs

    with grpc.insecure_channel(prism.address) as channel:
        jobs = stubs.JobServiceStub(channel).GetJobs(api.GetJobsRequest()).job_info
    return {job.job_id: api.JobState.Enum.Name(job.state) for job in jobs}


def running_job(prism):
    return wait_for(lambda: [job for job, state in jobs_on(prism).items() if state == "RUNNING"])[0]


def test_a_job_gives_the_tables_of_the_embedded_runner(prism, cli, tmp_path):
    write_social_graph(tmp_path, 100)
    write_job(tmp_path, QUERIES)
    here = cli("run", "job.toml", status=2)
    expected = tables(tmp_path)
    (tmp_path / "out.duckdb").unlink()

    there = cli("run", "job.toml", "--runner", "beam", "--", *prism.options, status=2)
    assert tables(tmp_path) == expected
    assert there.stderr == here.stderr and "division by zero" in there.stderr
    assert sql(tmp_path, PROCESSES) == [(prism.worker.pid,)]


def test_a_job_may_outlast_the_time_limit_of_the_job_server(prism, slow_job):
    done = gs.run(
        slow_job, runner="beam", pipeline_options=[*prism.options, "--job_server_timeout=3"]
    )
    assert [query.status for query in done.queries] == ["timeout"]


def test_ctrl_c_cancels_the_job(prism, slow_job, executable):
    with started(executable, "run", slow_job, "--runner", "beam", "--", *prism.options) as driver:
        job = running_job(prism)
        # Until the driver has the server's answer, it does not know the job.
        time.sleep(0.5)
        driver.send_signal(signal.SIGINT)
        assert driver.wait(30) == 130
    assert (
        wait_for(lambda: (state := jobs_on(prism)[job]) not in ("RUNNING", "CANCELLING") and state)
        == "CANCELLED"
    )


@pytest.mark.parametrize(
    ("lost", "message"), [("worker", "worker disconnected"), ("server", "connection is lost")]
)
def test_a_lost_process_is_one_message(slow_job, executable, tmp_path, lost, message):
    with prism_cluster(tmp_path) as own:
        command = [executable, "run", slow_job, "--runner", "beam", "--", *own.options]
        with started(*command, stderr=subprocess.PIPE, text=True) as driver:
            running_job(own)
            # The worker is in the search once it has mapped the graph.
            wait_for(lambda: ".gsv" in Path(f"/proc/{own.worker.pid}/maps").read_text())
            getattr(own, lost).kill()
            (line,) = driver.communicate(timeout=30)[1].splitlines()
    assert driver.returncode == 1 and message in line
    assert not (tmp_path / "out.duckdb").exists()


def test_a_job_server_that_is_not_there_is_reported(slow_job):
    options = ["--runner=PortableRunner", f"--job_endpoint={LOOPBACK}:{free_port()}"]
    options += ["--environment_type=EXTERNAL", f"--environment_config={LOOPBACK}:{free_port()}"]
    with pytest.raises(gs.RunnerError, match="job server: it does not answer"):
        gs.run(slow_job, runner="beam", pipeline_options=[*options, "--job_server_timeout=1"])


def test_the_transforms_take_paths_from_the_folder_of_the_driver(prism, tmp_path, monkeypatch):
    import apache_beam as beam
    from apache_beam.options.pipeline_options import PipelineOptions
    from apache_beam.testing.util import assert_that, equal_to

    from graphsieve.beam import Count, Match, Store

    monkeypatch.chdir(tmp_path)
    graph_of([(1, 2), (2, 3)]).save("g.gsv")
    (tmp_path / "path.cypher").write_text("(a)-->(b)-->(c)")
    with beam.Pipeline(options=PipelineOptions(prism.options)) as pipeline:
        queries = pipeline | beam.Create([{"name": "q", "pattern": "path.cypher"}])
        rows = queries | Match("g.gsv") | beam.FlatMap(lambda pair: pair[1].to_pylist())
        assert_that(rows, equal_to([{"a": 1, "b": 2, "c": 3}]), "rows")
        assert_that(queries | Count("g.gsv"), equal_to([("q", 1)]), "counts")
        _ = queries | Store("g.gsv", duckdb="out.duckdb", work="parts")
    assert sql(tmp_path, "SELECT a, b, c FROM matches_q") == [(1, 2, 3)]
