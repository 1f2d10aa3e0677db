"""The paths for large patterns, on graphs where they have work to do, against plain backtracking."""

import math
import random
from collections import Counter
from itertools import combinations

import networkx as nx
import pytest

import graphsieve as gs
from support.generate import algorithms_for, forcing, random_methods
from support.graphs import graph_of, rows_of, text_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

MOST_ROWS = 3000
AUTO_PATHS = [
    [],
    ["adaptive", "restarts"],
    ["adaptive", "restarts", "thorough filter"],
    ["factorised", "thorough filter"],
    ["portfolio", "restarts"],
]


def target_with_twins(rng):
    """Clustered, with few labels, and with copies of some nodes, beside them or not."""
    target = nx.powerlaw_cluster_graph(rng.randint(10, 18), 2, 0.5, seed=rng.randrange(10**6))
    alphabet = "ABC"[: rng.randint(1, 3)]
    labels = {node: rng.choice(alphabet) for node in target}
    target = nx.DiGraph(rng.sample(edge, 2) for edge in target.edges)
    for node in rng.choices(list(target), k=5):
        copy = len(labels)
        labels[copy] = labels[node] if rng.random() < 0.9 else "A"
        target.add_edges_from(
            [(copy, t) for t in target.succ[node]] + [(s, copy) for s in target.pred[node]]
        )
        target.add_edges_from([(node, copy), (copy, node)][: rng.choice([0, 0, 1, 2, 2])])
    target.add_edges_from([(0, 0)] * (rng.random() < 0.3))
    return target, labels


def pattern_from(rng, target, labels, arrow):
    """Part of the target, and often with an edge more, so that most of the search fails."""
    around, nodes = target.to_undirected(), [rng.choice(list(target))]
    for _ in range(rng.randint(4, 8)):
        nodes.append(rng.choice(sorted(nx.node_boundary(around, nodes))))
    shape = nx.DiGraph(
        nx.Graph(target.subgraph(nodes)).edges if arrow == "--" else target.subgraph(nodes)
    )
    shape.remove_edges_from([edge for edge in shape.edges if rng.random() < 0.1])
    if rng.random() < 0.4:
        shape.add_edge(*rng.sample(nodes, 2))
    return text_of(shape, {n: f":{labels[n]}" * (rng.random() < 0.9) for n in shape}, arrow)


@pytest.mark.parametrize("mode", ["injective", "induced", "homomorphic", "locally-injective"])
@pytest.mark.parametrize("seed", range(3))
def test_jumps_restarts_twins_and_cycle_filters_lose_nothing(seed, mode, eager_threads):
    rng, with_matches = random.Random(f"{seed}{mode}"), 0
    for _ in range(25):
        (target, labels), directed = target_with_twins(rng), rng.random() < 0.4
        nodes = {"id": list(labels), "labels": list(labels.values())}
        graph = graph_of(target.edges, nodes, undirected=not directed)
        text = pattern_from(rng, target, labels, "-->" if directed and rng.random() < 0.7 else "--")
        expected = rows_of(graph.match(text, mode=mode, algorithm="ri", limit=MOST_ROWS))
        total = expected.total()
        if total == MOST_ROWS:
            continue
        with_matches += total > 0
        classic = rng.choice(algorithms_for(mode)[-2:])
        for algorithm, paths in [
            *(("auto", each) for each in AUTO_PATHS),
            *((each, random_methods(rng, each)) for each in ("cp", classic)),
        ]:
            tuning = forcing(*paths)
            options = {
                "mode": mode,
                "threads": rng.choice([1, 3]),
                "algorithm": algorithm,
                "tuning": tuning,
            }
            context = (text, paths, options)
            # A limit allows restarts, even one that is never met.
            for limit in (None, total + 1):
                assert rows_of(graph.match(text, limit=limit, **options)) == expected, context
                assert graph.count(text, limit=limit, **options) == total, context
            limit = rng.randint(0, total)
            assert graph.count(text, limit=limit, **options) == limit, context
            first = graph.match(text).schema.names[0]
            by_node = graph.count(text, by=first, **options)
            assert dict(rows_of(by_node).keys()) == Counter(row[0] for row in expected), context
    assert with_matches >= 4


def test_too_few_candidates_for_many_leaves_are_not_permuted():
    """Two hubs share their 30 leaves, and the pattern wants 16 of each."""
    graph = graph_of((hub, leaf) for hub in (-1, -2) for leaf in range(30))
    text = ", ".join(f"(a)-->(x{n}), (b)-->(y{n})" for n in range(16))
    assert graph.match(text, timeout=20).to_arrow().num_rows == 0


def test_a_failure_jumps_over_what_has_no_part_in_it():
    """The chain has 2^40 matches, and the clique at its start has none."""
    arm = [
        (2 * layer + s, 2 * layer + 2 + t) for layer in range(40) for s in (0, 1) for t in (0, 1)
    ]
    ends = [(0, n) for n in range(100, 110)] + list(combinations(range(100, 110), 2))[::3]
    nodes = {
        "id": [*range(82), *range(100, 110)],
        "labels": [f"L{n // 2}" for n in range(82)] + ["E"] * 10,
    }
    graph = graph_of(arm + ends, nodes, undirected=True)
    chain = "--".join(f"(v{n}:L{n})" for n in range(41))
    clique = ", ".join(
        [
            *(f"(v0)--(e{n}:E)" for n in range(5)),
            *(f"(e{s})--(e{t})" for s, t in combinations(range(5), 2)),
        ]
    )
    assert max(map(len, nx.find_cliques(nx.Graph(ends[10:])))) < 5
    assert graph.match(f"{chain}, {clique}", timeout=20).to_arrow().num_rows == 0


def test_sets_of_candidates_that_span_many_blocks():
    rng = random.Random(0)
    target = nx.gnm_random_graph(6000, 15000, seed=1)
    labels = rng.choices("AAAAAABBC", k=6000)
    nx.set_node_attributes(target, dict(enumerate(labels)), "label")
    graph = gs.Graph.from_networkx(target)
    for allowed in (rng.sample(range(6000), 5), rng.sample(range(6000), 900), range(6000)):
        expected = Counter(
            (a, b, c)
            for a in allowed
            for b in target[a]
            for c in target[b]
            if labels[b] == "A" and labels[c] != "B" and c != a
        )
        text = "(a)--(b:A)--(c:!B)"
        assert rows_of(graph.match(text, candidates={"a": allowed})) == expected
        assert graph.count(text, candidates={"a": allowed}) == len(expected)


@pytest.mark.parametrize("leaves", [3, 15, 40])
def test_counts_by_node_of_any_size_are_exact(leaves):
    graph = graph_of((hub, leaf) for hub in (-1, -2) for leaf in range(100 + hub))
    star = ", ".join(f"(hub)-->(v{n})" for n in range(leaves))
    counts = graph.count(star, by="hub").to_pydict()
    assert counts["hub"] == [-2, -1]
    assert list(map(int, counts["count"])) == [math.perm(98, leaves), math.perm(99, leaves)]
    last = graph.count(star, by="v0", unique=True).to_pylist()[-1]
    assert (last["v0"], int(last["count"])) == (98, math.comb(98, leaves - 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "x"}, "not a variable of the pattern"),
        ({"by": "a", "limit": 1}, "Leave the limit out"),
    ],
)
def test_a_count_by_a_variable_refuses(options, message):
    with pytest.raises(gs.InputError, match=message):
        graph_of([(1, 2)]).count("(a)-[e]->(b)", **options)
