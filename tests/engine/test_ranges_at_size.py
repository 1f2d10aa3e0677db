"""Access paths where rows are long, batches fill and threads compete, against the plain search."""

import random
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pyarrow as pa
import pytest

import graphsieve as gs
from support.ranges import ALL_OFF, ALL_ON, random_tuning

CHAIN = "(a)-[t]->(b)-[u]->(c)"
RING = f"{CHAIN}-[v]->(a)"


def within(first, last, minutes):
    return f"{last}.time <= {first}.time + duration({{minutes: {minutes}}})"


PATTERNS = {
    "many rows": f"{CHAIN} WHERE t.time <= u.time AND {within('t', 'u', 3000)}",
    "ring": f"{RING} WHERE t.time < u.time < v.time AND {within('t', 'v', 2000)}",
    "ring of two": f"(a)-[t]->(b)-[u]->(a) WHERE t.time < u.time AND {within('t', 'u', 900)}",
    "unnamed edge": f"{CHAIN}-->(a) WHERE t.time < u.time AND {within('t', 'u', 100)}",
    "fan": "(h)<-[t]-(a), (h)<-[u]-(b), (h)<-[v]-(c) "
    f"WHERE t.amount > 190 AND t.time < u.time < v.time AND {within('t', 'u', 100)} AND {within('t', 'v', 100)}",
    "product": "(a)-[t]->(b), (b)-[u:S]->(c), (d)-[v:T]->(a) "
    "WHERE t.amount > 150 AND u.amount = t.amount AND v.note = t.note",
    "same amount": "(a)-[t]->(b)<-[u]-(c) WHERE t.amount = u.amount",
    "undirected": "(a:P)-[t]-(b)-[u:T]-(c) WHERE t.amount > 150 AND abs(u.score - t.score) < 0.01",
    "shrinking": f"{CHAIN} WHERE u.amount <= t.amount AND u.amount * 10 >= t.amount * 9 AND t.note = u.note",
    "not passed on": "(a)-[t]->(b) WHERE NOT EXISTS "
    f"{{ (b)-[u]->() WHERE u.time > t.time AND {within('t', 'u', 200)} }}",
    "value join": "(a:P), (b) WHERE a.phone = b.phone",
    "look-up": f"{CHAIN} WHERE b.phone IN ['+0', '+1', '+7'] AND u.amount = t.amount + 1",
}


def payments(edges, seed):
    """A week, in whole minutes so that times tie. Low ids are hubs, and pairs repeat."""
    rng, nodes = np.random.default_rng(seed), edges // 16

    def with_nulls(values, kind=None):
        return pa.array(values, kind, mask=rng.random(len(values)) < 0.03)

    ends = (rng.random((2, edges // 2)) ** 2.2 * nodes).astype(np.int64)
    source, target = ends[:, rng.integers(edges // 2, size=edges)]
    columns = {
        "src": source,
        "dst": target,
        "type": rng.choice(["S", "T"], edges),
        "time": with_nulls(rng.integers(10_000, size=edges) * 60_000, pa.timestamp("ms")),
        "amount": with_nulls(rng.integers(200, size=edges)),
        "score": with_nulls(np.where(rng.random(edges) < 0.03, np.nan, rng.normal(size=edges))),
        "note": with_nulls([f"note {each}" for each in rng.integers(30, size=edges)]),
    }
    accounts = {
        "id": np.arange(nodes),
        "labels": rng.choice(["P", "Q"], nodes),
        "phone": with_nulls([f"+{each % (nodes // 4)}" for each in range(nodes)]),
    }
    return gs.Graph.from_arrow(pa.table(columns), pa.table(accounts))


def sorted_rows(graph, pattern, **options):
    table = graph.match(pattern, **options).to_arrow()
    return table.sort_by([(name, "ascending") for name in table.column_names])


@pytest.fixture(scope="module")
def graph():
    return payments(20_000, seed=0)


@pytest.mark.parametrize("name", PATTERNS)
def test_a_graph_with_hubs_gives_the_same_by_every_path(graph, name, eager_threads):
    rng, pattern = random.Random(name), PATTERNS[name]
    mode = rng.choice(["injective", "injective", "cypher", "homomorphic"])
    expected = sorted_rows(graph, pattern, mode=mode, tuning=ALL_OFF)
    assert expected.num_rows > (100_000 if name == "many rows" else 10)
    by_node = expected.group_by("a").aggregate([([], "count_all")]).sort_by("a")
    # Without ranges the join reads whole rows, as slowly as the plain search.
    for tuning in ({}, ALL_ON, random_tuning(rng) | {"edge ranges": True}):
        options = {"mode": mode, "tuning": tuning, "threads": rng.choice([1, 2, 4])}
        assert sorted_rows(graph, pattern, **options).equals(expected), options
        assert graph.count(pattern, **options) == expected.num_rows, options
        assert graph.count(pattern, by="a", **options).columns == by_node.columns, options
        half = expected.num_rows // 2
        assert graph.match(pattern, limit=half, **options).to_arrow().num_rows == half, options


@pytest.mark.parametrize("tuning", [{}, ALL_ON])
def test_threads_that_need_the_same_new_indexes_get_the_right_answers(tuning, eager_threads):
    patterns = list(PATTERNS.values())
    plain = payments(4000, seed=1)
    expected = [plain.count(each, tuning=ALL_OFF) for each in patterns]
    barrier = Barrier(len(patterns))

    def ask(fresh, pattern):
        barrier.wait()
        counted = fresh.count(pattern, tuning=tuning, threads=2)
        fresh.info()
        return counted, fresh.match(pattern, tuning=tuning, threads=2).to_arrow().num_rows

    with ThreadPoolExecutor(len(patterns)) as pool:
        for _ in range(3):
            found = pool.map(ask, [payments(4000, seed=1)] * len(patterns), patterns)
            assert list(found) == [(count, count) for count in expected]
