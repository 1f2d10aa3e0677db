"""Walks, near matches and estimates, as commands and in jobs."""

import json
import runpy

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import ENDLESS, complete_graph, rows_of
from support.jobs import sql, write_graph, write_job

RING = "(a:P)-->(b)-[e]->(c)-->(a)"


@pytest.fixture(autouse=True)
def files(tmp_path):
    write_graph(
        tmp_path,
        "src,dst,w\n1,2,5\n2,3,6\n3,1,7\n1,4,8\n4,5,9\n",
        "id,labels\n1,P\n2,Q\n3,Q\n4,Q\n5,Q\n",
    )
    pq.write_table(pa.table({"even": [False, True, False, True, False]}), tmp_path / "f.parquet")
    (tmp_path / "own.py").write_text(
        "def score(rows): return rows['b']\ndef broken(rows): return 1 / 0\n"
    )


def test_near_matches(cli):
    assert cli("count", "graph", RING, "--missing-edges", 1).stdout == "3\n"
    result = json.loads(
        cli("match", "graph", RING, "--missing-edges", 1, "--top", 2, "--json").stdout
    )
    assert result["columns"] == ["a", "b", "e", "c", "cost", "missing_edges", "wrong_labels"]
    assert [row[4] for row in result["rows"]] == [0, 1] and not result["complete"]
    assert "1,4,,3,1," in cli("match", "graph", RING, "--missing-edges", 1).stdout


def test_walk(cli):
    done = cli("walk", "graph", "(a)-->(b)", "--walks", 2)
    assert done.stderr == "Drew 2 of 5 walks, so this is a sample.\n"
    assert done.stdout.startswith("a,b,score,differences,walks\n")
    own = ["--features", "even=f.parquet", "--visitor", "own.py:score", "--alternatives", "P=Q"]
    result = json.loads(cli("walk", "graph", "(a:P)-[{even: true}]->(b)", *own, "--json").stdout)
    assert result["rows"] == [[1, 4, 4.0, [], 1], [2, 3, 3.0, ["NOT a:P"], 1]]
    assert (result["total_walks"], result["drawn_walks"], result["complete"]) == (2, 2, True)
    failed = cli("walk", "graph", RING, "--visitor", "own.py:broken", status=2)
    assert "own.py:broken failed with ZeroDivisionError" in failed.stderr


def test_estimate(cli, tmp_path):
    assert cli("estimate", "graph", RING).stdout == "1 (exact)\n"
    complete_graph(150).save(tmp_path / "dense.gsv")
    done = cli("estimate", "dense.gsv", ENDLESS, "--timeout", 0.2, "--json")
    assert json.loads(done.stdout)["estimate"] is None and "no match was found" in done.stderr


def test_in_a_job(tmp_path):
    job = write_job(
        tmp_path,
        {
            "near": {"pattern": RING, "missing_edges": 1, "top": 5},
            "walked": {
                "pattern": "(a)-[e]->(b)",
                "task": "walk",
                "walks": 4,
                "visitor": "own.py:score",
            },
            "guess": {"pattern": RING, "task": "estimate", "relative_error": 0.1},
        },
    )
    result = gs.run(job)
    assert [query.status for query in result.queries] == ["complete", "sampled", "complete"]
    assert result.exit_status == 0
    near = "SELECT cost, w, len(missing_edges) FROM matches_near LEFT JOIN edges ON id = e ORDER BY ALL"
    assert sql(tmp_path, near) == [(0, 6, 0), (1, 9, 1), (1, None, 1)]
    assert sql(
        tmp_path, "SELECT count(*) FROM matches_walked JOIN edges ON id = e AND dst = score"
    ) == [(4,)]
    drawn = (
        "SELECT summary->>'drawn_walks', summary->>'total_walks' FROM queries WHERE name = 'walked'"
    )
    assert sql(tmp_path, drawn) == [("4", "5")]
    assert sql(tmp_path, "SELECT estimate, low, high FROM matches_guess") == [(1, 1, 1)]


def test_the_case_study_finds_exactly_the_chordless_cycles(root):
    study = runpy.run_path(str(root / "examples" / "walks" / "chordless_cycles.py"))
    graph = study["rmat_graph"](4096)
    exact = rows_of(graph.match(study["CYCLE"], mode="induced"))
    found = study["find_by_walks"](graph, 10**8)
    assert exact and rows_of(found.table, list("abcde")) == exact
    assert found.total_walks < graph.walk(study["CYCLE"], walks=0).total_walks
