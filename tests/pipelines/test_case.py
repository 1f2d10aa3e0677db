"""Names that differ only in case never stand for each other unannounced."""

import pytest

import graphsieve as gs
from support.jobs import sql, write_graph, write_job

PATTERN, QUERY = "(n)-->(N)", "MATCH (n)-->(N) RETURN n, N"


@pytest.fixture
def folder(tmp_path):
    write_graph(tmp_path, "src,dst\n1,2\n")
    (tmp_path / "in").mkdir()
    return tmp_path


@pytest.mark.parametrize(
    "ask",
    [
        lambda graph: graph.match(PATTERN),
        lambda graph: graph.walk(PATTERN),
        lambda graph: graph.cypher(QUERY),
        lambda graph: gs.LiveGraph(graph).watch(PATTERN, name="q"),
    ],
)
def test_python_warns(folder, ask):
    with pytest.warns(gs.GraphsieveWarning, match="'n' and 'N' differ only in case"):
        ask(gs.load(folder / "graph"))


@pytest.mark.parametrize(
    "command",
    [("match", PATTERN, "-o", "m.parquet"), ("walk", PATTERN), ("cypher", QUERY, "-o", "m.csv")],
)
def test_a_command_warns(folder, cli, command):
    assert cli(command[0], "graph", *command[1:]).stderr.count("differ only in case") == 1


def test_a_job_names_the_column(folder):
    result = gs.run(write_job(folder, {"q": {"pattern": QUERY, "task": "cypher"}}))
    assert "'N' is the column 'N_2'" in result.queries[0].warnings[0]
    assert "N_2" in result._repr_html_()
    assert sql(folder, "SELECT n, N_2 FROM matches_q") == [(1, 2)]


def test_a_watch_names_the_column(folder):
    job = write_job(folder, {"q": PATTERN}, further={"stream": {"source": "in"}})
    with pytest.warns(gs.GraphsieveWarning, match="'N' is the column 'N_2'"):
        gs.watch(job, once=True)
    assert sql(folder, "SELECT n, N_2 FROM matches_q") == [(1, 2)]


def test_a_property_that_gives_way_is_named(folder):
    write_graph(folder, "src,dst,fee,Fee\n1,2,3,4\n")
    result = gs.run(write_job(folder, {"q": "(a)-->(b)"}))
    assert "edge property 'Fee' is the column 'Fee_2'" in result.queries[0].warnings[0]
    assert sql(folder, "SELECT fee, Fee_2 FROM edges") == [(3, 4)]


def test_a_query_that_replaces_its_namesake_says_so(folder, cli):
    gs.run(write_job(folder, {"q": "(a)-->(b)"}))
    done = cli("match", "graph", "(a)", "--name", "Q", "-o", "out.duckdb")
    assert "'Q' takes the place of the stored query 'q'" in done.stderr


def test_so_does_a_standing_query(folder):
    stream = {"stream": {"source": "in"}}
    gs.watch(write_job(folder, {"q": "(a)"}, further=stream), once=True)
    with pytest.warns(gs.GraphsieveWarning, match="takes the place of the stored query 'q'"):
        gs.watch(write_job(folder, {"Q": "(a)"}, further=stream), once=True)
