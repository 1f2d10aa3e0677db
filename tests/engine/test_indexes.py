"""That conditions do become ranges, and how indexes are kept. test_ranges.py checks the answers."""

import numpy as np
import pyarrow as pa
import pytest

import graphsieve as gs

EDGES, NODES = 60_000, 3_000
CHAIN = "(a)-[t]->(b)-[u]->(c) WHERE "


@pytest.fixture
def graph():
    rng = np.random.default_rng(0)
    ends = {end: (rng.random(EDGES) ** 4 * NODES).astype(int) for end in ("src", "dst")}
    seconds = rng.integers(0, 10**7, EDGES)
    edges = ends | {
        "n": seconds,
        "x": seconds / 7,
        "at": pa.array(seconds * 10**6, pa.timestamp("us")),
        "ref": [f"r{each}" for each in rng.integers(0, EDGES, EDGES)],
    }
    nodes = {"id": range(NODES), "phone": [f"p{each}" for each in rng.integers(0, NODES, NODES)]}
    return gs.Graph.from_arrow(pa.table(edges), pa.table(nodes))


def made(graph):
    return {each["property"] for each in graph.info()["indexes"]} - {None}


@pytest.mark.parametrize(
    ("order", "window"),
    [
        ("t.n < u.n", "u.n - t.n <= 60"),
        ("t.n < u.n", "u.n <= t.n + $d"),
        ("t.x < u.x", "u.x * 10 <= t.x * 10 + 60"),
        ("t.n <> u.n", "abs(u.n - t.n) < 60"),
        ("t.at < u.at", "u.at - t.at <= duration({minutes: 1})"),
        ("t.at < u.at", "duration.inSeconds(t.at, u.at).seconds <= 60"),
        ("t.n < u.n", "t.ref = u.ref"),
    ],
)
def test_each_spelling_becomes_a_range(graph, order, window):
    pattern, params = f"{CHAIN}{order} AND {window}", {"d": 60} if "$" in window else {}
    assert f"range from {window.lower()}" in graph.explain(pattern, params=params)
    assert not made(graph)
    graph.count(pattern, params=params)
    assert made(graph) == {window.split("t.")[1].split()[0].strip(",)")}


def test_a_ring_gets_implied_bounds_and_closes_from_both_ends(graph):
    plan = graph.explain(
        "(a)-[t]->(b)-[u]->(c)-[v]->(d)-[w]->(a) WHERE t.n < u.n < v.n < w.n <= t.n + 50000"
    )
    assert "range from what the conditions imply" in plan
    assert "or, where its range is shorter" in plan


def test_counts_come_from_ranges_and_products(graph):
    fan = "(a)-[t]->(h)-[u]->(b), (h)-[v]->(c) WHERE t.n < u.n <= t.n + 100000 AND t.x < v.x <= t.x + 9000"
    plan = graph.explain(fan)
    assert "count, without listing" in plan and "times:" in plan


def test_equal_values_are_hashed(graph):
    assert "hash look-up, by phone" in graph.explain("(a), (b) WHERE a.phone = b.phone")


def test_one_node_is_looked_up_from_the_second_time_on(graph):
    graph.count("(a {phone: 'p7'})-->(b)")
    assert not made(graph)
    graph.count("(a {phone: 'p8'})-->(b)")
    assert made(graph) == {"phone"}


def test_exists_reads_a_range(graph):
    pattern = "(a)-[t]->(b) WHERE NOT EXISTS { (b)-[u]->() WHERE t.n < u.n <= t.n + 60 }"
    assert "range by n for NOT EXISTS" in graph.explain(pattern)


def test_indexes_keep_to_their_limit(graph):
    patterns = [f"{CHAIN}t.{name} = u.{name}" for name in ("n", "x", "ref")]
    counts = [graph.count(each, tuning={"edge first": False}, limit=1000) for each in patterns]
    graph._storage.core.most_index_bytes = limit = 25 * EDGES
    for pattern, count in list(zip(patterns, counts, strict=True)) * 2:
        assert min(graph.count(pattern), 1000) == count
        info = graph.info()
        assert (
            0 < sum(each["bytes"] for each in info["indexes"]) <= info["index_bytes_limit"] == limit
        )


def test_a_view_with_other_values_has_other_indexes(graph):
    pattern = f"{CHAIN}t.n < u.n <= t.n + 600"
    assert graph.count(pattern) > 0
    view = gs.Graph(graph._storage.with_edge_properties({"n": pa.array(np.zeros(EDGES, int))}))
    assert view.count(pattern, tuning={"edge first": True, "edge ranges": True}) == 0
