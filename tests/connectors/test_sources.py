"""What a source declares is honoured, and what is left out of it is named."""

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import rows_of
from support.jobs import write_job


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def test_several_node_tables(tmp_path, cli):
    write(tmp_path, {"people.csv": "id,labels,x\nann,P; Q,old\n", "owns.csv": "src,dst\nann,7\n"})
    shops = pa.table({"node_id": [7], "labels": [["S"]], "x": [5]})
    pq.write_table(shops, tmp_path / "shops.parquet")
    names, pattern = ["people.csv", "shops.parquet"], "(a:P:Q {x: 'old'})-->(b:S {x: 5})"
    graph = gs.load(tmp_path / "owns.csv", nodes=[tmp_path / name for name in names])
    assert rows_of(graph.match(pattern)) == {("ann", "7"): 1}
    assert cli("count", "owns.csv", pattern, *(f"--nodes={name}" for name in names)).stdout == "1\n"
    assert (
        gs.run(write_job(tmp_path, {"q": pattern}, "owns.csv", nodes=names)).queries[0].count == 1
    )

    with duckdb.connect(tmp_path / "g.duckdb") as connection:
        connection.execute("CREATE TABLE edges AS SELECT 1 AS src, 2 AS dst")
    queries = ["SELECT 1 AS id, 'A' AS labels", "SELECT 2::BIGINT AS id, 3 AS x"]
    assert gs.load(tmp_path / "g.duckdb", nodes=queries).count("(:A)-->({id: 2, x: 3})") == 1


def test_an_id_in_two_node_tables_is_refused(tmp_path):
    write(tmp_path, {"a.csv": "id\n1\n2\n", "b.jsonl": '{"id": 2}', "e.csv": "1,2\n"})
    with pytest.raises(gs.InputError, match=r"b.jsonl, line 1: the id 2 .*a.csv, line 3"):
        gs.load(tmp_path / "e.csv", nodes=[tmp_path / "a.csv", tmp_path / "b.jsonl"])


def test_an_option_that_is_given_twice_names_what_is_left_out(tmp_path, cli):
    write(tmp_path, {"e.csv": "a,b,dst\n1,2,2\n"})
    done = cli("count", "e.csv", "(a)-->(a)", "--src-column", "a", "--src-column", "b")
    assert done.stdout == "1\n"
    assert "'a' is left out" in done.stderr
