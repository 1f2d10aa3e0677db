"""Jobs through the real Beam runner into real DuckDB files."""

import json
import os
import subprocess
import sys
from itertools import combinations

import duckdb
import pytest

import graphsieve as gs
from graphsieve.pipelines.results import loader
from support.graphs import ENDLESS
from support.jobs import sql, write_graph, write_job

NODES = "id,labels,city\na,P,Oslo\nb,P,Rome\nc,P;Q,Lima\nd,Q,Bern\n"
EDGES = "src,dst,type,amount\na,b,PAID,10\nb,c,PAID,20\nc,a,PAID,30\nc,d,KNOWS,\n"
RING = {"pattern": "(x)-[:PAID]->(y)-[:PAID]->(z)-[:PAID]->(x)", "unique": True}
LARGE = "(x)-[t:PAID]->(y) WHERE t.amount > 15"
LARGE_JOINED = """
    SELECT n.city, e.amount FROM matches_large AS m
    JOIN nodes AS n ON n.id = m.x JOIN edges AS e ON e.id = m.t ORDER BY 2
"""


@pytest.fixture
def folder(tmp_path):
    """Its name would trip up a glob, a partition reader and a quoted string."""
    folder = tmp_path / "it's a=[1]*"
    folder.mkdir()
    write_graph(folder, EDGES, NODES)
    return folder


def test_matches_land_and_join_to_their_properties(folder):
    (folder / "pair.csv").write_text("src,dst,type\nu,v,KNOWS\n")
    queries = {
        "ring": RING,
        "large": {"pattern": LARGE.replace("15", "$floor"), "params": {"floor": 15}},
        "from-file": "pair.csv",
        "none": "(x)-->(x)",
        "counted": {"pattern": "(x)--(y)", "task": "count", "candidates": {"x": ["c"]}},
        "decided": {"pattern": "(x)--(y)", "task": "exists"},
    }
    result = gs.run(write_job(folder, queries))
    expected = list(zip(queries, ["complete"] * 6, [1, 2, 1, 0, 3, 1], strict=True))
    assert [(q.name, q.status, q.count) for q in result.queries] == expected
    assert sorted(sql(folder, "SELECT name, status, match_count FROM queries")) == sorted(expected)
    assert sql(folder, LARGE_JOINED) == [("Rome", 20), ("Lima", 30)]
    assert sql(folder, 'FROM "matches_from-file"') == [("c", "d")]
    assert sql(folder, "SELECT count(x) FROM matches_none") == [(0,)]
    assert sql(folder, "SELECT labels FROM nodes WHERE id = 'c'") == [(["P", "Q"],)]
    assert sql(folder, "SELECT run_id, node_count, edge_count FROM runs") == [(1, 4, 4)]
    assert {path.name for path in folder.iterdir()} == {
        "graph",
        "job.toml",
        "out.duckdb",
        "pair.csv",
    }


def test_one_bad_query_is_recorded_and_the_others_land(folder, cli):
    job = write_job(
        folder,
        {"typo": "(x)-->(y", "ring": RING, "zero": "(x)-[t]->() WHERE 1 / (t.amount - 10) = 1"},
    )
    done = cli("run", job, "--json", status=2)
    statuses = [(q["name"], q["status"], q["count"]) for q in json.loads(done.stdout)["queries"]]
    assert statuses == [("typo", "failed", None), ("ring", "complete", 1), ("zero", "failed", None)]
    assert done.stderr.startswith("error: query typo: pattern, line 1, column 9")
    assert sql(folder, "SELECT name FROM queries WHERE error LIKE '%division by zero%'") == [
        ("zero",)
    ]
    assert sql(folder, "SELECT count(*) FROM matches_ring") == [(1,)]


def test_a_timeout_is_recorded_and_sets_the_exit_status(tmp_path):
    write_graph(tmp_path, "".join(f"{s},{t}\n" for s, t in combinations(range(150), 2)))
    result = gs.run(write_job(tmp_path, {"slow": {"pattern": ENDLESS, "timeout": 0.05}}))
    assert result.exit_status == 3
    assert sql(tmp_path, "SELECT status, complete FROM queries JOIN match_tables USING (name)") == [
        ("timeout", False)
    ]


def test_only_a_complete_result_replaces_a_complete_one(folder):
    def run(**options):
        gs.run(write_job(folder, {"q": {"pattern": "(x)-->(y)", **options}}))
        return sql(
            folder, "SELECT (SELECT count(*) FROM matches_q), run_id, complete FROM match_tables"
        )

    assert run(limit=1) == [(1, 1, False)]
    assert run() == [(4, 2, True)]
    assert run(limit=1) == [(4, 2, True)]
    assert run(pattern="(x)<-") == [(4, 2, True)]
    assert run(pattern="(x:Q)") == [(2, 5, True)]


def test_an_old_result_still_joins_after_the_graph_has_changed(folder):
    gs.run(write_job(folder, {"large": LARGE}))
    before = sql(folder, "FROM matches_large ORDER BY ALL")
    gs.run(write_job(folder, {"all": "(x)-[t]->(y)"}))
    assert sql(folder, "FROM matches_large ORDER BY ALL") == before
    assert sql(folder, "SELECT count(*) FROM edges") == [(4,)]

    write_graph(folder, "src,dst,amount\na,c,1\nc,a,2\nc,c,3\n", "id,city\na,Oslo\nc,Lima\n")
    for _ in range(2):
        gs.run(write_job(folder, {"all": "(x)-[t]->(y)"}))
        assert sql(folder, LARGE_JOINED) == [("Rome", 20), ("Lima", 30)]
        assert sql(folder, "SELECT amount FROM matches_all JOIN edges ON id = t ORDER BY 1") == [
            (1,),
            (2,),
        ]


def test_names_that_sql_would_confuse_stay_apart(folder):
    write_graph(folder, 'src,dst,ID,"x""; --"\na,b,5,6\n', NODES)
    result = gs.run(write_job(folder, {"q": '(n)-[`e"; --`]->(N)'}))
    assert "'N' is the column 'N_2'" in result.queries[0].warnings[0]
    joined = 'SELECT n, N_2, ID_2, "x""; --" FROM matches_q JOIN edges ON id = "e""; --"'
    assert sql(folder, joined) == [("a", "b", 5, 6)]


def test_a_failed_commit_changes_nothing(folder, monkeypatch):
    def fail(*_):
        raise duckdb.IOException("No space left on device")

    gs.run(write_job(folder, {"large": LARGE}))
    monkeypatch.setattr(loader, "run_row", fail)
    job = write_job(folder, {"large": "(x)"})
    with pytest.raises(gs.OutputError, match="No space left"):
        gs.run(job)
    assert sql(folder, LARGE_JOINED) == [("Rome", 20), ("Lima", 30)]
    assert sql(folder, "SELECT count(*) FROM queries") == [(1,)]

    (folder / "out.duckdb").unlink()
    with pytest.raises(gs.OutputError):
        gs.run(job)
    assert not (folder / "out.duckdb").exists()


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("CREATE TABLE Nodes AS SELECT 1", "table 'nodes' that graphsieve did not make"),
        ("CREATE TABLE graphsieve_format AS SELECT 99 AS version", "Upgrade graphsieve"),
    ],
)
def test_a_database_that_is_not_ours_to_change_is_refused(folder, setup, message):
    with duckdb.connect(folder / "out.duckdb") as connection:
        connection.execute(setup)
    with pytest.raises(gs.InputError, match=message):
        gs.run(write_job(folder, {"ring": RING}))
    assert len(sql(folder, "SHOW TABLES")) == 1


def test_a_run_opens_no_socket_and_starts_no_program(folder):
    """gRPC's sockets are made in C, where Python's audit hooks do not see them."""
    program = f"""
import os, sys, graphsieve
from graphsieve.pipelines.beam import parts
seen = []
sys.addaudithook(lambda event, arguments: event in ("socket.bind", "socket.connect", "subprocess.Popen") and seen.append((event, arguments)))
run_task = parts.run_task
def watched(*arguments):
    links = [os.path.realpath(f"/proc/self/fd/{{fd}}") for fd in os.listdir("/proc/self/fd") if int(fd) > 2]
    print([link for link in links if "socket:" in link])
    return run_task(*arguments)
parts.run_task = watched
graphsieve.run({str(write_job(folder, {"ring": RING}))!r})
print(seen)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n[]\n", "")


def test_duckdb_1_opens_the_results(folder, root):
    old = root / ".venv" / "duckdb-1"
    if not old.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("`make test` installs DuckDB 1")
    for _ in range(2):
        gs.run(write_job(folder, {"large": LARGE}))
    program = f"""
import duckdb
connection = duckdb.connect("out.duckdb", read_only=True)
print(duckdb.__version__[0], connection.execute({LARGE_JOINED!r}).fetchall())
print(connection.execute("SELECT sum(match_count) FROM queries").fetchall())
"""
    environment = os.environ | {"PYTHONPATH": str(old)}
    output = subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=environment)
    assert output == b"1 [('Rome', 20), ('Lima', 30)]\n[(4,)]\n"


def test_a_job_over_the_crime_graph_equals_sql_joins(corpus, tmp_path):
    pole = corpus / "property" / "pole"
    queries = {
        "linked": "(x:Crime)<-[:PARTY_TO]-(a:Person)-[:KNOWS]-(b:Person)-[:PARTY_TO]->(y:Crime) WHERE x.type = y.type",
        "inspected": "(c:Crime)-[:INVESTIGATED_BY]->(o:Officer {rank: 'Inspector'})",
        "repeat": {
            "pattern": "(x:Crime)-[:OCCURRED_AT]->(l)<-[:OCCURRED_AT]-(y:Crime), (x)-[:INVESTIGATED_BY]->(o)<-[:INVESTIGATED_BY]-(y)",
            "unique": True,
        },
    }
    result = gs.run(write_job(tmp_path, queries, pole))
    assert [query.count for query in result.queries][::2] == [176, 70]
    by_kind = "SELECT c.type, o.surname, count(*) FROM {} GROUP BY ALL ORDER BY ALL"
    ours = "matches_inspected AS m JOIN nodes AS c ON c.id = m.c JOIN nodes AS o ON o.id = m.o"
    theirs = f"""'{pole}/edges.parquet' AS e JOIN '{pole}/nodes.parquet' AS c ON c.id = src
        JOIN '{pole}/nodes.parquet' AS o ON o.id = dst
        WHERE e.type = 'INVESTIGATED_BY' AND o.rank = 'Inspector'"""
    assert (
        sql(tmp_path, by_kind.format(ours)) == duckdb.sql(by_kind.format(theirs)).fetchall() != []
    )


def test_a_count_by_a_variable_is_a_table_that_joins_to_nodes(tmp_path):
    write_graph(tmp_path, "src,dst\n1,2\n1,3\n2,3\n", "id,name\n1,x\n2,y\n3,z\n")
    job = write_job(tmp_path, {"q": {"pattern": "(a)-->(b)", "task": "count", "by": "a"}})
    assert gs.run(job).queries[0].count == 3
    joined = "SELECT name, count FROM matches_q JOIN nodes ON id = a ORDER BY ALL"
    assert sql(tmp_path, joined) == [("x", 2), ("y", 1)]
