"""Graph files: each must give the right graph, or one clear message."""

import datetime as dt
import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import edges_of, rows_of


@pytest.fixture
def load(tmp_path):
    def write_and_load(name, content, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return gs.load(tmp_path / name, **options)

    return write_and_load


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("e.csv", "src,dst\n1,2\n2,3"),
        ("e.csv", "\ufeffSource,Target\r\n1,2\r\n\r\n2,3\r\n,\r\n"),
        ("e.csv", "to;from\r2;1\r3;2\r"),
        ("e.csv", "# made today\n src , dst \n 1 ,\t2\n2 , 3 \n"),
        ("e.csv", '"src","dst"\n"1", "2"\n2 ,"3" \n'),
        ("e.csv", "1,2\n2,3\n"),
        ("e.csv", "src,dst\n1,2\n2,3\n".encode("utf-16")),
        ("e.tsv", "src\tdst\n1\t2\n2\t3\n"),
        ("E.CSV.gz", gzip.compress(b"src|dst\n1|2\n2|3\n", mtime=0)),
        ("e.txt", "# FromNodeId\tToNodeId\n1\t2\n# more\n2\t3\n"),
        ("e.txt", "% note\n 1  2 \n\n2\t3\n"),
        ("e.txt", "src dst\n1 2\n2 3\n"),
        ("e.edges", "1 2 0.5\n2 3 0.25\n"),
    ],
)
def test_spellings_of_one_graph(load, name, content):
    assert edges_of(load(name, content)) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    "odd", ["07", "NA", "1e5", "+7", "-0", "0x7", "18446744073709551616", "#tag"]
)
def test_one_odd_id_keeps_all_ids_text(load, odd):
    graph = load("e.csv", "src,dst\n" + "7,8\n" * 3000 + f"{odd},7\n")
    assert edges_of(graph)[-2:] == [("7", "8"), (odd, "7")]


def test_quotes_keep_what_is_inside_them(load):
    graph = load("e.csv", 'src,dst\n" a ", "x,""y""\nz" \n a ,5" pipe\n')
    assert edges_of(graph) == [(" a ", 'x,"y"\nz'), ("a", '5" pipe')]


def test_properties_get_the_type_that_all_their_values_have(load):
    graph = load(
        "e.csv",
        "src,dst,n,x,zip,ok,day,at,utc,long\n"
        "1,2,5,1.5,01234,true,2024-01-31,2024-01-31 12:00,2024-01-31T12:00:00Z,12345678901234567890\n"
        "2,3,,2,56789,FALSE,,2024-02-01T00:00:01.5,2024-01-31T14:00:00+02:00,1\n",
    )
    assert list(graph.info()["edge_properties"].values()) == [
        *["int64", "double", "string", "bool", "date32[day]"],
        *["timestamp[us]", "timestamp[us, tz=UTC]", "string"],
    ]
    noon = dt.datetime(2024, 1, 31, 12, tzinfo=dt.UTC)
    assert graph.count("()-[e]->() WHERE e.utc = $noon", params={"noon": noon}) == 2


def test_a_folder_of_nodes_and_edges(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,labels,x\n1,A; B,5\n2,,\nlast,B,7\n")
    (tmp_path / "edges.csv").write_text("src,dst,type\n1,2,T\n")
    (tmp_path / "notes.txt").write_text("not a graph")
    for graph in (
        gs.load(tmp_path),
        gs.load(tmp_path / "*.csv"),
        gs.load(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv"),
    ):
        assert rows_of(graph.match("(a:A:B {x: 5})-[:T]->(b), (c:B)")) == {("1", "2", "last"): 1}


def test_parquet_files_folders_and_globs(tmp_path):
    folder = tmp_path / "odd [name]" / "edges.parquet"
    for number, kind in enumerate([pa.int32(), pa.int64()]):
        part = folder / f"year=202{number}" / "part-0.parquet"
        part.parent.mkdir(parents=True)
        pq.write_table(pa.table({"a": pa.array([number], kind), "b": [number + 1]}), part)
    (folder / "_SUCCESS").touch()
    names = {"src_column": "a", "dst_column": "b"}
    for source in (folder, folder.parent, tmp_path / "*" / "edges.parquet" / "**" / "*.parquet"):
        graph = gs.load(source, **names)
        assert edges_of(graph) == [(0, 1), (1, 2)]
        assert rows_of(graph.match("(a)-[{year: 2021}]->()")) == {(1,): 1}
    assert edges_of(gs.load(part, **names)) == [(1, 2)]


@pytest.mark.parametrize(
    ("name", "content", "labeled"),
    [
        ("g.graph", "t 4 2\nv 0 5 1\nv 1 6 2\nv 2 5 1\nv 3 5 0\ne 0 1\ne 2 1\n", True),
        ("g.gfu", "#g\n4\n5\n6\n5\n5\n3\n0 1\n1 0\n2 1\n", True),
        ("g.lad", "4\n1 1\n2 0 2 \n1 1\n0\n", False),
        ("g.clq", "c note\np edge 4 2\ne 1 2\ne 3 2\n", False),
    ],
)
def test_solver_formats(load, name, content, labeled):
    graph = load(name, content)
    first = int(name.endswith("clq"))
    assert (graph.node_count, graph.edge_count, graph.directed) == (4, 2, False)
    assert rows_of(graph.match("()-->(b)-->()")) == {(first + 1,): 2}
    assert graph.info()["labels"] == ({"5": 3, "6": 1} if labeled else {})


def test_loops_directions_and_edge_labels_in_solver_formats(load, tmp_path):
    assert load("g.lad", "2\n2 0 1\n1 0\n").count("(a)--(a)") == 1
    assert edges_of(load("g.gfd", "#g\n2\nA\nA\n2\n0 1\n1 0\n")) == [(0, 1), (1, 0)]
    nodes = "v 0 0 1\nv 1 0 2\nv 2 0 1\n"
    (tmp_path / "q.graph").write_text("t 2 1\nv 0 0 1\nv 1 0 1\ne 0 1 0\n")
    assert load("g.graph", f"t 3 2\n{nodes}e 0 1\ne 1 2\n").count(tmp_path / "q.graph") == 4
    assert load("g.graph", f"t 3 2\n{nodes}e 0 1 0\ne 1 2 1\n").count(tmp_path / "q.graph") == 2


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.csv", "", "has no rows"),
        ("e.csv", "payer,payee\na,b\n", "no column is called src.*--src-column"),
        ("e.csv", "src,dst,x,x\n1,2,3,4\n", "two columns are called 'x'"),
        ("e.csv", "# note\nsrc,dst\n1,2\n3\n", "line 4: expected 2 values, but found 1"),
        ("e.csv", 'src,dst\n1,2\n3,"4\n5,6\n', "line 3: a quoted value is not closed"),
        ("e.csv", b"src,dst\nZo\xeb,x\n", "line 2: this is not valid UTF-8"),
        ("e.csv", "src,dst\n1,\n", "target is missing"),
        ("e.csv.gz", gzip.compress(b"src,dst\n1,2\n" * 99, mtime=0)[:-12], "cannot read"),
        ("e.txt", "1 2\n\n3 4 5\n", "line 3: expected 2 values"),
        ("e.txt", "node1 node2\n1 2\n", "looks like a header"),
        ("e.parquet", "PAR1", "cannot read this as Parquet"),
        ("e.docx", "x", "cannot tell the format"),
        ("g.graph", "t 2 2\nv 0 0 1\nv 1 0 1\ne 0 1\n", "declares 2 edges but lists 1"),
        ("g.graph", "t 1 1\nv 0 0 1\ne 0 1\n", "line 3: expected an edge between listed nodes"),
        ("g.gfu", "#g\n3\nA\n", "ends before the number of edges"),
        ("g.lad", "2\n2 1\n1 0\n", "line 2: expected a degree and that many"),
        ("g.lad", "2\n1 1\n1 2\n", "line 3: expected neighbours below 2"),
        ("g.clq", "p edge 2 1\ne 0 1\n", "line 2: expected nodes from 1 to 2"),
        ("g.gsv", "nothing", "not a whole snapshot"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(load, name, content, message):
    with pytest.raises(gs.InputError, match=message) as raised:
        load(name, content)
    assert name in str(raised.value)


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    with pytest.raises(gs.InputError, match=r"Did you mean 'edges\.csv'"):
        gs.load(tmp_path / "egdes.csv")
    (tmp_path / "edges.txt").write_text("1 2\n")
    with pytest.raises(gs.InputError, match=r"both edges\.csv and edges\.txt"):
        gs.load(tmp_path)
