"""The ways in which groups are numbered, merged and handed on, against plain Python."""

import gc
import random
import weakref
from collections import Counter, defaultdict

import pytest

from support.graphs import graph_of

AGGREGATES = {
    "count(*)": len,
    "sum(t.w)": lambda values: sum(filter(None, values)),
    "max(t.w)": lambda values: max(filter(None, values), default=None),
    "count(DISTINCT t.w)": lambda values: len({*values} - {None}),
    "sum(DISTINCT t.w)": lambda values: sum({*values} - {None}),
    "size(collect(t.w))": lambda values: len([*filter(None, values)]),
}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("nodes", "edges"), [(40, 9), (40, 6000), (30_000, 12_000), (9000, 70_000)]
)
def test_groups_by_node_and_by_value(nodes, edges, threads):
    """A thread moves to arrays over all nodes once it has seen enough rows, which not all do."""
    rng = random.Random(nodes + edges)
    weights = [None, 1, 2, 3, 4]
    rows = [(rng.randrange(nodes), rng.randrange(nodes), rng.choice(weights)) for _ in range(edges)]
    x = [rng.choice([None, *range(20)]) for _ in range(nodes)]
    table = {"id": range(nodes), "x": x, "name": [f"n{node}" for node in range(nodes)]}
    graph = graph_of((row[:2] for row in rows), table, w=[row[2] for row in rows])
    for keys, key_of in {
        "b": lambda a, b: (b,),
        "b.name": lambda a, b: (f"n{b}",),
        "b.x": lambda a, b: (x[b],),
        "a.x, b.x": lambda a, b: (x[a], x[b]),
        "b, a.id < b.id": lambda a, b: (b, a < b),
        "CASE WHEN a.x > 9 THEN b END": lambda a, b: (b if (x[a] or 0) > 9 else None,),
    }.items():
        groups = defaultdict(list)
        for a, b, weight in rows:
            groups[key_of(a, b)].append(weight)
        query = f"MATCH (a)-[t]->(b) RETURN {keys}, {', '.join(AGGREGATES)}"
        found = graph.cypher(query, threads=threads)
        assert Counter(zip(*(each.to_pylist() for each in found.columns), strict=True)) == {
            (*key, *(function(values) for function in AGGREGATES.values())): 1
            for key, values in groups.items()
        }, keys


def test_null_is_a_group_of_its_own():
    graph = graph_of([(0, 1), (2, 1), (3, 0)])
    found = graph.cypher("MATCH (a) OPTIONAL MATCH (b)-->(a) RETURN b, count(*) AS n").to_pylist()
    assert {row["b"]: row["n"] for row in found} == {0: 1, 2: 1, 3: 1, None: 2}


def test_distinct_values_keep_the_order_of_their_rows():
    query = "UNWIND [3, null, 1, 3, 2, 1] AS x RETURN collect(DISTINCT x) AS xs"
    assert graph_of([(0, 1)]).cypher(query)["xs"].to_pylist() == [[3, 1, 2]]


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a {id: 0})-[t]->(b) WHERE COUNT { (b)-->() } > 0.5 RETURN sum(t.w)",
        "MATCH (a)-[r*2..]->(a) WHERE all(i IN range(0, size(r) - 2) WHERE r[i].w < r[i + 1].w) RETURN a",
    ],
)
def test_a_query_does_not_keep_its_graph_alive(query):
    """Otherwise the memory of a dropped graph would wait for the garbage collector."""
    graph = graph_of([(0, 1), (1, 0)], w=[1, 2])
    storage = weakref.ref(graph._storage)
    gc.disable()
    try:
        graph.cypher(query)
        del graph
        assert storage() is None
    finally:
        gc.enable()
