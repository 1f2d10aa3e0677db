"""The census and frequent subgraphs against brute force."""

import random
from collections import Counter
from itertools import combinations, permutations, product

import networkx as nx
import pytest

import graphsieve as gs
from graphsieve.engine import _core
from graphsieve.engine.storage.arrays import wrap
from graphsieve.engine.syntax.parser import parse_pattern
from graphsieve.engine.syntax.unparse import unparse_labels
from graphsieve.engine.tasks.mining.forms import canonical
from support.generate import random_graph
from support.graphs import complete_graph, graph_of


def least_form(labels, edges, directed):
    """`labels` is by node, and an edge is (source, target, type)."""

    def renamed(order):
        moved = ((order.index(s), order.index(t), kind) for s, t, kind in edges)
        ends = [(s, t, k) if directed else (min(s, t), max(s, t), k) for s, t, k in moved]
        return tuple(labels[node] for node in order), tuple(sorted(set(ends)))

    return min(map(renamed, permutations(labels)))


def form_of_text(text, directed):
    def words(element):
        return "" if element.labels is None else unparse_labels(element.labels)

    labels, edges = {}, []
    for path in parse_pattern(text).paths:
        for node in path.nodes:
            labels[node.name] = labels.get(node.name) or words(node)
        edges.append((path.nodes[0].name, path.nodes[1].name, words(path.edges[0])))
    return least_form(labels, edges, directed)


def is_connected(nodes, edges):
    graph = nx.Graph([edge[:2] for edge in edges])
    return len(graph) == len(nodes) and nx.is_connected(graph)


@pytest.mark.parametrize(
    ("size", "directed", "shapes"),
    [(3, False, 2), (4, False, 6), (5, False, 21), (3, True, 13), (4, True, 199)],
)
def test_the_census_equals_brute_force(size, directed, shapes, eager_threads):
    rng = random.Random(size)
    pairs = [
        pair
        for pair in (permutations if directed else combinations)(range(7), 2)
        if rng.random() < 0.55
    ]
    graph = graph_of(
        [*pairs, *pairs[:2], (1, 1)],
        {"id": range(7), "labels": list("ABABABA")},
        undirected=not directed,
    )
    expected = {"induced": Counter(), "injective": Counter()}
    for nodes in combinations(range(7), size):
        among = [(s, t, "") for s, t in pairs if s in nodes and t in nodes]
        subsets = (
            [among]
            if size == 5
            else (e for n in range(1, len(among) + 1) for e in combinations(among, n))
        )
        for edges in filter(lambda edges: is_connected(nodes, edges), subsets):
            form = least_form(dict.fromkeys(nodes, ""), edges, directed)
            expected["injective"][form] += 1
            expected["induced"][form] += len(edges) == len(among)
    for mode in ["induced"] if size == 5 else expected:
        rows = graph.census(size=size, mode=mode, threads=2).to_pylist()
        found = {form_of_text(row["pattern"], directed): row["count"] for row in rows}
        assert len(found) == shapes and Counter(found) == expected[mode]


@pytest.mark.parametrize("directed", [False, True])
def test_random_graphs_keep_the_degrees_and_are_uniform(directed):
    def rewired(graph, seed):
        ids = graph._storage.node_ids
        ends = (
            ids.take(wrap(each)).to_pylist()
            for each in _core.rewired(graph._storage.core, seed, None)
        )
        return (nx.DiGraph if directed else nx.Graph)(zip(*ends, strict=True))

    def degrees(graph):
        return [dict(graph.in_degree), dict(graph.out_degree)] if directed else dict(graph.degree)

    target = nx.gnm_random_graph(60, 400, seed=1, directed=directed)
    other = rewired(
        graph_of([*target.edges, *list(target.edges)[:5], (0, 0)], undirected=not directed), 1
    )
    assert degrees(other) == degrees(target) and nx.number_of_selfloops(other) == 0
    assert nx.intersection(other, target).number_of_edges() < 150

    pairs = graph_of([(0, 1), (2, 3), (4, 5)], undirected=not directed)
    drawn = Counter(frozenset(map(frozenset, rewired(pairs, seed).edges)) for seed in range(1500))
    assert len(drawn) == (6 if directed else 15)
    assert max(abs(n * len(drawn) / 1500 - 1) for n in drawn.values()) < 0.4


def test_z_scores_show_what_is_unusual():
    graph = gs.Graph.from_networkx(nx.powerlaw_cluster_graph(300, 3, 0.9, seed=1))
    table = graph.census(random_graphs=8, seed=1)
    path, triangle = table.to_pylist()
    assert triangle["z_score"] > 10 and path["z_score"] == pytest.approx(-triangle["z_score"])
    assert (
        table
        == graph.census(random_graphs=8, seed=1, threads=1)
        != graph.census(random_graphs=8, seed=2)
    )
    assert graph.census(mode="injective", random_graphs=2)["z_score"][0].as_py() is None


def frequent_by_brute_force(model, support, max_edges):
    """Every connected set of edges, under every choice of labels, gives images to one pattern."""
    no_label = "!%" if any(model.labels) else ""
    no_type = "!%" if any(edge[2] for edge in model.edges) else ""
    edges = {
        (*((s, t) if model.directed else sorted((s, t))), k or no_type)
        for s, t, k, _ in model.edges
        if s != t
    }
    images = {}
    for chosen in (
        each for count in range(1, max_edges + 1) for each in combinations(sorted(edges), count)
    ):
        nodes = sorted({end for edge in chosen for end in edge[:2]})
        for labels in (
            product(*(model.labels[n] or [no_label] for n in nodes))
            if is_connected(nodes, chosen)
            else ()
        ):
            labeled = dict(zip(nodes, labels, strict=True))
            form = least_form(labeled, chosen, model.directed)
            for order in permutations(nodes):
                moved = {(order.index(s), order.index(t), k) for s, t, k in chosen}
                moved |= set() if model.directed else {(t, s, k) for s, t, k in moved}
                if tuple(map(labeled.get, order)) == form[0] and moved >= set(form[1]):
                    images.setdefault(form, set()).update(enumerate(order))
    supports = {
        form: min(Counter(place for place, _ in pairs).values()) for form, pairs in images.items()
    }
    return {form: each for form, each in supports.items() if each >= support}


@pytest.mark.parametrize("seed", range(2))
def test_mining_equals_brute_force_and_its_patterns_run_again(seed):
    rng, patterns = random.Random(seed), 0
    for _ in range(25):
        model, support = random_graph(rng), rng.choice([2, 2, 3])
        model.edges = model.edges[:11]
        model.labels = model.labels if rng.random() < 0.6 else [set()] * len(model.labels)
        graph = model.load()
        rows = graph.mine(support=support, max_edges=3, threads=rng.choice([1, 3])).to_pylist()
        found = {form_of_text(row["pattern"], model.directed): row["support"] for row in rows}
        assert len(found) == len(rows) and found == frequent_by_brute_force(model, support, 3), (
            model
        )
        for row in rows[-2:]:
            table = graph.match(row["pattern"]).to_arrow()
            assert min(len(column.unique()) for column in table.columns) == row["support"]
        patterns += len(rows)
    assert patterns > 30


def test_canonical_forms_tell_all_graphs_of_six_nodes_apart():
    rng, forms = random.Random(0), set()
    for shape in nx.graph_atlas_g()[53:209]:
        shuffles = (rng.sample(range(6), 6) for _ in range(4))
        (form,) = {
            canonical([7] * 6, [(n[s], n[t], 0) for s, t in shape.edges], False) for n in shuffles
        }
        forms.add(form)
    assert len(forms) == 156


def test_labels_stay_names():
    graph = graph_of([(1, 2)], {"id": [1, 2], "labels": ["a b", "x`)--("]}, type=["é-1"])
    assert graph.count(graph.mine(support=1)["pattern"][0].as_py()) == 1


def test_refusals_and_timeouts():
    with pytest.raises(gs.InputError, match="directed census has size 3 or 4"):
        graph_of([(1, 2)]).census(size=5)
    with pytest.raises(gs.InputError, match="support is 0"):
        graph_of([(1, 2)]).mine(support=0)
    with pytest.raises(gs.SearchTimeout, match=r"the census timed out after 0\.2 s"):
        complete_graph(60).census(size=5, random_graphs=10**6, timeout=0.2)
    with pytest.raises(gs.SearchTimeout, match="mining timed out"):
        complete_graph(60).mine(support=1, max_edges=12, timeout=0.2)
