"""Each way to count a motif, against brute force and plain backtracking."""

import math
import random
from itertools import combinations, permutations

import networkx as nx
import pytest

from support.generate import random_edges
from support.graphs import graph_of, text_of

SHAPES = [shape for shape in nx.graph_atlas_g()[1:] if nx.is_connected(shape)]
UP_TO_FIVE, SIX, SEVEN = SHAPES[:31], SHAPES[31:143], SHAPES[143:]
WAYS = [
    {},
    {"motif": True, "elimination": True, "supergraphs": True},
    {"motif": True, "elimination": False, "apex": False, "supergraphs": False},
    {"motif": True, "elimination": False, "whole matrix": False},
]


def brute_force(edges, size, shape, induced):
    joined = {*edges, *((t, s) for s, t in edges)}
    pairs = [(s, t, shape.has_edge(s, t)) for s, t in combinations(shape, 2)]
    return sum(
        all(
            ((image[s], image[t]) in joined) == wanted
            for s, t, wanted in pairs
            if wanted or induced
        )
        for image in permutations(range(size), len(shape))
    )


def with_hubs(rng, size, density, hub_density):
    hubs = [(hub, node) for hub in (-1, -2, -3) for node in range(hub + 1, size)]
    edges = random_edges(rng, size, density) + [e for e in hubs if rng.random() < hub_density]
    return graph_of(edges, undirected=True)


@pytest.mark.parametrize("mode", ["injective", "induced"])
@pytest.mark.parametrize("seed", range(3))
def test_every_motif_of_up_to_five_nodes_equals_brute_force(seed, mode, eager_threads):
    rng = random.Random(seed)
    edges = random_edges(rng, 7, 0.5 + seed / 8)
    # Neither direction nor parallel edges nor, unless induced, loops may show in the count.
    noise = [(t, s) for s, t in edges[:3]] + [(0, 0)] * (mode == "injective" and seed > 0)
    graph = graph_of(edges + noise, {"id": range(7)}, undirected=seed != 1)
    for shape in UP_TO_FIVE:
        expected = brute_force(edges, 7, shape, mode == "induced")
        for tuning in WAYS:
            found = graph.count(text_of(shape), mode=mode, threads=1 + seed, tuning=tuning)
            assert found == expected, (shape.edges, tuning)
    assert "rule motif:" in graph.explain(text_of(nx.cycle_graph(5)), mode=mode)


@pytest.mark.parametrize("seed", range(3))
def test_larger_motifs_equal_backtracking(seed, eager_threads):
    """With hubs, the highest node of a cycle is its root."""
    rng = random.Random(seed)
    graph = with_hubs(rng, *[(9, 0.6, 0.6), (60, 0.04, 0.3), (12, 0.3, 0.9)][seed])
    for shape in SIX + rng.sample(SEVEN, 25):
        for mode in ["injective", "induced"][: 1 + (len(shape) == 6 and rng.random() < 0.1)]:
            options = {"mode": mode, "unique": True}
            expected = graph.count(text_of(shape), algorithm="ri", **options)
            for tuning in WAYS:
                found = graph.count(text_of(shape), threads=2, tuning=tuning, **options)
                assert found == expected, (shape.edges, mode, tuning)


@pytest.mark.parametrize("mode", ["injective", "induced"])
def test_motifs_on_rows_of_several_words(mode, kernels):
    graph = with_hubs(random.Random(0), 140, 0.04, 0.6)
    for shape in UP_TO_FIVE:
        if shape.number_of_edges() > len(shape):
            listed = sum(map(len, graph.match(text_of(shape), mode=mode, unique=True)))
            for tuning in WAYS:
                found = graph.count(text_of(shape), mode=mode, unique=True, tuning=tuning)
                assert found == listed, (shape.edges, tuning)


def test_motif_counts_past_64_bits_are_exact():
    graph = graph_of(
        [(-1, leaf) for leaf in range(20_000)] + [(-2, leaf) for leaf in range(20_000)],
        undirected=True,
    )
    assert "rule motif:" in graph.explain(text_of(nx.star_graph(6)))
    assert graph.count(text_of(nx.star_graph(6))) == 2 * math.perm(20_000, 6)
