"""Many queries' counts side by side."""

import gzip
from pathlib import Path

import duckdb
import pytest

import graphsieve as gs
from support.jobs import sql, write_graph, write_job

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

EDGES = "src,dst,time\na,b,1\nb,a,2\na,b,3\nc,d,4\n"
COUNT = {"task": "count", "into": "f"}
QUERIES = {
    "back": COUNT | {"pattern": "(a)-[t]->(b)-[u]->(a)", "latest": "time", "unique": True},
    "first": COUNT | {"pattern": "(a)-[t]->(b)-[u]->(a) WHERE t.time < u.time", "by": "t"},
    "never": COUNT | {"pattern": "(a)-[t]->(a)", "by": "t"},
    "paid": COUNT | {"pattern": "(a)-[t]->(b)", "by": "a"},
}
WIDE = "SELECT * EXCLUDE type FROM edge_counts_f"
TABLE = [
    (0, "a", "b", 0, 1, 0),
    (1, "b", "a", 1, 1, 0),
    (2, "a", "b", 1, 0, 0),
    (3, "c", "d", 0, 0, 0),
]


def run(folder, queries=QUERIES, edges=EDGES, **output):
    write_graph(folder, edges)
    return gs.run(write_job(folder, queries, further={"output": output}))


def test_every_edge_and_node_has_a_row_and_every_query_a_column(tmp_path):
    run(tmp_path)
    assert sql(tmp_path, "SELECT id, src, dst, back, first, never FROM edge_counts_f") == TABLE
    assert sql(tmp_path, "FROM node_counts_f") == [("a", 2), ("b", 1), ("c", 1), ("d", 0)]
    joined = "SELECT time, count FROM matches_back JOIN edges ON id = edge ORDER BY 1"
    assert sql(tmp_path, joined) == [(2, 1), (3, 1)]


def test_edges_go_by_their_ids_and_a_query_can_be_named_like_a_column(tmp_path):
    edges = "id,src,dst,type,time\nz,1,2,PAID,1\ny,2,1,LENT,2\n"
    result = run(tmp_path, {"src": QUERIES["back"]}, edges)
    found = sql(tmp_path, "SELECT id, src, type, src_2 FROM edge_counts_f")
    assert found == [("z", 1, "PAID", 0), ("y", 2, "LENT", 1)]
    assert "src_2" in result.queries[0].warnings[0]


@pytest.mark.parametrize("output", [{}, {"history": 2}])
def test_the_table_follows_the_job_and_the_graph(tmp_path, output):
    run(tmp_path, {"back": QUERIES["back"]}, **output)
    result = run(tmp_path, **output)
    assert [query.reused for query in result.queries] == [True, False, False, False]
    run(tmp_path, **output)
    assert sql(tmp_path, WIDE) == TABLE
    assert sql(tmp_path, "SELECT DISTINCT run_id FROM count_tables") == [(2,)]

    # The rows move, and the queries that this run leaves out keep their old edges.
    run(tmp_path, {"back": QUERIES["back"]}, EDGES.replace("time\n", "time\nd,c,9\n"), **output)
    assert sql(tmp_path, "SELECT id FROM edge_counts_f WHERE back = 1") == [(0,), (2,), (3,)]
    assert sql(tmp_path, "SELECT name FROM count_tables") == [("edge_counts_f",)]
    run(tmp_path, **output)
    assert sql(tmp_path, WIDE) == TABLE


def test_a_failed_query_leaves_the_table_as_it_was(tmp_path):
    run(tmp_path)
    result = run(
        tmp_path, QUERIES | {"back": QUERIES["back"] | {"latest": "tme"}}, EDGES + "d,c,5\n"
    )
    assert result.exit_status == 2
    assert "not updated" in result.queries[0].warnings[0]
    assert sql(tmp_path, WIDE) == TABLE


def test_a_dropped_table_is_made_again_and_a_users_table_is_kept(tmp_path):
    run(tmp_path)
    with duckdb.connect(tmp_path / "out.duckdb") as connection:
        connection.execute("DROP TABLE edge_counts_f; CREATE TABLE edge_counts_g AS SELECT 7")
    run(tmp_path)
    assert sql(tmp_path, WIDE) == TABLE
    with pytest.raises(gs.InputError, match="did not make"):
        run(tmp_path, {"back": QUERIES["back"] | {"into": "g"}})
    assert sql(tmp_path, "FROM edge_counts_g") == [(7,)]


def test_a_database_of_the_first_release_takes_the_table(tmp_path):
    released = Path(__file__).parents[1] / "released" / "0.1"
    (tmp_path / "out.duckdb").write_bytes(
        gzip.decompress((released / "results.duckdb.gz").read_bytes())
    )
    queries = {"each": COUNT | {"pattern": "(a)-[t]->(b)", "by": "t", "mode": "homomorphic"}}
    gs.run(write_job(tmp_path, queries, released / "graph.gsv"))
    edges = gs.load(released / "graph.gsv").edge_count
    assert sql(tmp_path, "SELECT count(*), min(each) FROM edge_counts_f") == [(edges, 1)]


def test_into_needs_a_count_for_each_node_or_edge(tmp_path):
    with pytest.raises(gs.InputError, match="needs 'by' or 'latest'"):
        run(tmp_path, {"q": COUNT | {"pattern": "(a)-->(b)"}})
