"""Searches that fail much, and so restart, share nogoods and change hands. Patterns of any size."""

import random
import threading

import networkx as nx
import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.binder.bind import bind
from graphsieve.engine.operators.search import Search
from graphsieve.schemas.options import SearchOptions
from support.generate import algorithms_for, forcing
from support.graphs import graph_of, rows_of, text_of


def unsanitized(value):
    return pytest.param(value, marks=pytest.mark.unsanitized)


def shuffled(shape, rng):
    names = rng.sample(list(shape), len(shape))
    return nx.relabel_nodes(shape, dict(zip(shape, names, strict=True)))


def pigeonholes(pigeons, holes):
    """Each pigeon is the middle of a path from one hub, so that plain search permutes them."""
    pattern = nx.Graph([e for n in range(pigeons) for e in [(-1, n), (n, 100 + n), (100 + n, -2)]])
    target = nx.complete_bipartite_graph(pigeons + 3, holes)
    target.add_edges_from((-1 - (node >= pigeons + 3), node) for node in list(target))
    target.add_edges_from((-2, 100 + n) for n in range(3))
    for graph in (pattern, target):
        nx.set_node_attributes(graph, {n: "ABC"[max(-n, 0)] for n in graph}, "label")
    return pattern, target


@pytest.mark.parametrize("mode", ["injective", "induced"])
@pytest.mark.parametrize("seed", range(2))
def test_near_the_threshold_nogoods_lose_no_match(seed, mode, eager_threads):
    rng, counts = random.Random(f"{seed}{mode}"), []
    for _ in range(20):
        target = nx.gnp_random_graph(rng.randint(14, 19), 0.5, rng)
        pattern = nx.gnp_random_graph(*((9, 0.7) if mode == "injective" else (8, 0.5)), rng)
        graph, text = gs.Graph.from_networkx(target), text_of(pattern)
        options = {"mode": mode, "unique": rng.random() < 0.3}
        every = rows_of(graph.match(text, algorithm="ri", mode=mode))
        counts.append(graph.count(text, algorithm="ri", **options))
        for algorithm in ("cp", "auto"):
            tuning = forcing("restarts", "portfolio")
            chosen = options | {
                "algorithm": algorithm,
                "tuning": tuning,
                "threads": rng.choice([1, 2, 4]),
            }
            found = rows_of(graph.match(text, seed=rng.randrange(99), **chosen))
            assert found <= every, (text, chosen)
            assert found.total() == counts[-1] == graph.count(text, **chosen), (text, chosen)
    assert 0 in counts
    assert sum(map(bool, counts)) > 4


@pytest.mark.parametrize("limit", [None, 1, 900, 2500, 70_000])
@pytest.mark.parametrize("threads", [unsanitized(1), 3])
def test_two_searches_that_both_list_give_each_row_once(threads, limit, eager_threads):
    """There are more rows than are remembered, so that one of the two goes on alone."""
    graph = gs.Graph.from_networkx(nx.gnp_random_graph(24, 0.4, seed=1))
    text = text_of(nx.cycle_graph(6))
    every = graph.match(text, algorithm="ri").to_arrow()
    assert len(every) * 6 > 1 << 20
    tuning = forcing("portfolio")
    found = graph.match(text, threads=threads, limit=limit, tuning=tuning).to_arrow()
    distinct = [
        len(t.group_by(t.column_names).aggregate([]))
        for t in (found, pa.concat_tables([found, every]))
    ]
    assert [len(found), *distinct] == [limit or len(every), limit or len(every), len(every)]


def test_rows_that_repeat_survive_two_solvers(eager_threads):
    graph, text = gs.Graph.from_networkx(nx.gnp_random_graph(24, 0.4, seed=1)), "(a)--()--()--(b)"
    expected = rows_of(graph.match(text, algorithm="ri"))
    tuning = forcing("portfolio")
    assert rows_of(graph.match(text, tuning=tuning)) == expected
    assert max(expected.values()) > 1


def test_auto_moves_to_constraint_search_when_it_stalls():
    pattern, target = pigeonholes(16, 15)
    graph = gs.Graph.from_networkx(target)
    with pytest.raises(gs.SearchTimeout):
        graph.exists(pattern, algorithm="ri", timeout=0.2)
    assert not graph.exists(pattern, timeout=60)
    assert graph.count(pattern, timeout=60) == len(graph.match(pattern, timeout=60).to_arrow()) == 0
    assert "constraint search" in graph.explain(pattern)


def test_threads_of_constraint_search_share_the_listing(eager_threads):
    graph = gs.Graph.from_networkx(nx.gnp_random_graph(40, 0.4, seed=1))
    options, text = SearchOptions(algorithm="cp", threads=3), text_of(nx.cycle_graph(6))
    search = Search(graph._storage, bind(graph._storage, text, options), options)
    search.finish()
    assert search.count == graph.count(text)
    assert search.core.steals > 2


@pytest.mark.parametrize("mode", ["injective", "induced", "homomorphic", "locally-injective"])
def test_domains_of_many_words_that_sleep_until_they_are_reached(mode, eager_threads):
    rng = random.Random(mode)
    target = nx.DiGraph(
        rng.sample(e, 2) for e in nx.newman_watts_strogatz_graph(1500, 4, 0.1, 1).edges
    )
    graph = gs.Graph.from_networkx(shuffled(target, rng))
    for text in [
        "(a)-->(b)-->(c)--(d)<--(e), (a)--(c)",
        "(a {id: 7})--(b)--(c), (x)-->(y)-->(z)-->(x)",
    ]:
        expected = rows_of(graph.match(text, mode=mode, algorithm="ri"))
        assert len(expected) > 100
        for algorithm in algorithms_for(mode)[3:]:
            assert rows_of(graph.match(text, mode=mode, algorithm=algorithm)) == expected, algorithm


@pytest.mark.parametrize("sets", ["arrays", "chunks", "hashes"])
@pytest.mark.parametrize("scheduling", ["", *map(unsanitized, ["tasks", "taskloop"])])
def test_vf2_on_sets_that_grow_past_a_chunk_and_across_pauses(sets, scheduling, eager_threads):
    """Two hubs have enough neighbours for a bitmap, and the rest fill a second chunk."""
    spokes = [(-1, n) for n in range(5000)] + [(-2, n) for n in range(3000, 9000)]
    rims = [(n, n + 1) for n in range(0, 70_000, 2)]
    graph = graph_of(spokes + rims, undirected=True)
    tuning = forcing(sets, scheduling)
    found = graph.match(
        "(a)--(b)--(c)--(a), (x)",
        algorithm="vf2",
        tuning=tuning,
        threads=3,
        candidates={"a": [-1, -2], "x": [69_999]},
    )
    assert rows_of(found, "abc") == {(hub, n, n ^ 1): 1 for hub, n in spokes}
    assert (
        len(graph.match("(a)--(b)", algorithm="vf2", threads=3).to_arrow()) == 2 * graph.edge_count
    )


@pytest.mark.parametrize("seed", range(2))
def test_colour_refinement_keeps_every_isomorphism(seed):
    rng, counts = random.Random(seed), []
    for _ in range(60):
        size, directed = rng.randint(2, 8), rng.random() < 0.4
        target = nx.gnm_random_graph(size, rng.randint(1, 2 * size), rng, directed)
        other = nx.gnm_random_graph(size, len(target.edges), rng, directed)
        target.add_edges_from([(0, 0)] * (rng.random() < 0.2))
        pattern = shuffled(target if rng.random() < 0.7 else other, rng)
        matcher = nx.isomorphism.DiGraphMatcher if directed else nx.isomorphism.GraphMatcher
        counts.append(sum(1 for _ in matcher(target, pattern).subgraph_monomorphisms_iter()))
        graph = gs.Graph.from_networkx(target)
        for algorithm in ("auto", "cp"):
            assert len(graph.match(pattern, algorithm=algorithm).to_arrow()) == counts[-1]
    assert {0, 1, 2} <= set(counts)


def test_a_graph_is_found_in_its_shuffled_copy():
    pattern = nx.powerlaw_cluster_graph(2000, 6, 0.7, seed=1)
    target = shuffled(pattern, random.Random(1))
    (image,) = (
        gs.Graph.from_networkx(target).match(pattern, limit=1, timeout=60).to_arrow().to_pylist()
    )
    assert len(set(image.values())) == len(pattern)
    assert all(target.has_edge(image[str(s)], image[str(t)]) for s, t in pattern.edges)


@pytest.mark.unsanitized
@pytest.mark.parametrize("algorithm", algorithms_for("injective"))
def test_ten_thousand_nodes_fit_in_a_small_stack(algorithm):
    graph = graph_of((n, n + 1) for n in range(10_005))
    pattern, counts = graph_of((n, n + 1) for n in range(9_999)), []
    options = {"algorithm": algorithm, "candidates": {"0": [0, 3, 6, 7]}, "threads": 1}
    before = threading.stack_size(256 << 10)
    worker = threading.Thread(target=lambda: counts.append(graph.count(pattern, **options)))
    worker.start()
    threading.stack_size(before)
    worker.join()
    assert counts == [3]


@pytest.mark.parametrize("algorithm", ["cp", "vf2", "ullmann"])
def test_each_algorithm_stops_at_its_timeout(algorithm):
    graph = gs.Graph.from_networkx(nx.gnp_random_graph(150, 0.7, seed=1))
    with pytest.raises(gs.SearchTimeout):
        graph.exists(nx.gnp_random_graph(40, 0.9, seed=1), algorithm=algorithm, timeout=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "vf2", "mode": "homomorphic"}, "'vf2' does not apply to mode 'homomorphic'"),
        ({"algorithm": "cp", "missing_edges": 1}, "algorithm does not apply to near matches"),
        ({"mode": "locally-injective", "unique": True}, "unique does not apply"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, message):
    with pytest.raises(gs.InputError, match=message):
        graph_of([(1, 2)]).count("(a)-->(b)", **options)


def test_vf2_refuses_a_cypher_query():
    with pytest.raises(gs.InputError, match="'vf2' does not apply to mode 'cypher'"):
        graph_of([(1, 2)]).cypher("MATCH (a)-->(b) RETURN a", algorithm="vf2")


def test_tuning_is_checked_and_explain_names_the_rule():
    graph, text = graph_of([(0, 1), (1, 2)]), "(a)-->(b)-->(c)"
    assert "rule factorised: " in graph.explain(text)
    forced = graph.explain(text, tuning=forcing("adaptive"))
    assert "rule adaptive: " in forced and "factorised" not in forced
    with pytest.raises(ValueError, match="no method adaptve"):
        graph.count(text, tuning={"adaptve": True})
