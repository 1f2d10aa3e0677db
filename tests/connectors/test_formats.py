"""Each format by the rules of its specification, and as other programs write it."""

import datetime as dt
import random

import duckdb
import networkx as nx
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import edges_of, rows_of
from support.jobs import write_job


def write(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def test_admin_import_with_groups_types_arrays_and_header_files(tmp_path):
    write(
        tmp_path,
        people_header="id:ID(Person){label:Person, id-type:long},name,tags:string[],:LABEL,x:IGNORE\n",
        people_part1='1,"Ann, A.",a;b,Actor;Director,z\n',
        people_part2="2,007,,,z\n",
        movies="code:ID(Movie)|name:int|year:short|on:date|at:datetime{timezone:Europe/Paris}|"
        "long:duration|place:point{crs:WGS-84}|seen:boolean|scores:float[]|starts:time\n"
        "1|300|2006|2006-12-09|2006-12-09T20:00|PT1H57M|{latitude:1.5, longitude:2}|yes|1;2.5|20:00+01:00\n",
        roles=":START_ID(Person),:END_ID(Movie),:TYPE,fee:double\n1,1,ACTED_IN,1e3\n2,1,SAW,\n",
    )
    graph = gs.load(tmp_path)
    assert edges_of(graph) == [("Person:1", "Movie:1"), ("Person:2", "Movie:1")]
    conditions = [
        "a:Person:Actor:Director AND a.id = 1 AND a.name = 'Ann, A.' AND a.tags = ['a', 'b']",
        "e:ACTED_IN AND e.fee = 1000 AND m.name = 300 AND m.code = '1' AND m.year = 2006",
        "m.on = date('2006-12-09') AND m.at = datetime('2006-12-09T19:00Z') AND NOT m.seen",
        "m.long = duration('PT117M') AND m.scores = [1.0, 2.5] AND m.place.latitude = 1.5",
        "m.starts IS NOT NULL",
    ]
    for condition in conditions:
        assert graph.count(f"(a:Actor)-[e]->(m) WHERE {condition}") == 1, condition
    assert graph.count("(a:Person {name: '007'})-[:SAW]->()") == 1
    assert "x" not in graph.info()["node_properties"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"n": ":ID,age:int\n1,5\n2,old\n"}, "n.csv, line 3: 'old' is not what 'age:int' declares"),
        ({"n_header": ":ID,age:int\n", "n_1": "1,5\n2,old\n"}, "n_1.csv, line 2: 'old'"),
        ({"n": ":ID,age:itn\n1,5\n"}, "unknown type. Did you mean 'int'"),
        (
            {"n": ":ID\n1\n", "m": ":ID\n1\n"},
            "n.csv, line 2: the id 1 is already in .*m.csv, line 2",
        ),
        ({"n": ":ID(A)\n1\n", "r": ":START_ID(A),:END_ID(B)\n1,1\n"}, "id group 'B'"),
        ({"n": ":ID\n1\n", "stray": "1,2\n"}, "stray.csv: this file has no :ID"),
        ({"r": ":START_ID,x\n1,2\n"}, "only one of"),
    ],
)
def test_admin_import_faults(tmp_path, files, message):
    with pytest.raises(gs.InputError, match=message):
        gs.load(write(tmp_path, **files))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_graphml_as_networkx_and_igraph_write_it(tmp_path, kind):
    import igraph

    rng, model = random.Random(1), kind()
    for node in range(8):
        model.add_node(f"<{node}&é>", label=rng.choice("AB"), ok=node % 2 == 0, x=node)
    for _ in range(25):
        model.add_edge(*rng.choices(list(model), k=2), type=rng.choice("ST"), w=rng.random())
    nx.write_graphml(model, tmp_path / "n.graphml")
    other = igraph.Graph.from_networkx(model, vertex_attr_hashable="name")
    other.write_graphml(str(tmp_path / "i.graphml"))
    pattern = "(a:A)-[e:S]->(b)-->(c {ok: true}) WHERE e.w > 0.2 AND a.x <> b.x"
    expected = gs.Graph.from_networkx(model).count(pattern)
    graphs = [*map(gs.load, tmp_path.iterdir()), gs.Graph.from_igraph(other)]
    assert [(g.count(pattern), g.directed) for g in graphs] == [(expected, model.is_directed())] * 3
    assert expected > 0


def graphml(body, keys=""):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{keys}<graph edgedefault="directed">\n{body}</graph></graphml>'


def test_graphml_defaults_nesting_and_extensions(load):
    keys = '<key id="c" for="all" attr.name="c" attr.type="int"><default>7</default></key><key id="g" for="node" yfiles.type="x"/>'
    body = (
        '<edge source="a" target="a::b" label="T"/><node id="a" labels=":P:Q"><data key="c"> 1 </data>'
        '<data key="g"><y:node xmlns:y="y" id="z"/></data><port name="p"/>'
        '<graph edgedefault="undirected"><node id="a::b"/></graph></node>'
    )
    graph = load("g.graphml", graphml(body, keys))
    assert rows_of(graph.match("(a:P:Q {c: 1})-[:T {c: 7}]->(b {c: 7})")) == {("a", "a::b"): 1}
    assert graph.node_count == 2
    for declared, actual in [("utf-8", "utf-16"), ("Shift_JIS", "cp932")]:
        text = f"<?xml version='1.0' encoding='{declared}'?>" + graphml('<node id="表"/>')
        assert rows_of(load("g.graphml", text.encode(actual)).match("(a)")) == {("表",): 1}


@pytest.mark.parametrize(
    ("name", "content", "edges", "directed"),
    [
        ("m.mtx", "%%MatrixMarket matrix coordinate real general\n% c\n3 3 2\n1 2 .5\n3 1 1D0\n", [(1, 2), (3, 1)], True),
        ("m.mtx", "%%matrixmarket MATRIX Coordinate Pattern Symmetric\n3 3 2\n2 1\n3 3\n", [(2, 1), (3, 3)], False),
        ("m.mtx", "%MatrixMarket matrix coordinate pattern symmetric \n%\n3 3 2 \n2 1 5\n1 2 5\n", [(2, 1)], False),
        ("m.mtx", "% by us\n%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 5\n", [(2, 1)], False),
        ("m.mtx", "% no banner\n3 3 1\n1,2\n", [(1, 2)], True),
        ("m.mtx", "%%MatrixMarket matrix coordinate complex general\n1 2 1\n1 1 1 -2\n", [(1, 2)], True),
        ("m.mtx", "%%MatrixMarket matrix array integer general\n3 3\n0\n4\n0\n0\n0\n0\n5\n0\n0\n", [(2, 1), (1, 3)], True),
        ("m.mtx", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n1.5\n0\n", [(3, 1), (1, 3)], True),
        ("g.geu", "#g\n3\nA\nB\nA\n1\n2 1 x\n", [(2, 1)], False),
        ("g.ged", "#g\n3\nA\nB\nA\n2\n2 1 x\n1 2 y\n", [(2, 1), (1, 2)], True),
        ("g.lad", "3\n5 1 1\n6 1 0\n5 0\n", [(0, 1)], False),
        ("g.lad", "3\n5 2 1 9 2 8\n6 0\n5 0\n", [(0, 1), (0, 2)], True),
    ],
)  # fmt: skip
def test_matrices_and_labeled_solver_formats(load, name, content, edges, directed):
    graph = load(name, content)
    both = edges if directed else {*edges, *((t, s) for s, t in edges)}
    assert (sorted(edges_of(graph)), graph.directed, graph.node_count) == (
        sorted(both),
        directed,
        3,
    )


def test_labels_weights_and_the_format_option(load, cli, tmp_path):
    assert load("g.lad", "2\n5 1 1 9\n6 0\n").count("(:`5`)-[:`9`]->(:`6`)") == 1
    assert load("g.ged", "#g\n2\nA\nB\n1\n0 1 x\n").count("(:A)-[:x]->(:B)") == 1
    wide = "%%MatrixMarket matrix coordinate integer general\n1 2 1\n1 2 -4\n"
    assert load("m.mtx", wide).count("(:Row)-[{weight: -4}]->(:Column {id: 3})") == 1
    with pytest.warns(gs.GraphsieveWarning, match="--format directed-lad"):
        load("g.lad", "3\n2 1 2\n1 0\n0\n")
    (tmp_path / "p.lad").write_text("2\n1 1\n0\n")
    assert cli("count", "g.lad", "p.lad", "--format", "directed-lad").stdout == "3\n"
    assert edges_of(load("export.dat", "1,2\n", format="csv")) == [(1, 2)]


BANNER = "%%MatrixMarket matrix coordinate pattern general\n"
INT_KEY = '<key id="k" for="node" attr.name="n" attr.type="int"/>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.mtx", BANNER + "2 2 2\n1 2\n", "declares 2 entries but lists 1"),
        ("m.mtx", "Table 1\n" + BANNER + "2 2 1\n1 2\n", "line 1: expected the matrix's size"),
        ("m.mtx", BANNER + "2 2 1\n0 1\n", "line 3: expected a row from 1 to 2"),
        ("m.mtx", BANNER + "2 2 2\n1 1 5\n1 2\n", "line 4: expected a row, a column and 1 more"),
        ("m.mtx", "%%MatrixMarket vector coordinate real general\n", "'vector'"),
        ("g.graphml", graphml('<node id="a"/>')[:-9], "line 3: this is not valid XML"),
        ("g.graphml", graphml('<node id="a"/>\n<node id="a"/>'), "line 4: .* already in line 3"),
        ("g.graphml", graphml('<node id="a"><data key="k">x</data></node>', INT_KEY), "line 3: 'n' is declared as int"),
        ("g.graphml", graphml('<edge source="a"/>'), "has no target"),
        ("g.graphml", graphml("<hyperedge/>"), "<hyperedge> is not supported"),
        ("g.graphml", graphml("</graph><graph>"), "a second graph"),
        ("g.graphml", graphml('<edge source="a" target="a"/><edge source="a" target="a" directed="false"/>'), "both directed and undirected"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "declares an XML entity"),
        ("g.graphml", "<svg/>", "not GraphML"),
    ],
)  # fmt: skip
def test_faults_in_formats(load, name, content, message):
    with pytest.raises(gs.InputError, match=message):
        load(name, content)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == 7):
            cell.number_format = "000"
    book.save(path)
    return path


def test_a_workbook(tmp_path):
    noon = dt.datetime(2024, 4, 3, 12)
    payments = [
        ["Payments in March"],
        [],
        [None, "From", "To", "amount", "fee", "at", "ok"],
        [None, 7, 'a,"b"', 1.234, "0,5", noon, True],
        [None, 8.0, 7, 2, "#N/A", dt.date(2024, 4, 4), False],
    ]
    people = [["ID", "Label"], [7, "P"], [8, "P"], ['a,"b"', "Q"]]
    path = workbook(tmp_path / "w.xlsx", Notes=[["Read me"]], March=payments, People=people)
    graph = gs.load(path)
    assert edges_of(graph) == [("007", 'a,"b"'), ("8", "007")]
    pattern = "(:P)-[{amount: 1.234, fee: 0.5, at: $at, ok: true}]->(:Q)"
    assert graph.count(pattern, params={"at": noon}) == 1

    workbook(path, March=payments, April=[["src", "dst"], [1, 2], [3]])
    with pytest.raises(gs.InputError, match="could both hold the edges"):
        gs.load(path)
    with pytest.raises(gs.InputError, match="sheet 'April', line 3: the target is missing"):
        gs.load(path, edges="April")
    with pytest.raises(gs.InputError, match="cell B2 has no stored result"):
        gs.load(workbook(path, Edges=[["src", "dst"], [1, "=A2+1"]]))


def test_tables_and_queries_in_duckdb(tmp_path):
    path = tmp_path / "g.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute(
            'CREATE TABLE "pay""s" AS SELECT n::INT AS src, (n + 1)::HUGEINT AS dst, n * 1.5 AS x '
            "FROM range(3) t(n); CREATE SCHEMA s; "
            "CREATE VIEW s.people AS SELECT n AS id, ['P'] AS labels FROM range(4) t(n)"
        )
    before = path.read_bytes()
    assert edges_of(gs.load(path)) == [(0, 1), (1, 2), (2, 3)]
    keys = {"edges": 'SELECT * FROM "pay""s" WHERE x > 1', "nodes": "s.people"}
    job = write_job(tmp_path, {"q": "(a:P)-[{x: 1.5}]->(b)"}, "g.duckdb", **keys)
    assert gs.run(job).queries[0].count == 1
    for edges, message in [
        ("pays", "Did you mean 'pay\"s'"),
        ("SELECT 1; DROP VIEW s.people", "not one SELECT"),
        ("SELECT nothing", "cannot read"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.load(path, edges=edges)
    assert path.read_bytes() == before


def test_parquet_and_frames_as_pandas_polars_and_spark_have_them(tmp_path):
    import pandas as pd
    import polars as pl

    noon = dt.datetime(2024, 4, 3, 12)
    edges = {"src": [1, 2], "dst": [2, 3], "type": ["S", "T"], "at": [noon, None]}
    nodes = {"id": [1, 2, 3], "labels": [["P"], [], ["P", "Q"]]}
    of_pandas = pd.DataFrame(edges, index=[5, 9]).astype({"type": "category", "src": "int32"})
    of_polars = pl.DataFrame(edges).cast({"type": pl.Categorical, "dst": pl.UInt32})
    for name in ("pandas", "polars", "spark/edges"):
        (tmp_path / name).mkdir(parents=True)
    of_pandas.to_parquet(tmp_path / "pandas/edges.parquet")
    of_polars.write_parquet(tmp_path / "polars/edges.parquet")
    for row in range(2):
        part = tmp_path / f"spark/edges/part-0000{row}.c000.snappy.parquet"
        pq.write_table(pa.table(edges)[row : row + 1], part, flavor="spark")
    graphs = [
        gs.Graph.from_arrow(of_pandas, pd.DataFrame(nodes).set_index("id")),
        gs.Graph.from_arrow(of_polars, pl.DataFrame(nodes)),
    ]
    for name in ("pandas", "polars", "spark"):
        pl.DataFrame(nodes).cast({"id": pl.Int32}).write_parquet(tmp_path / name / "nodes.parquet")
        graphs.append(gs.load(tmp_path / name))
    for graph in graphs:
        found = graph.match("(a:P)-[:S {at: $at}]->()-[:T]->(c:Q)", params={"at": noon})
        assert rows_of(found) == {(1, 3): 1}
        assert list(graph.info()["edge_properties"]) == ["at"]


def test_igraph_and_rustworkx_graphs_and_patterns():
    import igraph
    import rustworkx

    held = rustworkx.PyDiGraph()
    held.add_nodes_from(["gone", {"labels": "P"}, "b", "c"])
    held.add_edges_from([(1, 2, {"type": "T"}), (2, 3, 0.5), (3, 1, None)])
    held.remove_node(0)
    graph = gs.Graph.from_rustworkx(held)
    assert rows_of(graph.match("(a:P)-[:T]->({value: 'b'})-[{value: 0.5}]->(c)")) == {(1, 3): 1}
    assert graph.count(igraph.Graph.Ring(3, directed=True)) == 3
    assert graph.count(rustworkx.generators.path_graph(3)) == 6
    named = igraph.Graph([(0, 1)], directed=True, vertex_attrs={"name": ["x", "y"]})
    assert edges_of(gs.Graph.from_igraph(named)) == [("x", "y")]
    with pytest.raises(TypeError, match="expected a graph of igraph"):
        gs.Graph.from_igraph(held)


def test_the_command_reads_every_format(cli, tmp_path):
    """It does without some imports."""
    workbook(tmp_path / "w.xlsx", Edges=[["src", "dst", "on"], [1, 2, "31/1/2024"]])
    write(tmp_path, i=":START_ID,:END_ID,x:date[]\n1,2,2024-01-31\n")
    with duckdb.connect(tmp_path / "d.duckdb") as connection:
        connection.execute("CREATE TABLE edges AS SELECT 1 AS src, 2 AS dst")
    (tmp_path / "m.mtx").write_text("2 2 1\n1 2\n")
    (tmp_path / "j.jsonl").write_text('{"src": 1, "dst": 2}')
    (tmp_path / "g.graphml").write_text(graphml('<edge source="1" target="2"/>'))
    for path in sorted(tmp_path.iterdir()):
        assert cli("count", path, "(a)-->(b)").stdout == "1\n"
