"""A match lies within one graph of a collection."""

import random
from collections import Counter
from itertools import combinations, permutations

import duckdb
import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.patterns import graph_batches
from graphsieve.engine.storage.build import build
from graphsieve.engine.storage.elements import edge_rows
from graphsieve.schemas.tables import EdgeTable, GraphTables

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


def random_graph(chance, size, density):
    labels = [chance.choice("AB") for _ in range(size)]
    return labels, [pair for pair in combinations(range(size), 2) if chance.random() < density]


def gspan(graphs):
    return "".join(
        f"t # {number} {number % 2}\n"
        + "".join(f"v {node} {label}\n" for node, label in enumerate(labels))
        + "".join(f"e {a} {b}\n" for a, b in edges)
        for number, (labels, edges) in enumerate(graphs)
    )


def text_of(labels, edges):
    nodes = [f"(n{node}:{label})" for node, label in enumerate(labels)]
    return ", ".join(nodes + [f"(n{a})--(n{b})" for a, b in edges])


def brute_force(graph, pattern):
    present = {*graph[1], *((b, a) for a, b in graph[1])}
    return sum(
        all(graph[0][node] == label for node, label in zip(nodes, pattern[0], strict=True))
        and all((nodes[a], nodes[b]) in present for a, b in pattern[1])
        for nodes in permutations(range(len(graph[0])), len(pattern[0]))
    )


def load(tmp_path, graphs, name="set.graph"):
    (tmp_path / name).write_text(gspan(graphs))
    return gs.load(tmp_path / name)


def by_graph(graph, pattern, **options):
    table = graph.count(pattern, by="graph", **options)
    return Counter({row["graph"]: row["count"] for row in table.to_pylist()})


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(seed, tmp_path):
    chance = random.Random(seed)
    graphs = [random_graph(chance, chance.randint(1, 6), 0.5) for _ in range(6)]
    pattern = random_graph(chance, chance.randint(2, 4), 0.3)
    collection, text = load(tmp_path, graphs), text_of(*pattern)
    collection.save(tmp_path / "set.gsv")
    expected = +Counter({n: brute_force(each, pattern) for n, each in enumerate(graphs)})
    total, symmetries = expected.total(), brute_force(pattern, pattern)
    unique = Counter({number: count // symmetries for number, count in expected.items()})
    (tmp_path / "pattern.graph").write_text(gspan([pattern]))
    for graph, given in [
        (collection, text),
        (gs.load(tmp_path / "set.gsv"), tmp_path / "pattern.graph"),
    ]:
        assert (graph.count(given), graph.exists(given)) == (total, total > 0)
        assert graph.count(given, unique=True) == unique.total()
        assert by_graph(graph, given) == expected
        assert by_graph(graph, given, unique=True) == unique
    rows = collection.match(text).to_arrow().to_pylist()
    assert [len({id.split(":")[0] for id in row.values()}) for row in rows] == [1] * total
    estimate = collection.estimate(text, seed=1)
    assert estimate.estimate == pytest.approx(total, rel=0.3)
    assert collection.explain(text)


PATTERNS = [
    "(a:A)--(b), (c)--(d:A)",
    "(a)--(b)--(c)--(a)",
    "(a)-[r*1..2]-(b), (c:B)",
    "(a)-[*0..2]-(b), (c:A)",
    "(a)-[r*3..4]-(a), ()",
    "p = shortestPath((a:A)-[*]-(b:B)), (c)",
    "(), (), (:A)",
]
OPTIONS = [{}, {"mode": "induced"}, {"mode": "homomorphic"}, {"mode": "cypher"}]
OPTIONS += [each | {"unique": True} for each in OPTIONS[:2]]
NEAR = [{"missing_edges": 2}, {"wrong_labels": 1}, {"missing_edges": 1, "unique": True}]


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        *((p, o) for p in PATTERNS for o in OPTIONS if "=" not in p or o.get("mode") != "induced"),
        *((p, o) for p in PATTERNS[:2] for o in NEAR),
    ],
)
def test_each_graph_counts_as_it_would_alone(pattern, options, sets):
    collection, alone = sets
    expected = +Counter({n: each.count(pattern, **options) for n, each in enumerate(alone)})
    assert by_graph(collection, pattern, **options) == expected
    assert collection.count(pattern, **options) == expected.total() > 0


@pytest.fixture(scope="module")
def sets(tmp_path_factory):
    chance = random.Random(3)
    graphs = [random_graph(chance, 6, 0.45) for _ in range(3)]
    alone = [
        gs.Graph.from_arrow(
            pa.table(list(zip(*edges, strict=True)), names=["src", "dst"]),
            pa.table({"id": range(6), "labels": labels}),
            undirected=True,
        )
        for labels, edges in graphs
    ]
    return load(tmp_path_factory.mktemp("sets"), graphs), alone


TWO = [(["A", "B"], [(0, 1)]), (["A", "B", "B"], [(0, 1)])]


def test_a_directed_snapshot_made_undirected(tmp_path):
    (tmp_path / "set.gfd").write_text("#x\n2\nA\nB\n1\n0 1\n#y\n2\nA\nB\n1\n1 0\n")
    gs.load(tmp_path / "set.gfd").save(tmp_path / "set.gsv")
    graph = gs.load(tmp_path / "set.gsv", undirected=True)
    assert (graph.count("(:A)-->(:B)"), graph.count("(:A), (:B)")) == (2, 2)


@pytest.mark.parametrize("options", [{}, {"mode": "induced", "unique": True}, {"wrong_labels": 1}])
def test_batches_of_graphs_count_as_one_search(options, tmp_path, monkeypatch):
    chance = random.Random(1)
    graph = load(tmp_path, [random_graph(chance, 6, 0.4) for _ in range(30)])
    pattern = PATTERNS[0]

    def answers():
        tables = [graph.count(pattern, by=by, **options).to_pylist() for by in ("graph", "c")]
        total = graph.count(pattern, **options)
        return tables, total, graph.count(pattern, limit=total - 1, **options)

    whole = answers()
    monkeypatch.setattr(graph_batches, "FEWEST_NODES", 0)
    assert answers() == whole
    monkeypatch.setattr(graph_batches, "TRIAL_SECONDS_PER_NODE", 0)
    assert answers() == whole
    with pytest.raises(gs.SearchTimeout):
        graph.count(pattern, timeout=1e-9, **options)


def test_no_fault_lets_a_walk_span_two_graphs(tmp_path):
    table = load(tmp_path, TWO).walk("(a:A)--(b:B), (c:A)", faults=3).table
    assert sorted(row["a"] + row["c"] for row in table.to_pylist()) == ["0:00:0", "1:01:0"]


def test_cypher_sees_all_graphs(tmp_path):
    graph, query = load(tmp_path, TWO), "MATCH (a:A), (b:B) {} RETURN count(*) AS n"
    counts = [
        graph.cypher(query.format(w))["n"][0].as_py() for w in ("", "WHERE a.graph = b.graph")
    ]
    assert counts == [6, 3]


def test_a_variable_called_graph_comes_first(tmp_path):
    assert by_graph(load(tmp_path, TWO), "(graph:A)") == {"0:0": 1, "1:0": 1}


def test_standing_patterns(tmp_path):
    live = gs.LiveGraph(load(tmp_path, TWO))
    patterns = {"apart": "(a:A), (b:B)", "joined": "(a:A)--(b:B)"}
    for name, pattern in patterns.items():
        live.watch(pattern, name=name)
    assert [len(live.matches(name)) for name in patterns] == [3, 2]
    assert len(live.apply([{"src": "0:0", "dst": "1:2"}]).appeared["joined"]) == 0
    assert live.graph().count(patterns["joined"]) == 2
    # One new node is in the first graph, and one in none.
    live.apply([{"id": "x", "labels": "B", "graph": 0}, {"id": "y", "labels": "B"}])
    live.apply([{"src": "1:0", "dst": "x"}, {"src": "1:0", "dst": "y"}])
    assert [len(live.matches(name)) for name in patterns] == [6, 3]
    assert [live.graph().count(each) for each in patterns.values()] == [6, 3]


def test_an_edge_keeps_a_property_id_beside_its_own():
    def one(value):
        return pa.chunked_array([[value]])

    def columns(given):
        graph = build(GraphTables(EdgeTable(one(1), one(2), None, {"id": one(17)}, ids=one(given))))
        return edge_rows(graph, pa.array([0])).num_columns

    assert (columns("PAID:17"), columns(17)) == (5, 4)


def test_a_job(tmp_path):
    load(tmp_path, TWO)
    (tmp_path / "job.toml").write_text(
        '[graph]\nsource = "set.graph"\n[output]\nduckdb = "out.duckdb"\n'
        '[[query]]\nname = "each"\ntask = "count"\npattern = "(:A), (:B)"\nby = "graph"\n'
        '[[query]]\nname = "pairs"\npattern = "(a:A), (b:B)"\nshards = 2\n'
    )
    gs.run(tmp_path / "job.toml")
    with duckdb.connect(tmp_path / "out.duckdb") as results:
        rows = results.sql("SELECT graph, graph_label, count FROM matches_each").fetchall()
        assert rows == [(0, 0, 1), (1, 1, 2)]
        assert results.sql("SELECT count(*) FROM matches_pairs").fetchall() == [(3,)]
