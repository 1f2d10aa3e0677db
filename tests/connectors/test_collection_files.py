"""TU data sets, files of several graphs, and globs and folders of graph files."""

import gzip
import random
from contextlib import suppress
from pathlib import Path

import pytest

import graphsieve as gs

RING = "(a)--(b)--(c)--(a)"
BONDS = [(1, 2), (2, 3), (1, 3), (4, 5)]
TU = {
    "A": "".join(f"{a}, {b}\n{b}, {a}\n" for a, b in BONDS),
    "graph_indicator": "1\n1\n1\n2\n2\n",
    "graph_labels": "1\n-1\n",
    "graph_attributes": "0.5\n1e3\n",
    "node_labels": "0\n0\n2\n0\n2\n",
    "node_attributes": "1, 2\n3, 4\n5, 6\n7,8\n 9.5,  -1\n",
    "edge_labels": "7\n7\n7\n7\n8\n8\n7\n7\n",
    "edge_attributes": "1\n1\n2\n2\n3\n3\n4\n4\n",
}
GSPAN = "t # 0\nv 0 C\nv 1 C\nv 2 O\ne 0 1 s\ne 1 2 d\nt # 1\nv 0 C\nv 1 O\ne 0 1 d\nt # -1\n"
RI = "#one\n2\nC\nO\n1\n0 1\n#two\n3\nC\nO\nO\n2\n0 1\n0 2\n"
GRAPHML = (
    '<graphml><key id="k" for="node" attr.name="{}" attr.type="int"/><graph edgedefault="{}">'
    '<node id="a"><data key="k">1</data></node><node id="b"/><edge source="a" target="b"/>'
    "</graph></graphml>"
)


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


def tu(folder="T", **changed):
    for part, text in (TU | changed).items():
        if text is not None:
            write(f"{folder}/T_{part}.txt", text)
    return folder


def by_graph(graph, pattern):
    return [tuple(row.values()) for row in graph.count(pattern, by="graph").to_pylist()]


@pytest.mark.parametrize("source", ["sets/raw", "sets", "sets/raw/T_*"])
def test_tu_with_all_its_files(source):
    tu("sets/raw")
    graph = gs.load(source)
    assert (graph.node_count, graph.edge_count, graph.directed) == (5, 4, False)
    assert by_graph(graph, "(:`0`)-[:`7`]-(:`2`)") == [(1, 1, [0.5], 1), (2, -1, [1000.0], 1)]
    found = graph.match("(a)-[e]-(b) WHERE a.attributes[1] < 0 AND e.attributes[0] = 4")
    assert found.to_arrow().select(["a", "b"]).to_pylist() == [{"a": 5, "b": 4}]


def test_tu_directions_and_repeats():
    plain = {"edge_labels": None, "edge_attributes": None}
    graph = gs.load(tu("twice", A=TU["A"] * 2 + "1, 1\n", **plain))
    assert (graph.edge_count, graph.directed) == (5, False)
    directed = tu("directed", A="1,2\n2,1\n3,2\n3,1\n4,5\n", **plain)
    assert gs.load(directed).count("(a)-->(b)") == 5
    assert gs.load(directed, undirected=True).edge_count == 4
    with pytest.warns(gs.GraphsieveWarning, match="but 1 in one"):
        assert gs.load(tu("nearly", A=TU["A"][:-5], **plain)).directed
    with pytest.warns(gs.GraphsieveWarning, match="differ in their attributes"):
        assert gs.load(tu(edge_attributes="1\n-1\n" * 4)).edge_count == 4
    with pytest.warns(gs.GraphsieveWarning, match="give its folder"):
        assert gs.load("T/T_A.txt").edge_count == 8


def test_tu_with_several_labels():
    graph = gs.load(tu(node_labels="0, 1\n0, 2\n2, 1\n0, 1\n2, 2\n"))
    assert graph.count("(a:`0`) WHERE a.node_labels[1] = 1") == 2


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"A": None}, "T_A.txt is missing"),
        ({"A": "1, 2\n0, 1\n"}, "line 2: expected nodes from 1 to 5"),
        ({"A": "1, 2\n3, 4\n"}, "line 2: expected two nodes of one graph"),
        ({"node_labels": "0\n1\n"}, "2 lines for 5 nodes"),
        ({"graph_attributes": "1,5;2\n1;2,5\n"}, "line 1: expected one kind of separator"),
        ({"graph_attributes": "1\nx\n"}, "line 2: expected numbers"),
    ],
)
def test_faulty_tu(changed, message):
    with pytest.raises(gs.InputError, match=message):
        gs.load(tu(**changed))


@pytest.mark.parametrize("name", ["m.graph", "m.gspan", "m.txt", "graph.data.5", "Chemical"])
def test_gspan_under_any_name(name):
    graph = gs.load(write(name, GSPAN))
    assert by_graph(graph, "(:C)-[:d]-(:O)") == [(0, 1), (1, 1)]
    assert sorted(graph.match("(a:O)").to_arrow()["a"].to_pylist()) == ["0:2", "1:1"]


@pytest.mark.parametrize(
    ("first", "second", "rows"),
    [
        ("t # 5 1", "t # 3 -1", [(3, -1, 1), (5, 1, 1)]),
        ("t # 0 * 25", "t # 1 * 4", [(0, 25, 1), (1, 4, 1)]),
        ("t # 0 active x1", "t #1 inert x2", [(0, "active", 1), (1, "inert", 1)]),
        ("# note\nt 1", "x 0 1\nt 2", [(1, 1), (2, 1)]),
        ("t # a\n3 2 2 2", "t # b\n2 1 2 1", [("a", 1), ("b", 1)]),
    ],
)
def test_gspan_headers(first, second, rows):
    text = GSPAN.replace("t # 1", "@").replace("t # 0", first).replace("@", second)
    assert by_graph(gs.load(write("m.graph", text)), "(:O)") == rows


def test_graphs_of_one_name_are_numbered():
    with pytest.warns(gs.GraphsieveWarning, match="2 graphs are called 'one'"):
        graph = gs.load(write("m.gfu", RI.replace("two", "one")))
    assert by_graph(graph, "(:O)") == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GSPAN.replace("e 0 1 d", "e 0 2 d"), "line 10: expected an edge between nodes"),
        (GSPAN.replace("v 1 O", "v 0 O"), "line 9: expected each node once"),
        (GSPAN + "v 0 C\n", "line 12: expected nothing after"),
        (GSPAN.replace("t # 0", "t # 0\n4 2"), "does not have the nodes and edges"),
    ],
)
def test_faulty_gspan(text, message):
    with pytest.raises(gs.InputError, match=message):
        gs.load(write("m.graph", text))


def test_several_graphs_in_a_solver_file():
    assert by_graph(gs.load(write("m.gfd", RI)), "(:C)-->(:O)") == [("one", 1), ("two", 2)]
    both = write("m.graph", "t 2 1\nv 0 C 1\nv 1 O 1\ne 0 1\n" * 2)
    assert by_graph(gs.load(both), "(:C)--(:O)") == [(0, 1), (1, 1)]


def test_a_pattern_is_one_graph():
    graph = gs.load(write("m.graph", GSPAN))
    assert graph.count(write("q.txt", "t # 0\nv 0 C\nv 1 O\nt # -1\n")) == 3
    assert graph.count(gs.load("q.txt")) == 3
    for pattern in ("m.graph", graph):
        with pytest.raises(gs.InputError, match="2 graphs"):
            graph.count(pattern)


@pytest.mark.parametrize("source", ["set", "set/**/*", "set/*"])
def test_files_of_several_formats(source):
    write("set/README.txt", "Some graphs.")
    write("set/a.graphml", GRAPHML.format("size", "undirected"))
    write("set/b.lad", "3\n2 1 2\n1 2\n0\n")
    write("set/more/c.gfu", RI)
    Path("set/d.graph.gz").write_bytes(gzip.compress(b"t # 7\nv 0 C\nv 1 O\ne 0 1\n"))
    graph = gs.load(source)
    assert by_graph(graph, "(a)--(b)") == [
        *[("a.graphml", 2), ("b.lad", 6), ("d.graph.gz", 2)],
        *[("more/c.gfu:one", 2), ("more/c.gfu:two", 4)],
    ]
    assert graph.match("(a {size: 1})").to_arrow()["a"].to_pylist() == ["a.graphml:a"]
    assert graph.info()["graphs"] == 5


def test_files_that_disagree():
    write("set/a.graphml", GRAPHML.format("graph", "undirected"))
    write("set/b.graphml", GRAPHML.format("size", "directed"))
    with pytest.raises(gs.InputError, match=r"b\.graphml is directed and a\.graphml is not"):
        gs.load("set/*.graphml")
    with pytest.warns(gs.GraphsieveWarning, match="that property is 'graph_'"):
        graph = gs.load("set/*.graphml", undirected=True)
    assert by_graph(graph, "(a {graph_: 1})--(b)") == [("a.graphml", 1)]


def test_tables_stay_parts_of_one_graph():
    write("set/a.csv", "src,dst\n1,2\n2,3\n")
    write("set/b.csv", "src,dst\n3,1\n")
    assert gs.load("set/*.csv").count(RING) == 6
    with pytest.raises(gs.InputError, match="Only a collection"):
        gs.load("set/*.csv").count(RING, by="graph")


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
@pytest.mark.parametrize("name", ["m.graph", "m.gfu", *(f"T/T_{part}.txt" for part in TU)])
def test_damaged_files_load_or_are_refused(name):
    chance, loaded = random.Random(name), 0
    text = {"m.graph": GSPAN, "m.gfu": RI}.get(name) or Path(tu(), Path(name).name).read_text()
    for _ in range(80 if name.startswith("m") else 15):
        at = chance.randrange(len(text))
        piece = chance.choice([*"\n\r\t ,;#*-.t\0é²", "", "0", "9" * 19, "1e999"])
        write(name, text[:at] + piece + text[at + chance.randrange(3) :])
        with suppress(gs.InputError):
            graph = gs.load(name.split("/")[0])
            loaded += 1
            assert sum(graph.count("(a)", by="graph")["count"].to_pylist()) == graph.node_count
    assert loaded < 80
