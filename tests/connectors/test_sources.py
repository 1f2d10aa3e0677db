"""What a source declares is honoured, and what is left out of it is named."""

import duckdb
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import edges_of, rows_of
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


RING = "(a)-->(b)-->(c)-->(a)"
PEOPLE = "Id,Label\n1,Ann Lee\n2,Bo\n3,Cy\n"


def gephi(*directions):
    pairs = zip(["1,2", "1,3", "2,3"], directions, strict=True)
    return "Source,Target,Type\n" + "".join(f"{pair},{each}\n" for pair, each in pairs)


def test_gephi_has_directions_and_captions(tmp_path):
    graph = gs.load(write(tmp_path, {"nodes.csv": PEOPLE, "edges.csv": gephi(*["Undirected"] * 3)}))
    assert (graph.count(RING), graph.info()["labels"], graph.info()["types"]) == (6, {}, {})
    assert graph.count("({Label: 'Bo'})-->(b)") == 2
    chosen = gs.load(tmp_path, type_column="Type", labels_column="Label")
    assert chosen.count("(:Bo)-[:Undirected]->(b)") == 1
    frame = {"Source": [1], "Target": [2], "Type": ["Undirected"], "edge_type": ["T"]}
    assert gs.Graph.from_arrow(frame).count("(a)-[:T]->(b)") == 2

    write(tmp_path, {"edges.csv": gephi("Directed", "Undirected", "Directed")})
    with pytest.warns(gs.GraphsieveWarning, match="one in each direction"):
        assert edges_of(gs.load(tmp_path)) == [(1, 2), (1, 3), (2, 3), (3, 1)]
    write(tmp_path, {"edges.csv": "1,2\n", "nodes.csv": "id,label\n1,Ann Lee\n2,Bo Ek\n"})
    with pytest.warns(gs.GraphsieveWarning, match="'label' looks like names"):
        gs.load(tmp_path)


@pytest.mark.parametrize(
    ("name", "top", "directed"),
    [
        ("out.x", "% sym positive\n% 2 3 3\n", False),
        ("out.x.gz", "% asym unweighted\n", True),
        ("e.txt", "# Undirected graph: e.txt\n# FromNodeId\tToNodeId\n", False),
        ("e.txt", "# Directed graph, once undirected\n", True),
        ("e.mtx", "", True),
        ("e.mtx", "% sym\n", False),
    ],
)
def test_the_direction_that_a_comment_declares(load, name, top, directed):
    graph = load(name, f"{top}0 1 4\n1 2 5\n")
    assert (graph.directed, graph.node_count, graph.edge_count) == (directed, 3, 2)


def test_the_sides_of_a_bipartite_list_share_no_node(load):
    graph = load("out.x", "% bip unweighted\n1 1\n1 2\n")
    assert rows_of(graph.match("(a:Left)--(b:Right)")) == {
        ("Left:1", "Right:1"): 1,
        ("Left:1", "Right:2"): 1,
    }


def test_both_halves_of_a_matrix_have_their_signs(load):
    query = "MATCH (a)-[e]->() RETURN e.weight, e.imaginary ORDER BY a.id"
    for kind, upper in [("hermitian", (5, -2)), ("skew-symmetric", (-5, -2))]:
        graph = load("m.mtx", f"%%MatrixMarket matrix coordinate complex {kind}\n2 2 1\n2 1 5 2\n")
        assert [tuple(row.values()) for row in graph.cypher(query).to_pylist()] == [upper, (5, 2)]


def test_sif(load):
    graph = load("g.sif", "a b\tpp\tc\td\nc\tpd\ta b\nc\tpd\ta b\nlone\n")
    assert (edges_of(graph), graph.node_count) == ([("a b", "c"), ("a b", "d"), ("c", "a b")], 4)
    assert load("g.sif", "1 pp 2 3\n").count("({id: 1})-[:pp]->(b)") == 2


def test_graphml_types_and_captions(load):
    graph = load(
        "g.graphml",
        '<graphml xmlns:y="y"><key id="g" yfiles.type="x"/><graph><node id="a"><data key="g">'
        "<y:NodeLabel> </y:NodeLabel><y:NodeLabel>Mill<y:LabelModel/></y:NodeLabel></data></node>"
        '<edge source="a" target="a"><data key="labelE">T</data><data key="type">x</data></edge>'
        "</graph></graphml>",
    )
    assert graph.count("(a {caption: 'Mill'})-[:T {type: 'x'}]->(a)") == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0 1 1\n0 0 1\n1 0 0\n", "matrix"),
        ("1,.5,.2\n.5,1,.3\n.2,.3,1\n", "matrix"),
        ("1,0,0,1,1\n0,1,1,0,0\n1,1,0,0,0\n", "matrix"),
        ("a,0,2,0\nb,0,0,1\nc,4,0,0\n", "matrix"),
        ("ann knows bo\nbo likes cy\n", "triples"),
        ("1\tbinds\t2\n2\tbinds\t3\n", "triples"),
        ("% by us\n%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n", "--format mtx"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n", "--format mtx"),
        ("c roads\np sp 2 1\na 1 2 5\n", "DIMACS"),
    ],
)
def test_what_only_looks_like_an_edge_list_is_refused(load, content, cause):
    with pytest.raises(gs.InputError, match=cause):
        load("e.txt", content)
    assert load("e.txt", content.replace("c roads\n", ""), header=False).edge_count > 1


@pytest.mark.parametrize(
    "content", ["1 2 5\n2 3 6\n3 1 7\n", "1 pen 1\n2 ink 2\n2 cup 1\n", "a b T\nb c T\n"]
)
def test_three_columns_are_still_an_edge_list(load, content):
    assert load("e.txt", content).edge_count == content.count("\n")


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"edges_2.csv": "5,6\n"}, "edges_2.csv is left out"),
        ({"april.jsonl": '{"from": 1, "to": 2}', "shops.csv": "id\n1\n"}, "april.jsonl, shops.csv"),
        ({"more_edges/part-0.csv": "5,6\n"}, "more_edges is left out"),
        ({"edges/part-1.orc": "ORC"}, "part-1.orc"),
        ({"edges/_temporary/0/part-1.csv": "5,6\n"}, "_temporary"),
        ({"edges/part-1.csv": "src,dst,Type\n2,3,T\n"}, "'Type' is not the column 'type'"),
    ],
)
def test_what_is_left_out_of_a_folder_is_named(tmp_path, files, named):
    usual = {"edges/part-0.csv": "src,dst,type\n1,2,T\n", "edges/part-2.csv": "", "p.csv": "x\n1\n"}
    assert edges_of(gs.load(write(tmp_path, usual))) == [(1, 2)]
    with pytest.warns(gs.GraphsieveWarning, match=named):
        gs.load(write(tmp_path, files))


def test_a_second_sheet_or_table_of_edges_is_named(tmp_path):
    book = openpyxl.Workbook()
    with duckdb.connect(tmp_path / "g.duckdb") as connection:
        for name in ("edges", "april"):
            connection.execute(f"CREATE TABLE {name} AS SELECT 1 AS src, 2 AS dst")
            book.create_sheet(name).append(["src", "dst"])
    book.save(tmp_path / "g.xlsx")
    for name in ("g.xlsx", "g.duckdb"):
        with pytest.warns(gs.GraphsieveWarning, match="'april' is left out"):
            gs.load(tmp_path / name)
        gs.load(tmp_path / name, edges="edges")
