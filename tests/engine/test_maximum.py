"""Largest cliques and common subgraphs, against brute force and NetworkX."""

import random
from itertools import combinations, permutations, product

import networkx as nx
import pytest

import graphsieve as gs
from support.generate import random_edges, random_graph
from support.graphs import graph_of
from support.oracle import Multigraph


def is_clique(model, nodes):
    return all(model.between(s, t, False) for s, t in combinations(nodes, 2))


def test_cliques_equal_brute_force(eager_threads):
    rng = random.Random(0)
    for _ in range(150):
        model = random_graph(rng)
        nodes = range(len(model.labels))
        subsets = (each for size in nodes for each in combinations(nodes, size + 1))
        found = model.load().clique(threads=rng.choice([1, 3]))
        assert found.size == max(len(each) for each in subsets if is_clique(model, each)), model
        assert found.complete
        assert is_clique(model, found.nodes)
        assert len(set(found.nodes)) == found.size


@pytest.mark.parametrize(
    ("nodes", "density", "graphs"), [(30, 0.85, 30), (45, 0.6, 30), (110, 0.4, 5), (900, 0.02, 3)]
)
def test_cliques_that_greed_misses_equal_networkx(nodes, density, graphs, eager_threads):
    rng = random.Random(nodes)
    for _ in range(graphs):
        target = nx.Graph(random_edges(rng, nodes, density))
        found = gs.Graph.from_networkx(target).clique(threads=rng.choice([1, 2, 4]))
        assert found.size == nx.max_weight_clique(target, None)[1]
        assert all(target.has_edge(*pair) for pair in combinations(found.nodes, 2))


@pytest.mark.parametrize("parts", [2, 3, 4, 7])
def test_cliques_in_matrices_of_several_words(parts, eager_threads):
    """In a join of graphs, their cliques add up."""
    rng = random.Random(parts)
    shapes = [nx.gnp_random_graph(60, 0.01 if part > 1 else 0.3, rng) for part in range(parts)]
    whole = nx.complement(nx.disjoint_union_all(map(nx.complement, shapes)))
    found = gs.Graph.from_networkx(whole).clique(threads=3)
    assert found.size == sum(nx.max_weight_clique(shape, None)[1] for shape in shapes)
    assert all(whole.has_edge(*pair) for pair in combinations(found.nodes, 2))


def is_common(first, second, pairs, connected):
    directed = first.directed and second.directed

    def ties(model, source, target):
        return {model.edges[edge][2] for edge in model.between(source, target, directed)}

    links = nx.Graph(
        (a, b) for (a, _), (b, _) in product(pairs, repeat=2) if a == b or ties(first, a, b)
    )
    return (
        all(first.labels[a] == second.labels[x] for a, x in pairs)
        and all(
            ties(first, a, b) == ties(second, x, y) for (a, x), (b, y) in product(pairs, repeat=2)
        )
        and (not connected or not pairs or nx.is_connected(links))
    )


def simpler(rng, model):
    """Most random graphs have next to nothing in common."""
    plain = rng.random() < 0.5
    labels = [set() if plain else each & {"P"} for each in model.labels]
    edges = [(s, t, None if plain else kind, w) for s, t, kind, w in model.edges[::2]]
    return Multigraph(labels, model.x, edges, model.directed)


@pytest.mark.parametrize("connected", [False, True])
def test_common_subgraphs_equal_brute_force(connected, eager_threads):
    rng, sizes = random.Random(connected), set()
    for _ in range(150):
        seed = rng.random()
        first, second = (simpler(random.Random(seed), random_graph(rng)) for _ in range(2))
        found = first.load().common(second.load(), connected=connected, threads=rng.choice([1, 3]))
        assert found.complete
        assert is_common(first, second, found.nodes, connected), (first, second)
        assert all(len(set(side)) == found.size for side in zip(*found.nodes, strict=True))
        # A larger one would hold one that is larger by just a node.
        assert not any(
            is_common(first, second, list(zip(own, other, strict=True)), connected)
            for own in combinations(range(len(first.labels)), found.size + 1)
            for other in permutations(range(len(second.labels)), found.size + 1)
        ), (first, second)
        sizes.add(found.size)
    assert {0, 1, 2, 3} <= sizes


@pytest.mark.parametrize("connected", [False, True])
def test_larger_common_subgraphs_equal_induced_search(connected, eager_threads):
    rng = random.Random(connected)
    for _ in range(8):
        first, second = (nx.gnp_random_graph(size, 0.3, rng) for size in (11, 16))
        graph = gs.Graph.from_networkx(second)
        found = graph.common(gs.Graph.from_networkx(first), connected=connected, threads=4)

        def occurs(size, first=first, graph=graph):
            parts = map(first.subgraph, combinations(first, size))
            return any(
                graph.exists(p, mode="induced")
                for p in parts
                if not connected or nx.is_connected(p)
            )

        assert occurs(found.size)
        assert not occurs(found.size + 1)


def test_a_timeout_gives_the_best_so_far():
    first, second = (nx.gnp_random_graph(400, 0.9, seed) for seed in (1, 2))
    graph = gs.Graph.from_networkx(first)

    def grown_past(size, search):
        """A busy machine gets longer."""
        return next(found for seconds in (0.3, 3, 30) if (found := search(seconds)).size > size)

    clique = grown_past(20, lambda seconds: graph.clique(timeout=seconds))
    assert not clique.complete
    assert all(first.has_edge(*pair) for pair in combinations(clique.nodes, 2))
    other = gs.Graph.from_networkx(second)
    common = grown_past(5, lambda seconds: graph.common(other, timeout=seconds))
    assert not common.complete
    for (a, x), (b, y) in combinations(common.nodes, 2):
        assert first.has_edge(a, b) == second.has_edge(x, y)


def test_empty_graphs_and_text_ids():
    empty, named = (
        gs.Graph.from_networkx(nx.Graph()),
        graph_of([("x", "y"), ("y", "z"), ("z", "z")]),
    )
    assert empty.clique() == gs.Clique([], True)
    assert named.common(empty) == empty.common(named) == gs.CommonSubgraph([], True)
    assert named.common(graph_of([(1, 2), (2, 2)])).nodes == [("y", 1), ("z", 2)]
    with pytest.raises(TypeError, match="takes a Graph"):
        named.common("other.csv")
