"""Jobs in pieces: their sources, their nights, their retries and their refusals."""

import datetime as dt
import json
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import graphsieve as gs
from graphsieve.cli.app import app
from graphsieve.pipelines.batch import explain_job
from graphsieve.pipelines.pieces import worker
from graphsieve.pipelines.results import loader
from support.pieces import assert_same, tables, write_graph, write_job

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

HOP = "(a)-[t]->(b)-[u]->(c) WHERE t.time <= u.time"
WINDOW = {"pattern": f"{HOP} <= t.time + 3"}
TRIANGLES = {"pattern": "(a)--(b)--(c)--(a)", "unique": True}
# Berlin's clocks change on the 29th.
START = dt.datetime(2026, 3, 1, tzinfo=dt.UTC)


def edges_in(folder):
    return pq.read_table(folder / "data" / "edges.parquet")


def with_times(edges, kind, hours):
    times = [t and START + dt.timedelta(hours=hours * t) for t in edges["time"].to_pylist()]
    column = pa.array([each or None for each in times], pa.timestamp("s", "UTC")).cast(kind)
    return edges.set_column(3, "time", column)


def searched(database):
    with duckdb.connect(str(database)) as connection:
        found = connection.sql("SELECT len(workers) FROM queries ORDER BY run_id DESC, name")
        return found.fetchall()[0][0]


@pytest.mark.parametrize(
    ("kind", "ordered", "bounds"),
    [
        (
            pa.timestamp("ns", "Europe/Berlin"),
            False,
            [
                "u.time <= t.time + duration({days: 1})",
                "duration.inSeconds(t.time, u.time).hours <= 23",
                "u.time.epochSeconds - t.time.epochSeconds <= 24 * 3600",
            ],
        ),
        (pa.date32(), True, ["u.time - duration('PT47H') <= t.time"]),
        (pa.timestamp("us"), True, ["u.time - t.time <= duration({hours: 24})"]),
    ],
)
def test_spans_of_times(tmp_path, kind, ordered, bounds):
    write_graph(tmp_path / "data", 4, ordered=ordered)
    edges = with_times(edges_in(tmp_path), kind, 12)
    pq.write_table(edges, tmp_path / "data" / "edges.parquet", row_group_size=32)
    result = assert_same(tmp_path, [{"pattern": f"{HOP} AND {each}"} for each in bounds], "80kB")
    assert all(each.count for each in result.queries)
    assert [each["cut"] for each in explain_job(tmp_path / "cut.toml")["cuts"]] == ["time"]


def test_a_night_searches_only_the_slices_that_changed(tmp_path):
    write_graph(tmp_path / "data", 5, edges=800)
    edges = edges_in(tmp_path)
    (tmp_path / "data" / "edges.parquet").unlink()

    def add(day, name="part.parquet"):
        (folder := tmp_path / "data" / "edges" / f"day={day:02}").mkdir(parents=True, exist_ok=True)
        pq.write_table(edges.filter(pc.equal(pc.divide(edges["time"], 10), day)), folder / name)

    def night():
        queries = [WINDOW, WINDOW | {"task": "count", "latest": "time", "into": "all"}]
        assert_same(tmp_path, queries, "80kB", output={"history": 5})
        return searched(tmp_path / "cut.duckdb")

    for day in range(18):
        add(day)
    assert night() > 7
    add(18)
    assert night() == 2
    assert tables(tmp_path / "cut.duckdb")["new_q0"][1]
    # Late rows, which also move the rows of all later files.
    add(16, "late.parquet")
    assert 2 < night() < 7


@pytest.mark.parametrize(
    ("as_id", "further"),
    # DuckDB looks for the old edges only in files whose types are all plain.
    [(int, {"type": "PAID", "at": START, "fee": Decimal("0.50")}), (str, {"tags": ["x"]})],
)
def test_a_night_adds_to_the_stored_tables(tmp_path, monkeypatch, as_id, further):
    """Old edges come into `edges` with a node's first match, and leave it with its last."""
    (folder := tmp_path / "data" / "edges").mkdir(parents=True)
    add_matches, added = loader.add_matches, []
    monkeypatch.setattr(
        loader, "add_matches", lambda *a: added.append(add_matches(*a)) or added[-1]
    )
    shortcut = "EXISTS { (a)-[x]->(c) WHERE u.time <= x.time <= t.time + 3 }"

    def night(day, *rows):
        edges = [{"src": as_id(src), "dst": as_id(dst), "time": time} for src, dst, time in rows]
        (part := folder / f"day={day}").mkdir()
        table = pa.Table.from_pylist([each | further for each in edges])
        pq.write_table(table, part / "0.parquet", row_group_size=64)
        query = {"pattern": f"{WINDOW['pattern']} AND NOT {shortcut}"}
        assert_same(tmp_path, [query], "30kB", output={"history": 5})
        with duckdb.connect(str(tmp_path / "cut.duckdb")) as connection:
            return [each for (each,) in connection.sql("SELECT id FROM edges").fetchall()]

    lone = [(100 + n, 200 + n, n) for n in range(100)]
    assert night(1, *lone, (1, 2, 200), (2, 3, 201)) == [100, 101]
    # The old edge comes after those that were stored.
    assert night(2, (170, 1, 300), (1, 270, 301)) == [100, 101, 70, 102, 103]
    assert added == [True]
    assert night(3, (170, 270, 302)) == [100, 101]
    assert added == [True, False]


def test_a_retry_takes_the_pieces_and_their_results(tmp_path, monkeypatch):
    write_graph(tmp_path / "data", 6)
    job = write_job(tmp_path, "cut", [TRIANGLES], "100kB", runner={"work": "work"})
    run, done = worker.PieceTask.run, []

    def fail_at_the_fourth(task):
        if len(done) == 3:
            raise gs.GraphsieveError("the disk is full")
        done.append(run(task))

    with monkeypatch.context() as patch:
        patch.setattr(worker.PieceTask, "run", fail_at_the_fourth)
        with pytest.raises(gs.GraphsieveError, match="disk is full"):
            gs.run(job)
    with monkeypatch.context() as patch:
        patch.setattr("graphsieve.pipelines.pieces.shuffle._write", None)
        assert_same(tmp_path, [TRIANGLES], "100kB", runner={"work": "work"})
    assert not list(tmp_path.glob("work/*/run/*"))
    assert searched(tmp_path / "cut.duckdb") == explain_job(job)["cuts"][0]["pieces"] - 3


def test_limits_faults_and_warnings(tmp_path):
    write_graph(tmp_path / "data", 7)
    queries = [
        WINDOW | {"limit": 5},
        TRIANGLES | {"limit": 5, "task": "count"},
        WINDOW | {"task": "exists"},
        {"pattern": "(a:Shoop)-[t:USES]->(b) WHERE t.amont > 1", "task": "exists"},
        {"pattern": "(a)-[t]->(b) WHERE 1 / (t.time - t.time) > 0"},
        {"pattern": "(a"},
    ]
    whole, cut = (
        [(q.status, q.count, q.error, q.warnings) for q in gs.run(job).queries]
        for job in (
            write_job(tmp_path, "whole", queries),
            write_job(tmp_path, "cut", queries, "100kB"),
        )
    )
    assert cut == whole
    assert len(tables(tmp_path / "cut.duckdb")["matches_q0"][1]) == 5


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"pattern": "MATCH (a) RETURN a", "task": "cypher"}, "needs the whole graph"),
        (TRIANGLES | {"missing_edges": 1}, "near match"),
        (TRIANGLES | {"candidates": {"a": [1, 2], "b": [2, 3]}}, "share only some ids"),
        ({"pattern": "(a)-[r*]->(a)"}, "any length"),
        ({"pattern": "(a)-[*2]->(b)"}, "without a name"),
        ({"pattern": "(a)-->(b) WHERE NOT (b)-->()"}, "away from the match"),
        ({"pattern": f"{HOP} <= t.time + 90 AND NOT EXISTS {{ (c)-[x]->() WHERE x.time = u.time }}"}, "within one span"),
        ({"pattern": "(a)" + "--()" * 40}, "however its 41 nodes"),
    ],
)  # fmt: skip
def test_a_job_without_a_cut_says_why(tmp_path, query, cause):
    write_graph(tmp_path / "data", 8)
    with pytest.raises(gs.InputError, match=f"'q1' cannot be cut.*{cause}.*raise worker_memory"):
        gs.run(write_job(tmp_path, "cut", [WINDOW, query], "100kB"))
    assert not (tmp_path / "cut.duckdb").exists()


def test_explain(tmp_path):
    def explain(memory, *flags):
        job = write_job(tmp_path, "job", [WINDOW, TRIANGLES], memory)
        return CliRunner().invoke(app, ["explain", str(job), *flags])

    write_graph(tmp_path / "data", 9)
    assert "by time in 'time', overlapping 3 after" in explain("100kB").stdout
    time, colour = json.loads(explain("100kB", "--json").stdout)["cuts"]
    assert 1 < time["reads_per_edge"] < 1.5 < colour["reads_per_edge"]
    assert "whole graph, since it fits in 1GB" in explain("1GB").stdout
    assert 'Write it like "1.5GB"' in str(explain("much").exception)
