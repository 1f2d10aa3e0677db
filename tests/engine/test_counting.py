"""The ways to count without listing, against brute force, plain backtracking and formulas."""

import math
import random

import networkx as nx
import pytest

import graphsieve as gs
from support.generate import random_edges
from support.graphs import complete_graph, graph_of, text_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


def method(graph, pattern, **options):
    plan = graph.explain(pattern, **options)
    return next((r for r in ("motif", "factorised") if f"rule {r}:" in plan), "backtracking")


@pytest.mark.parametrize("mode", ["injective", "homomorphic"])
@pytest.mark.parametrize("seed", range(6))
def test_factorised_counts_equal_backtracking(seed, mode, eager_threads):
    """Sparse patterns with repeated labels: parts split, recur, overlap and fail."""
    rng, factorised, with_matches = random.Random(seed), 0, 0
    for _ in range(40):
        size, alphabet, directed = (
            rng.randint(8, 14),
            "ABCD"[: rng.randint(2, 4)],
            rng.random() < 0.3,
        )
        edges = [rng.sample(pair, 2) for pair in random_edges(rng, size, rng.choice([0.25, 0.4]))]
        nodes = {"id": range(size), "labels": rng.choices(alphabet, k=size)}
        graph = graph_of([*edges, (0, 0)], nodes, undirected=not directed)
        shape = nx.random_labeled_tree(rng.randint(3, 8), seed=rng.randrange(10**6))
        shape.add_edges_from(rng.sample(list(shape), 2) for _ in range(rng.randint(0, 2)))
        shape.remove_edges_from(rng.sample(list(shape.edges), rng.random() < 0.2))
        labels = {node: rng.choice(["", *[f":{each}" for each in alphabet * 2]]) for node in shape}
        text = text_of(shape, labels, "-->" if directed and rng.random() < 0.3 else "--")
        options = {"mode": mode, "unique": mode == "injective" and rng.random() < 0.3}
        expected = graph.count(text, algorithm="ri", **options)
        for threads in (1, 3):
            assert graph.count(text, threads=threads, **options) == expected, text
            limit = rng.randint(1, expected + 2)
            assert graph.count(text, threads=threads, limit=limit, **options) == min(
                limit, expected
            ), text
        factorised += method(graph, text, **options) == "factorised"
        with_matches += expected > 0
    assert min(factorised, with_matches) >= 8


def test_threads_share_a_wide_count(eager_threads):
    target = nx.barabasi_albert_graph(3000, 2, seed=1)
    nx.set_node_attributes(target, {node: "AAB"[node % 3] for node in target}, "label")
    graph, text = gs.Graph.from_networkx(target), "(a:A)--(b:A)--(c:B)--(d:A)--(e), (b)--(f:B)"
    assert {graph.count(text, threads=n) for n in (1, 2, 5)} == {sum(map(len, graph.match(text)))}


@pytest.mark.parametrize("leaves", [10, 25, 60])
def test_counts_past_64_and_128_bits_are_exact(leaves):
    graph = graph_of(("hub", str(leaf)) for leaf in range(100))
    star = ", ".join(f"(hub)-->(v{n})" for n in range(leaves))
    assert graph.count(star) == math.perm(100, leaves)
    assert graph.count(star, unique=True) == math.comb(100, leaves)
    assert graph.count(star, mode="homomorphic") == 100**leaves
    assert graph.count(star, limit=10**19) == 10**19


@pytest.mark.parametrize("leaves", [3, 7, 12])
def test_leaves_of_two_hubs_that_overlap(leaves):
    """The first hub has 900 leaves, the second 800, and 300 of them are shared."""
    graph = graph_of(
        [(-1, leaf) for leaf in range(900)] + [(-2, leaf) for leaf in range(600, 1400)]
    )
    text = ", ".join(f"(a)-->(x{n}), (b)-->(y{n})" for n in range(leaves))
    expected = sum(
        math.comb(leaves, shared)
        * math.perm(300, shared)
        * math.perm(600, leaves - shared)
        * math.perm(800 - shared, leaves)
        for shared in range(leaves + 1)
    )
    assert graph.count(text, candidates={"a": [-1], "b": [-2]}) == expected


@pytest.mark.parametrize("pattern", [text_of(nx.cycle_graph(12)), text_of(nx.complete_graph(7))])
def test_counting_stops_on_a_timeout(pattern):
    graph = graph_of(random_edges(random.Random(0), 400, 0.9), undirected=True)
    with pytest.raises(gs.SearchTimeout):
        graph.count(pattern, timeout=0.1)


def test_nodes_that_are_alike_are_tried_once():
    cycle = text_of(nx.cycle_graph(12))
    assert complete_graph(200).count(cycle, timeout=20) == math.perm(200, 12)
