"""Graphs large enough for the vector kernels, galloping and stealing, against NetworkX and sums."""

import math
import random
from itertools import combinations, pairwise

import networkx as nx
import pytest
from networkx.algorithms.isomorphism import DiGraphMatcher, GraphMatcher

import graphsieve as gs
from graphsieve.engine.binder.bind import bind
from graphsieve.engine.operators.search import Search
from graphsieve.schemas.options import SearchOptions
from support.generate import random_edges
from support.graphs import TRIANGLE, complete_graph, graph_of, rows_of

ALGORITHMS = ["auto", "ri", "ri-ds", "cp", "vf2", "ullmann"]


def star(leaves):
    return ", ".join(f"(hub)-->(v{n})" for n in range(leaves))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_labeled_pattern_graphs_equal_networkx(seed, directed, kernels, eager_threads):
    rng = random.Random(seed)
    target = nx.gnp_random_graph(30, 0.2 if directed else 0.35, seed, directed)
    nx.set_node_attributes(target, {node: rng.choice("AAB") for node in target}, "label")
    chosen = list(nx.bfs_tree(target.to_undirected(), seed))[:: rng.choice([1, 2])][:4]
    pattern = target.subgraph(chosen).copy()
    matcher = (DiGraphMatcher if directed else GraphMatcher)(target, pattern, lambda a, b: a == b)
    graph = gs.Graph.from_networkx(target)
    for mode, found in [
        ("induced", matcher.subgraph_isomorphisms_iter),
        ("injective", matcher.subgraph_monomorphisms_iter),
    ]:
        expected = {tuple(sorted(image, key=image.get)) for image in found()}
        for algorithm in ALGORITHMS:
            rows = rows_of(graph.match(pattern, mode=mode, algorithm=algorithm, threads=3))
            assert rows == dict.fromkeys(expected, 1)


@pytest.mark.parametrize("seed", range(8))
def test_set_kernels_on_lists_of_every_length(seed, kernels):
    """Common and private neighbours of pairs of hubs, whose degrees span the galloping ratio."""
    rng = random.Random(seed)
    sizes = [*range(19), 31, 33, 64, 100, 1500, 2900]
    hubs = {
        -1 - n: set(rng.sample(range(max(rng.choice([40, 3000]), s)), s))
        for n, s in enumerate(sizes)
    }
    graph = graph_of((hub, leaf) for hub, leaves in hubs.items() for leaf in leaves)
    for _ in range(40):
        a, b = rng.sample([hub for hub in hubs if hubs[hub]], 2)
        pair = {"a": [a], "b": [b]}
        common = rows_of(graph.match("(a)-->(x)<--(b)", candidates=pair), "x")
        assert common == {(leaf,): 1 for leaf in hubs[a] & hubs[b]}
        private = rows_of(graph.match("(a)-->(x), (b) WHERE NOT (b)-->(x)", candidates=pair), "x")
        assert private == {(leaf,): 1 for leaf in hubs[a] - hubs[b]}


def test_triangles_and_open_wedges_around_hubs(kernels):
    target = nx.barabasi_albert_graph(2000, 3, seed=1)
    graph = gs.Graph.from_networkx(target)
    triangles = sum(nx.triangles(target).values()) // 3
    wedges = sum(math.comb(degree, 2) for _, degree in target.degree)
    assert graph.count(TRIANGLE, unique=True) == triangles
    assert graph.count(TRIANGLE) == 6 * triangles
    assert graph.count("(a)--(b)--(c)", mode="induced", unique=True) == wedges - 3 * triangles


@pytest.mark.parametrize("threads", [2, 3, 8])
def test_one_heavy_root_is_shared_out(threads, eager_threads):
    edges = random_edges(random.Random(1), 60, 0.5)
    graph = graph_of(edges, undirected=True)._storage
    text = "(r {id: 0})--(a)--(b)--(c)--(d)--(r) WHERE a.id + b.id + c.id + d.id > 100"

    def run(threads):
        options = SearchOptions(threads=threads, algorithm="ri-ds")
        search = Search(graph, bind(graph, text, options), options)
        search.finish()
        return search.count, search.core.steals

    (alone, none), (together, steals) = run(1), run(threads)
    assert together == alone > 0
    assert none == 0 < steals


def test_rows_are_the_same_across_pauses_and_steals(eager_threads):
    graph, square = complete_graph(30), "(a)--(b)--(c)--(d)--(a)"
    table = graph.match(square, threads=4).to_arrow()
    assert table["a"].num_chunks > 2
    assert len(table.group_by(list("abcd")).aggregate([])) == len(table) == math.perm(30, 4)


def test_a_tiny_query_starts_no_threads(monkeypatch):
    monkeypatch.setattr("graphsieve.engine.operators.search.SOLO_MICROSECONDS", 60_000_000)
    graph, options = complete_graph(40)._storage, SearchOptions(threads=8, algorithm="ri")
    search = Search(graph, bind(graph, TRIANGLE, options), options)
    search.finish()
    assert (search.count, search.core.steals) == (math.perm(40, 3), 0)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_star_of_thirty_leaves_is_found_once(algorithm):
    graph = graph_of((0, leaf) for leaf in range(1, 33))
    assert graph.count(star(30), unique=True, algorithm=algorithm) == math.comb(32, 30)
    assert f"symmetries: {math.factorial(30):,}" in graph.explain(star(30), unique=True)


@pytest.mark.parametrize(
    ("shape", "symmetries"),
    [
        (nx.petersen_graph(), 120),
        (nx.convert_node_labels_to_integers(nx.hypercube_graph(4)), 384),
        (nx.complete_bipartite_graph(4, 4), 1152),
        (nx.frucht_graph(), 1),
        (nx.cycle_graph(40), 80),
        (nx.balanced_tree(2, 3), 128),
        # Regular, so that refinement alone cannot tell the triangles from the hexagon.
        (nx.disjoint_union_all([nx.cycle_graph(3), nx.cycle_graph(6), nx.cycle_graph(3)]), 864),
    ],
)
def test_a_graph_occurs_in_itself_once_for_each_symmetry(shape, symmetries):
    graph = gs.Graph.from_networkx(shape)
    assert graph.count(shape, compare_properties=False) == symmetries
    assert graph.count(shape, unique=True, compare_properties=False) == 1


@pytest.mark.parametrize("mode", ["injective", "induced"])
@pytest.mark.unsanitized
def test_a_deep_pattern_does_not_use_the_stack(mode):
    size = 3000
    path = graph_of(pairwise(range(size)), {"id": range(size), "labels": ["S", *[""] * (size - 1)]})
    assert path.count(path, mode=mode) == 1


def test_large_induced_patterns_reject_chords():
    cycle = nx.cycle_graph(30)
    chorded = nx.Graph([*cycle.edges, (0, 15)])
    assert gs.Graph.from_networkx(cycle).count(cycle, mode="induced") == 60
    assert gs.Graph.from_networkx(chorded).count(cycle, mode="induced") == 0
    assert gs.Graph.from_networkx(chorded).count(cycle) == 60


def test_cliques_in_a_complete_graph(kernels):
    graph = complete_graph(45)
    for size in (3, 4, 5):
        clique = ", ".join(f"(v{a})--(v{b})" for a, b in combinations(range(size), 2))
        assert graph.count(clique, unique=True) == math.comb(45, size)
