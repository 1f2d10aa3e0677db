"""Cypher's ways out: files, pipes, jobs and explain."""

import json
import subprocess

import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.jobs import sql, write_graph, write_job

# Three parts, with nulls, then integers, then floats.
CHANGING = """UNWIND range(1, 300000) AS i
RETURN i, CASE WHEN i = 300000 THEN 0.5 WHEN i > 200000 THEN i END AS x"""
GROUPED = """MATCH (a)-[t]->(b) WHERE t.w > 5
CALL (b) { MATCH (b)-->(c) RETURN count(c) AS n }
WITH a, sum(n) AS onward WHERE onward > 0 UNWIND [1, 2] AS k RETURN a, k ORDER BY a, k LIMIT 3"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    write_graph(tmp_path, "src,dst,w\n1,2,5\n2,3,6\n3,1,7\n3,4,8\n", "id,n\n1,a\n2,b\n3,c\n4,d\n")


def test_a_file_has_the_types_of_the_whole_result_or_is_not_written(cli, tmp_path):
    assert cli("cypher", "graph", CHANGING, "-o", "o/x.parquet").stdout.startswith("300,000 rows")
    cli("cypher", "graph", f"{CHANGING}, 1 / (i - 299999)", "-o", "o/x.parquet", status=2)
    assert [each.name for each in (tmp_path / "o").iterdir()] == ["x.parquet"]
    written = pq.read_table(tmp_path / "o/x.parquet")["x"].to_pylist()
    assert written == [None] * 200000 + [*range(200001, 300000), 0.5]
    assert json.loads(cli("cypher", "graph", CHANGING, "--json").stdout)["rows"][-1][1] == 0.5


def test_endless_rows_reach_a_pipe(executable, tmp_path):
    command = [executable, "cypher", "graph", "UNWIND range(1, 1000000000000) AS i RETURN i"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        assert [process.stdout.readline() for _ in range(3)] == [b"i\n", b"1\n", b"2\n"]
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_job_stores_the_rows_and_the_nodes_in_them(cli, tmp_path):
    held = "MATCH (a {id: 3})-[t]->(b) WITH a, collect(b) AS bs RETURN a, a {.n} AS m, bs"
    queries = {"changing": CHANGING, "held": held}
    job = write_job(tmp_path, {n: {"task": "cypher", "pattern": q} for n, q in queries.items()})
    assert [each.count for each in gs.run(job).queries] == [300000, 1]
    assert sql(tmp_path, "SELECT count(x), min(x) FROM matches_changing") == [(100000, 0.5)]
    joined = "SELECT m.n, nodes.n FROM matches_held JOIN nodes ON id IN bs ORDER BY id"
    assert sql(tmp_path, joined) == [("c", "a"), ("c", "d")]
    assert all(each.reused for each in gs.run(job).queries)
    cli("report", "out.duckdb", "-o", "report.html")
    assert "collect(b)" in (tmp_path / "report.html").read_text()


def test_a_profile_has_the_rows_of_each_operator(cli, tmp_path):
    lines = cli("explain", "graph", GROUPED, "--profile").stdout.splitlines()[1:]
    words = (line.replace(" - ", " ").split() for line in lines)
    measured = [(each[2], int(each[0])) for each in words if each[0].isdigit()]
    assert measured[0] == ("match", 3)
    assert measured[-1] == ("return", 3)
    assert {("aggregate", 2), ("filter", 2), ("unwind", 4), ("top", 3)} <= set(measured)
    graph = gs.load(tmp_path / "graph")
    assert graph.explain("RETURN 1 AS x") == "project 1 AS x\nreturn x"
    assert "counted 4 matches in" in graph.explain("(a)-->(b)", profile=True)
    assert "--unique is for" in cli("explain", "graph", GROUPED, "--unique", status=2).stderr
