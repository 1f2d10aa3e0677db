"""Walk matching against brute force, and its draws against the uniform distribution."""

import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import graphsieve as gs
from graphsieve.engine import _core
from graphsieve.engine.binder.bind import bind
from graphsieve.schemas.options import SearchOptions
from support import oracle
from support.generate import random_edges, random_graph, random_pattern
from support.graphs import TRIANGLE, complete_graph, graph_of, rows_of, text_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

ALL = 10**9


def core_tour(graph, text):
    return _core.euler_tour(bind(graph._storage, text, SearchOptions()).query)


def is_uniform(counts, cells):
    """Chi-square, two-sided at about four standard deviations (Wilson and Hilferty)."""
    mean, freedom = counts.total() / cells, cells - 1
    chi = sum((n - mean) ** 2 / mean for n in counts.values()) + mean * (cells - len(counts))
    return (
        abs(((chi / freedom) ** (1 / 3) - 1 + 2 / (9 * freedom)) / (2 / (9 * freedom)) ** 0.5) < 4
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_walks_equal_brute_force(seed):
    rng, with_walks = random.Random(seed), 0
    for _ in range(80):
        model = random_graph(rng)
        drawn = random_pattern(rng, model)
        edges = [replace(e, w=e.w if isinstance(e.w, int) else None) for e in drawn.edges[:4]]
        pattern, names = oracle.Pattern(drawn.nodes, edges), list(drawn.nodes)
        graph = model.load()
        tour = [
            (None if e is None else edges[e - len(names)], names[n])
            for n, e in core_tour(graph, pattern.text())
        ]
        expected = oracle.walks(model, pattern, tour)
        found = graph.walk(pattern.text(), walks=ALL, faults=ALL, threads=rng.choice([1, 3]))
        assert (found.total_walks, found.drawn_walks, found.complete) == (
            len(expected),
            len(expected),
            True,
        )
        firsts = [found.tour.index(name) for name in names]
        mappings = Counter(tuple(walk[first] for first in firsts) for walk in expected)
        assert {row[:-1]: row[-1] for row in rows_of(found.table, [*names, "walks"])} == mappings
        with_walks += len(expected) > 0
    assert with_walks > 30


@pytest.mark.parametrize("mode", ["injective", "induced", "homomorphic", "locally-injective"])
def test_every_exact_match_is_represented_and_no_other_is_accepted(mode):
    rng, seen = random.Random(mode), 0
    while seen < 70:
        model = random_graph(rng)
        pattern = random_pattern(rng, model)
        every = oracle.matches(model, pattern, mode)
        if not every and rng.random() < 0.9:
            continue
        seen += 1
        size, context = len(pattern.nodes), (pattern.text(), model)
        options = {"walks": ALL, "mode": mode, "candidates": pattern.candidates}
        found = rows_of(model.load().walk(pattern.text(), **options).table, pattern.variables)
        assert found <= every, context
        assert sorted(row[:size] for row in found) == sorted({row[:size] for row in every}), context
        if mode in ("injective", "induced"):
            group = [each[:size] for each in oracle.symmetries(pattern, model.directed)]
            unique = model.load().walk(pattern.text(), unique=True, **options).table
            expected = Counter(set(oracle.up_to_symmetry({row[:size] for row in every}, group)))
            assert oracle.up_to_symmetry(rows_of(unique, list(pattern.nodes)), group) == expected, (
                context
            )


def test_the_tour_takes_every_edge_and_repeats_none_that_it_need_not():
    graph = graph_of([(1, 2)])
    for shape in nx.graph_atlas_g()[1:209]:
        steps = Counter(edge for _, edge in core_tour(graph, text_of(shape)))
        assert steps.pop(None) == nx.number_connected_components(shape)
        assert len(steps) == shape.number_of_edges()
        if nx.is_connected(shape) and nx.has_eulerian_path(shape):
            assert steps.total() == len(steps)


def test_the_draw_is_uniform():
    """Degrees differ widely, so a walk that chose its steps evenly would fail."""
    graph = gs.Graph.from_networkx(nx.barabasi_albert_graph(9, 2, seed=1))
    path, counts = "(a)--(b)--(c)--(d)", Counter()
    for seed in range(400):
        found = graph.walk(path, mode="homomorphic", walks=20, seed=seed)
        assert len(found.table) == found.drawn_walks == 20 and not found.complete
        counts += rows_of(found.table, list("abcd"))
    assert is_uniform(counts, found.total_walks)


@pytest.mark.parametrize("laps", [30, 600])
def test_the_draw_is_uniform_past_any_number_type(laps):
    """The first step must come as often as there are walks that start with it."""
    edges = [(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (2, 4), (0, 4)]
    neighbours = nx.Graph(edges)
    onward = dict.fromkeys(neighbours, 1)
    for _ in range(2 * laps - 2):
        onward = {node: sum(onward[n] for n in neighbours[node]) for node in neighbours}
    total = sum(onward[b] for a in neighbours for b in neighbours[a])
    found = graph_of(edges, undirected=True).walk("(a)--(b)", tour=["a", "b"] * laps, walks=20_000)
    assert found.total_walks == total > 2**64
    chi = sum(
        (times - (mean := 20_000 * (onward[b] / total))) ** 2 / mean
        for _, b, times in rows_of(found.table, ["a", "b", "walks"])
    )
    assert len(found.table) == 14 and chi < 41  # 13 degrees of freedom, p = 0.0001


@pytest.mark.parametrize("laps", [1, 12])
def test_one_seed_gives_one_result_at_any_thread_count(laps):
    graph = graph_of(random_edges(random.Random(0), 120, 0.2), undirected=True)
    options = {"tour": list("abc") * laps, "walks": 9000, "faults": 1}
    first, *others = (graph.walk(TRIANGLE, seed=7, threads=n, **options) for n in (1, 2, 5))
    assert all(other == first for other in others) and not first.complete
    assert graph.walk(TRIANGLE, seed=8, **options).table != first.table


@pytest.fixture
def payments():
    nodes = {"id": [1, 2, 3, 4], "labels": ["Person", "Shop", "Firm", "Shop"], "age": [5, 6, 7, 1]}
    pairs = [(1, 2), (2, 3), (3, 1), (1, 4), (4, 3), (2, 4)]
    return graph_of(pairs, nodes, amount=[100, 103, 100, 100, 50, 1])


def test_rows_are_ranked_and_say_what_differs(payments):
    text = "(a:Person)-->(b:Shop)-->(c)-->(a) WHERE a.age < b.age"
    found = payments.walk(text, tour=list("abc"), faults=2, mode="induced")
    assert [(r["b"], r["c"], r["score"], r["differences"]) for r in found.table.to_pylist()] == [
        (2, 3, 1.0, []),
        (4, 3, 1 / 2, ["NOT a.age < b.age"]),
        (2, 4, 1 / 3, ["missing (c)-->(a)", "extra (a)-->(c)"]),
    ]
    best = payments.walk(text, tour=list("abc"), faults=2, top=1)
    assert (len(pa.table(best)), best.complete) == (1, False)
    repeated = payments.walk("(a:Person)--(b:Firm)--(c:Person)", faults=1)
    assert repeated.table["differences"].to_pylist() == [["a = c"]]


def test_a_loosened_comparator(payments):
    text = "(a:Shop)-[t {amount: 100}]->(b:Shop)"
    assert len(payments.walk(text).table) == 0
    found = payments.walk(text, alternatives={"Shop": ["Firm"]}, tolerance={"amount": 3})
    assert found.table.to_pylist() == [
        {
            "a": 2,
            "t": 1,
            "b": 3,
            "score": 0.5,
            "differences": ["NOT b:Shop", "t.amount <> 100"],
            "walks": 1,
        }
    ]
    as_graph = graph_of([(7, 8)], {"id": [7, 8], "labels": ["Firm", "Shop"]})
    assert rows_of(
        payments.walk(as_graph, alternatives={"Shop": ["Person"]}).table, ["7", "8"]
    ) == {(3, 1): 1}


def test_derived_edge_features(payments):
    for feature in (lambda edges: pc.less(edges["amount"], 60), pa.array([False] * 4 + [True] * 2)):
        found = payments.walk("(a)-[{small: true}]->(b)", features={"small": feature})
        assert set(rows_of(found.table, ["a", "b"])) == {(4, 3), (2, 4)}
    assert "small" not in str(payments.info())


def test_a_visitor_accepts_or_scores(payments):
    kept = payments.walk("(a)-->(b)", visitor=lambda rows: pc.equal(rows["a"], 1))
    assert set(rows_of(kept.table, ["a", "b"])) == {(1, 2), (1, 4)}
    scored = payments.walk(
        "(a:Shop)-->(b)", visitor=lambda rows: [b if b > 3 else None for b in rows["b"].to_pylist()]
    )
    assert list(rows_of(scored.table, ["a", "b", "score"])) == [(2, 4, 4.0)]
    # Without `faults` it sees the faulty ones too.
    assert (
        len(payments.walk("(a)--(b)--(c)", visitor=lambda rows: pc.less(rows["score"], 1)).table)
        == 12
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tour": ["a", "c"]}, "no edge of the pattern joins them"),
        ({"tour": ["a", "b"]}, "never comes to c"),
        ({"tour": ["a", "b", "e", "c"]}, "not that edge"),
        ({"tour": ["e", "a"]}, "between its two nodes"),
        ({"tour": ["a", "x"]}, "'x', which is not in the pattern"),
        ({"visitor": lambda rows: [True]}, "the visitor has 1 value for"),
        ({"visitor": lambda rows: ["x"] * len(rows)}, "Return booleans or numbers"),
        ({"features": {"f": [1]}}, "has 1 value for 6 edges"),
        ({"alternatives": {"A": "B"}}, "a list of names"),
        ({"tolerance": {"x": -1}}, "Give 0 or more"),
        ({"missing_edges": 1}, "does not apply to a walk"),
    ],
)
def test_refusals(payments, options, message):
    with pytest.raises(gs.InputError, match=message):
        payments.walk("(a)-[e]->(b)-->(c)", **options)


def test_it_stops_on_a_timeout():
    with pytest.raises(gs.SearchTimeout):
        complete_graph(150).walk(
            "(a)--(b)--(c)--(d)--(e)--(f) WHERE a.id + f.id < 0", walks=10**12, timeout=0.1
        )
