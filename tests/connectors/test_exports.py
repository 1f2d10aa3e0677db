"""The exports of other tools, each in the dialects that those tools write."""

import datetime as dt
import gzip
import json
import os
import random
import re
import sys
import warnings

import networkx as nx
import pytest

import graphsieve as gs
from support.graphs import edges_of

ROUNDS = 40 * int(os.environ.get("GRAPHSIEVE_FUZZ", "1"))

GML = """Creator "by hand" # a comment
graph [ directed 1
  node [ id 1 label "Zoë &amp; co" _pos "1, 2" size 1e3 kind shop graphics [ x 1.5 y 2 ] ]
  node [ id 2 label "two
lines" tag "a" tag "b" ]
  node [ id 3 label "Zoë &amp; co" ]
  edge [ source 2 target 1 value -1E-7 type "T" ] edge [ source 2 target 1 ]
]
"""
GEXF = """<?xml version="1.0"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
<attributes class="node"><attribute id="0" title="n" type="long"><default>7</default></attribute>
<attribute id="1" title="tags" type="liststring"/></attributes>
<nodes><node id="a" label="Mill"><attvalues><attvalue for="1" value="[x, 'y, z']"/></attvalues>
<nodes><node id="b"><attvalues><attvalue for="0" value="2"/></attvalues></node></nodes></node></nodes>
<edges><edge id="5" source="a" target="b" kind="T" weight="2.5"/></edges></graph></gexf>
"""
PAJEK = """% a comment
*Network shops
*Vertices 4
1 "North Bay" 0.1 0.2 box ic Red
2 "North Bay"
*Arcs :1 "sells"
1 2 2.5 c Blue
*Arcslist
2 3 4
*Matrix
0 0 0 0
0 0 0 0
0 0 0 7
0 0 0 0
*Edges
*Partition size.clu
*Vertices 4
1
1
2
2
"""
DOT = """/* a comment */ strict digraph "g" {
  rankdir = LR; node [shape=box]
  a:out:n -> {b; "c" + "d"} [weight=2]
  subgraph cluster_0 { node [shape=oval]; edge [color=red]; e -> a }
  a -> b [label=<<b>x</b>>] // again
  "node", f [label="say \\"x\\""]
}
"""
NODE_LINK = (
    '{"nodes": [{"name": "a", "n": 1}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}'
)
APOC_CSV = (
    '"_id","_labels","name","born","_start","_end","_type","name","roles"\n'
    '"0",":Person:Staff","Ana","1964",,,,,\n"1","","Mill","",,,,,\n'
    ',,,,"0","1","OWNS","deed","[""x"",""y""]"\n'
)
ANA = {"type": "node", "id": "0", "labels": ["Person"], "properties": {"labels": "own", "id": 9}}
MILL = {"type": "node", "id": "1"}
OWNS = {
    "id": "4",
    "type": "relationship",
    "label": "OWNS",
    "properties": {"type": "own", "since": "2019-05-01"},
    "start": {"id": "0", "labels": ["Person"]},
    "end": {"id": "1"},
}
APOC_JSON = "\n".join(map(json.dumps, [ANA, MILL, OWNS]))
GREMLIN = (
    "~id,~from,~to,~label,n:Int,on:Date,tags:String[]\ne1,a,b,T,5,2024-01-31,x\\;y;z\ne2,b,a,T,,,\n"
)
MATRIX = ",a,b,c\na,0,2.5,0\nb,0,0,1\nc,1,0,0\n"
SAMPLES = {
    "g.gml": GML,
    "g.gexf": GEXF,
    "g.net": PAJEK,
    "g.dot": DOT,
    "g.json": NODE_LINK,
    "apoc.csv": APOC_CSV,
    "apoc.json": APOC_JSON,
    "gremlin.csv": GREMLIN,
    "matrix.csv": MATRIX,
}


def holds(graph, pattern):
    return graph.count(pattern) == 1


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def test_gml(load):
    graph = load("g.gml", GML)
    assert edges_of(graph) == [(2, 1), (2, 1)]
    assert not graph.info()["labels"]
    assert holds(
        graph,
        "(a {tag: ['a', 'b'], label: 'two\\nlines'})-[:T {value: -1e-7}]->"
        "(b {label: 'Zoë & co', size: 1000, kind: 'shop', _pos: '1, 2'}) WHERE b.graphics.x = 1.5",
    )
    assert holds(load("g.gml", GML, labels_column="kind"), "(:shop)")


def test_gml_without_networkx_names_the_extra(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(gs.InputError, match=r"graphsieve\[formats\]"):
        load("g.gml", GML)


def test_gexf(load):
    assert holds(
        load("g.gexf", GEXF),
        "({label: 'Mill', n: 7, tags: ['x', 'y, z']})-[:T {weight: 2.5, id: 5}]->({n: 2, pid: 'a'})",
    )


def test_mixed_directions(load):
    mixed = GEXF.replace("</edges>", '<edge source="b" target="a" type="undirected"/></edges>')
    with pytest.warns(gs.GraphsieveWarning, match="both directed and undirected"):
        assert sorted(edges_of(load("g.gexf", mixed))) == [("a", "b"), ("a", "b"), ("b", "a")]
    assert load("g.gexf", mixed, undirected=True).edge_count == 2


def test_pajek(load):
    graph = load("g.net", PAJEK)
    assert edges_of(graph) == [(1, 2), (2, 3), (2, 4), (3, 4)]
    assert holds(
        graph,
        "({label: 'North Bay', x: 0.1, shape: 'box', ic: 'Red'})-[:sells {weight: 2.5, c: 'Blue'}]->"
        "({size: 1})-->()-[{weight: 7}]->({size: 2})",
    )
    two_modes = load("g.net", "*vertices 3 1\n*matrix\n0 1\n")
    assert holds(two_modes, "(:Right {id: 3})-->(:Left {id: 1})")
    assert edges_of(load("plain.net", "1 2\n2 3\n")) == [(1, 2), (2, 3)]


def test_dot(load):
    graph = load("g.dot", DOT)
    assert (graph.node_count, edges_of(graph)) == (6, [("a", "b"), ("a", "cd"), ("e", "a")])
    assert holds(
        graph,
        "({shape: 'oval'})-[{color: 'red'}]->({shape: 'box'})"
        "-[{weight: 2, tailport: 'out:n', label: '<b>x</b>'}]->()",
    )
    assert holds(graph, """({id: 'node', label: 'say "x"', shape: 'box'})""")
    assert load("g.gv", "graph { 1 -- 2; 2 -- 1 }").count("(a)-[e]->(b)") == 4


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("name", ["g.gml", "g.gexf", "g.net", "links.json", "adjacency.json"])
def test_what_networkx_writes(kind, name, tmp_path):
    source, path = kind(), tmp_path / name
    source.add_nodes_from(range(6))
    source.add_weighted_edges_from(
        [(1, 0, 2.0), (0, 1, 3.0), (1, 2, 4.0), (2, 2, 5.0), (2, 0, 1.0)]
    )
    writers = {"g.gml": nx.write_gml, "g.gexf": nx.write_gexf, "g.net": nx.write_pajek}
    if name in writers:
        writers[name](source, path)
    else:
        data = nx.node_link_data if name == "links.json" else nx.adjacency_data
        path.write_text(json.dumps(data(source)))
    graph, expected = gs.load(path), gs.Graph.from_networkx(source)
    assert (graph.node_count, graph.edge_count) == (6, source.number_of_edges())
    for pattern in ["(a)-[e]->(b)-[f]->(c) WHERE e.weight < f.weight", "(a)-[e]->(a)"]:
        assert graph.count(pattern) == expected.count(pattern)


A, B = {"id": "a", "n": 1}, {"id": "b"}
BA = {"source": "b", "target": "a"}


@pytest.mark.parametrize(
    "document",
    [
        json.loads(NODE_LINK),
        {"nodes": [A, B], "links": [{"source": 1, "target": 0}]},
        {"nodes": [A, B], "links": [{"source": B, "target": A}]},
        {"nodes": [{"name": "a", "n": 1}, {"name": "b"}], "links": [BA]},
        {"nodes": [A, B], "edges": [{"from": "b", "to": "a"}]},
        {"elements": {"nodes": [{"data": A, "n": 1}, {"data": B}], "edges": [{"data": BA}]}},
        [{"data": A}, {"data": {"id": "e", **BA}}, {"data": B}],
        {"graph": {"nodes": {"a": {"metadata": {"n": 1}}, "b": {}}, "edges": [BA]}},
        {"nodes": [{"key": "a", "attributes": {"n": 1}}, {"key": "b"}], "edges": [BA]},
    ],
)
def test_node_link_dialects(load, document):
    graph = load("g.json", json.dumps(document, indent=1))
    assert (graph.node_count, edges_of(graph)) == (2, [("b", "a")])
    assert holds(graph, "()-->({n: 1})")


def test_json_lines_with_a_column_called_nodes_stay_a_table(load):
    row = '{"src": 1, "dst": 2, "nodes": [3]}\n'
    assert [load("e.json", row * n).edge_count for n in (1, 2)] == [1, 2]


def test_apoc_csv(load):
    pattern = (
        "(:Person:Staff {born: 1964})-[:OWNS {name: 'deed', roles: ['x', 'y']}]->({name: 'Mill'})"
    )
    assert holds(load("e.csv", APOC_CSV), pattern)
    assert holds(
        load("e.csv", APOC_CSV.replace("born", "born:long").replace("_id", "_id:id")), pattern
    )


@pytest.mark.parametrize(
    "text",
    [
        APOC_JSON,
        json.dumps([ANA, MILL, OWNS]),
        json.dumps({"nodes": [ANA, MILL], "rels": [OWNS]}, indent=1),
        json.dumps({"nodes": {"0": ANA, "1": MILL}, "rels": {"4": OWNS}}),
        "\n".join([json.dumps({"r": OWNS, "a": ANA})] * 2),
    ],
)
def test_apoc_json(load, text):
    graph = load("e.json", text)
    assert (graph.node_count, graph.edge_count) == (2, 1)
    found = graph.cypher(
        "MATCH (:Person {labels: 'own', id: 9})-[e:OWNS]->() RETURN e, e.type, e.since"
    )
    assert list(found.to_pylist()[0].values()) == [4, "own", dt.date(2019, 5, 1)]


def test_gremlin(tmp_path):
    files = {
        "routes/1.csv": GREMLIN,
        "people.csv": "~id,~label,age:Int(single),code,ok:Bool\na,P;Q,30,007,true\n",
        "more.csv": "~id,~label,nick:String\na,R,x\na,,y\nb,P,\n",
    }
    pattern = (
        "(:P:Q:R {age: 30, code: '007', ok: true})"
        "-[:T {n: 5, on: date('2024-01-31'), tags: ['x;y', 'z']}]->(:P)"
    )
    write(tmp_path, files)
    nodes = [tmp_path / "people.csv", tmp_path / "more.csv"]
    for graph in [
        gs.load(tmp_path),
        gs.load(tmp_path / "**/*.csv"),
        gs.load(tmp_path / "routes/1.csv", nodes=nodes),
    ]:
        assert holds(graph, pattern)
        assert holds(graph, "(a) WHERE size(a.nick) = 2")
    with pytest.warns(gs.GraphsieveWarning, match="notes.csv"):
        gs.load(write(tmp_path, {"notes.csv": "a,b\n"}))


RING = [(0, 1), (1, 2), (2, 0)]
NAMED_RING = [("a", "b"), ("b", "c"), ("c", "a")]


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        (MATRIX, {}, NAMED_RING),
        (MATRIX.replace(",", ";").replace(".", ","), {}, NAMED_RING),
        ("to,c,a,b\na,,,1\nb,1,,\nc,,1,\n", {}, NAMED_RING),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 1 0 0\n', {}, NAMED_RING),
        ("a,b,c,d\n0,1,0,0\n0,0,1,0\n1,0,0,0\n0,0,0,0\n", {}, NAMED_RING),
        ("a,0,1,0,0\nb,0,0,1,0\nc,1,0,0,0\nd,0,0,0,0\n", {}, NAMED_RING),
        (",0,1,2\n0,0,1,0\n1,0,0,1\n2,1,0,0\n", {}, RING),
        ("0,1,2,3\n0,1,0,0\n0,0,1,0\n1,0,0,0\n0,0,0,0\n", {}, RING),
        ("0 1 0 0\n0 0 1 0\n1 0 0 0\n0 0 0 0\n", {}, RING),
        ("0 1 0\n0 0 1\n1 0 0\n", {"format": "matrix"}, RING),
        (",x,y,z\na,0,0,4\nb,0,0,0\n", {"format": "matrix"}, [("a", "z")]),
        ("src,dst,a,b\n0,1,1,1\n1,0,1,1\n0,1,0,1\n1,1,1,0\n", {}, [(0, 1), (1, 0), (0, 1), (1, 1)]),
        ("1 2 5 9\n2 3 6 9\n3 4 7 9\n4 1 8 9\n", {}, [(1, 2), (2, 3), (3, 4), (4, 1)]),
    ],
)
def test_matrices_and_tables_that_are_none(load, text, options, edges):
    assert edges_of(load("m.csv", text, **options)) == edges


def test_a_symmetric_matrix_is_undirected_and_says_so(load):
    graph = load("m.csv", ",a,b\na,3,2\nb,2,0\n")
    assert (graph.edge_count, graph.count("(a)-[{weight: 2}]->(b)")) == (2, 2)
    assert "symmetric" in str(graph.info())


def test_a_small_square_of_weights_is_not_read_in_silence(load):
    with pytest.warns(gs.GraphsieveWarning, match="read as an adjacency matrix"):
        assert load("m.csv", "0,2,5,1\n1,0,7,1\n2,1,0,3\n3,1,4,0\n").edge_count == 12


def test_konect_folder(tmp_path):
    files = {
        "out.x": "% bip unweighted\n% 2 3 1\n1 1 1 50\n2 1 1 60\n",
        "meta.x": "entity-names: person, club\n",
        "README.x": "About it\n",
        "ent.x.person.name": "Ana\nBo\nCy\n",
        "ent.x.club.size": "12\n",
        "rel.x.person.role": "chair\nguest\n",
    }
    graph = gs.load(write(tmp_path, files))
    assert (graph.node_count, graph.edge_count) == (4, 2)
    assert holds(graph, "(:Left {name: 'Bo'})-[{role: 'guest', timestamp: 60}]-(:Right {size: 12})")


@pytest.mark.parametrize("name", SAMPLES)
def test_any_name_compression_and_encoding(name, load, tmp_path):
    path = tmp_path / "export.txt.gz"
    path.write_bytes(gzip.compress(SAMPLES[name].replace("\n", "\r\n").encode("utf-16")))
    assert edges_of(gs.load(path)) == edges_of(load(name, SAMPLES[name]))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.gml", "graph [\n node [ id 1 ]\n node [ id 2 ] ?\n]", "line 3: expected GML's keys"),
        ("g.gml", "graph [ edge [ source 1 ] ]", "edge 1: it has no target"),
        ("g.gexf", '<!DOCTYPE gexf [<!ENTITY a "b">]><gexf/>', "declares an XML entity"),
        ("g.gexf", GEXF.replace('"2"', '"x"'), "line 6: 'n' is declared as long"),
        ("g.net", "*Vertices 2\n*Arcs\n1 3\n", "line 3: expected the numbers of vertices"),
        ("g.net", "*Vertices 99999999999\n", "line 1: expected at most"),
        ("g.dot", "digraph {\n a -- b }", "line 2: expected -> in this kind of graph"),
        ("g.dot", "graph {} graph {}", "its one graph"),
        ("g.dot", "graph " + "{" * 5000, "nested too deeply"),
        ("g.json", '{"nodes": [{"id": 1}], "links": [{"source": 1}]}', "edge 1: it has no"),
        ("g.json", NODE_LINK[:-3], "line 1, column"),
        ("g.csv", "~id,~from,~to,n:Int\n1,a,b,x\n", "line 2: 'x' is not what 'n:Int' declares"),
        ("g.csv", "~id,~from\n1,a\n", "needs one column ~to"),
    ],
    ids=lambda each: each[:20],
)
def test_faults(load, name, text, message):
    with pytest.raises(gs.InputError, match=message):
        load(name, text)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_graph_or_an_input_error(name, tmp_path):
    rng, path, outcomes = random.Random(name), tmp_path / name, set()
    pieces = [*'"\n ,;#%:<>{}[]\\\0-.*', "0", "9" * 40, "1e999", "é", "null", "[]", "\\ud800"]
    for number in range(ROUNDS):
        parts = re.findall(r"\w+|.|\n", SAMPLES[name])
        for _ in range(rng.choice([1, 1, 2, 4]) if number else 0):
            at = rng.randrange(len(parts))
            new = rng.choice(
                [[""], [rng.choice(pieces)], [rng.choice(parts)], parts[at : at + 9] * 2]
            )
            parts[at : at + rng.choice([0, 1, 1, 2, 3])] = new
        path.write_text("".join(parts))
        with warnings.catch_warnings(action="ignore", category=gs.GraphsieveWarning):
            try:
                gs.load(path).cypher(
                    "MATCH (a)-[e]-(b) RETURN a, e, labels(a), type(e)"
                ).to_pylist()
                outcomes.add("read")
            except gs.InputError:
                outcomes.add("refused")
            except Exception as error:
                error.add_note(f"for {''.join(parts)!r}")
                raise
    assert outcomes == {"read", "refused"}
