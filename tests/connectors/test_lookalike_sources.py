"""Sources that could be taken for another kind. Those that release 0.1 read stay as they were."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import duckdb
import openpyxl
import pyarrow as pa
import pytest

import graphsieve as gs


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


def pairs(graph):
    return sorted(tuple(row.values()) for row in graph.match("(a)-->(b)").to_arrow().to_pylist())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("edges.csv", "src,dst,~id\n1,2,x\n"),
        ("edges.csv", "src,dst,_id,_labels\n1,2,x,y\n"),
        ("edges.jsonl", '{"src": 1, "dst": 2, "type": "node"}\n'),
        ("edges.json", '{"src": 1, "dst": 2, "nodes": [3]}\n'),
    ],
)
def test_a_table_with_plain_ends_is_no_export(name, text):
    assert pairs(gs.load(write(f"g/{name}", text))) == pairs(gs.load("g")) == [(1, 2)]


def test_only_the_ends_themselves_make_ids_text():
    write("a.csv", "src,dst,from_account,to_account\n1,2,3,4\n")
    write("b.csv", "from_account,to_account\n3,4\n")
    assert pairs(gs.load("a.csv", text_columns=["from_account"])) == [(1, 2)]
    assert pairs(gs.load("b.csv", text_columns=["from_account"])) == [("3", "4")]


def test_plain_ends_choose_among_tables_and_sheets():
    book = openpyxl.Workbook()
    with duckdb.connect("g.duckdb") as database:
        for name, ends, row in [("a", ("src", "dst"), (1, 2)), ("b", ("payer", "payee"), (3, 4))]:
            database.execute(f"CREATE TABLE {name} AS FROM (VALUES {row}) t({', '.join(ends)})")
            sheet = book.create_sheet(name)
            sheet.append(ends)
            sheet.append(row)
    book.save("g.xlsx")
    for name in ("g.duckdb", "g.xlsx"):
        with pytest.warns(gs.GraphsieveWarning, match="'b' is left out"):
            assert pairs(gs.load(name)) == [(1, 2)]


def test_reading_a_database_keeps_the_callers_lock():
    with duckdb.connect("g.db") as database:
        database.execute("CREATE TABLE edges AS SELECT 1 src, 2 dst")
        assert pairs(gs.load("g.db")) == [(1, 2)]
        opening = [sys.executable, "-c", "import duckdb; duckdb.connect('g.db')"]
        assert b"lock" in subprocess.run(opening, capture_output=True).stderr


def test_updates_with_an_id_stay_nodes():
    live = gs.LiveGraph(gs.load(write("e.csv", "src,dst\n1,2\n")))
    live.watch("(a)", name="q")
    with pytest.warns(gs.GraphsieveWarning, match="read as nodes"):
        live.apply(pa.table({"id": [3], "from_name": ["x"], "to_name": ["y"]}))
    assert sorted(live.matches("q")["a"].to_pylist()) == [1, 2, 3]


@pytest.mark.parametrize(
    "text",
    [",1,1,\n,,1,\n1,,,\n1,1,,\n", ",1,1,\n,,1,1\n,1,,1\n,,,\n", ",1,1,1\n,,1,\n,,,1\n,1,,\n"],
)
def test_a_matrix_with_an_empty_column_or_row(text):
    cells = [line.split(",") for line in text.split()]
    expected = [(a, b) for a in range(4) for b in range(4) if cells[a][b]]
    assert pairs(gs.load(write("m.csv", text))) == expected


def test_a_folder_with_one_graph_is_that_graph():
    write(
        "g/club.gml", "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
    )
    assert pairs(gs.load("g")) == [(1, 2)]
    write("g/club.txt", "About the club\n")
    with pytest.warns(gs.GraphsieveWarning, match="club.txt"):
        assert pairs(gs.load("g")) == [(1, 2)]


def test_a_folder_of_tables_points_to_init():
    write("g/people.csv", "id\n1\n")
    write("g/calls.csv", "a,b\n1,1\n")
    with pytest.raises(gs.InputError, match="graphsieve init"):
        gs.load("g")


def test_tsv_and_sqlite_under_other_names():
    assert pairs(gs.load(write("e.dat", "src\tdst\na,b\tc\n"), format="tsv")) == [("a,b", "c")]
    with closing(sqlite3.connect("g.db")) as database:
        database.executescript("CREATE TABLE edges AS SELECT 1 src, 2 dst")
    ends = {end: {"label": "N", "key": end} for end in ("src", "dst")}
    assert pairs(gs.load("g.db")) == [(1, 2)]
    assert pairs(gs.load("g.db", edges=[{"source": "edges", **ends}])) == [(1, 2)]
    assert pairs(gs.load(gs.init("g.db"))) == [(1, 2)]


def test_the_separator_is_one_that_the_first_line_has():
    assert pairs(gs.load(write("e.txt", "1|2|en\n2|3|en;fr\n"))) == [(1, 2), (2, 3)]


def test_a_repeated_name_that_is_chosen_needs_no_warning():
    assert pairs(gs.load(write("e.csv", "p,p\n1,2\n"), src_column="p", dst_column="p_1")) == [
        (1, 2)
    ]


def test_dotmotif_text_is_no_file_name():
    graph = gs.load(write("e.csv", "src,dst\n1,2\n"))
    for pattern in ("A -> B", write("p.motif", "A -> B\n")):
        with pytest.raises(gs.PatternError, match="DotMotif"):
            graph.count(pattern)


@pytest.mark.parametrize("connect", [sqlite3.connect, duckdb.connect])
def test_init_leaves_views_out(connect):
    with closing(connect("shop.db")) as database:
        database.execute("CREATE TABLE people AS SELECT 1 AS id UNION SELECT 2")
        database.execute("CREATE TABLE calls AS SELECT 1 AS from_person, 2 AS to_person")
        database.execute("CREATE VIEW callers AS SELECT * FROM people WHERE id = 1")
    graph = gs.load(gs.init("shop.db"))
    assert (graph.node_count, graph.edge_count) == (2, 1)
