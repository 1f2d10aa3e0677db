"""Standing patterns with windows, paths and counts: their running results against a fresh search."""

import datetime as dt
import json
import os
import random
from collections import Counter
from decimal import Decimal
from typing import get_args

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.live import matcher
from graphsieve.schemas.options import Mode
from support.graphs import ENDLESS, complete_graph

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

START = dt.datetime(2026, 3, 29)
# How a time is written, and a span of three.
CLOCKS = [
    (int, "3"),
    (lambda n: n / 10, "0.3"),
    (lambda n: Decimal(n * 25 + 1000).scaleb(-2), "0.75"),
    (lambda n: 2**60 + n, "3"),
    (lambda n: START + dt.timedelta(hours=n), "duration('PT3H')"),
]
WINDOWS = [
    "(a)-[t]->(b)-[u]->(c)-[v]->(a) WHERE t.time < u.time < v.time <= t.time + SPAN",
    "(a)-[t]-(b)-[u]-(c) WHERE t.time <= u.time AND u.time - t.time <= SPAN",
    "(a)-[t:S]->(b)-[u]->(a) WHERE t.time <= u.time <= t.time + SPAN AND NOT t.w < u.w",
    "(a)-[t]->(b)-[u]->(c) WHERE t.w = u.w AND t.time < u.time <= t.time + SPAN",
    "(a)-[t]->(b)<-[u]-(c) WHERE t.w = u.w AND t.w > 1 AND u.w > 1",
    "(a)-[t]->(b)-[u]->(c:P) WHERE u.w <= t.w AND u.w * 10 >= t.w * 5",
    "(h)<-[t]-(a), (h)<-[u]-(b) WHERE t.time <= u.time + SPAN AND u.time <= t.time + SPAN",
    "(a)-[t]->(b), (a)-[u]->(b) WHERE t.time <= u.time + SPAN AND u.time <= t.time + SPAN",
    "(a)-[t]->(b)-[u]->(d), (a)-[v]->(c)-[w]->(d) WHERE t.time < u.time <= t.time + SPAN AND t.time < v.time < w.time <= t.time + SPAN",
    "(a)-[t:S]->(b), (c)-[u:T]-(d) WHERE t.time < u.time <= t.time + SPAN AND a.x = 1",
    "(a)-[t]->(a), (c)-[u]->(c) WHERE t.w = u.w",
    "(a:P), (b) WHERE a.x = b.x",
    "(a)-[t]->(b)-[u]->(b)-->(c) WHERE t.time <= u.time <= t.time + SPAN",
    "(a)-[t]->(b) WHERE NOT EXISTS { (b)-[u]->() WHERE t.time < u.time <= t.time + SPAN }",
    "(a)-[t]->(b) WHERE EXISTS { (b)-[u]-(a) WHERE t.time < u.time <= t.time + SPAN }",
    "(a)-[t]-(b) WHERE COUNT { (b)-[u]->(:P)-[v]->() WHERE t.time < u.time < v.time <= t.time + SPAN } = 1",
    "(a)-[t]->(b)-[:S]->(c), (b)-->(d), (b)-->(e:P)",
    "(a)--(b), (a)--(c), (a)--(d), (d)--(e:P)",
    "(a)--(b)--(c)--(a), (a)-[:S]->(d), (b)-[:S]->(e)",
    "(a)-[t]-(b)-[u]-(c)-[v]-(d)-[w]-(a) WHERE abs(t.time - u.time) <= SPAN AND abs(t.time - v.time) <= SPAN AND abs(t.time - w.time) <= SPAN",
    "(a)-[t]->(b)-[u]->(c)-->(d)-->(a) WHERE t.time < u.time",
]
PATHS = [
    "(a)-[r*2..4]->(a) WHERE all(i IN range(0, size(r) - 2) WHERE r[i].time < r[i + 1].time) AND last(r).time <= r[0].time + SPAN",
    "(a)-[r:S*1..3]->(a)",
    "p = (a:P)-[:S*0..2]->(b)-[t:T]->(c)",
    "(a:P) ((x)-[t]->(y) WHERE t.w > 2){1,2} (b) WHERE a.x = b.x",
    "(a:P)-[:S*0..3]->(b)",
    "(a)-[:T*2..3]-(a)",
]
SETTINGS = [
    {},
    {"threads": 3, "tuning": {"tiny batches": True}},
    {"tuning": {"edge ranges": False, "factorised": False}},
]
ROUNDS = int(os.environ.get("GRAPHSIEVE_LIVE_SEEDS", "1"))


def random_batch(rng, clock, step, edge_ids):
    rows = []
    for _ in range(rng.choice([1, 3, 12])):
        time = rng.choice([None, *[clock(2 * step + rng.randint(-4, 2))] * 9])
        values = {"time": time, "w": rng.choice([None, 1, 2, 3, 4]), "type": rng.choice("SST")}
        kind = rng.choices(["insert", "update", "delete", "node"], [12, 1, 1, 2])[0]
        if kind == "node":
            op = rng.choice(["insert", "update", "update", "delete"])
            node = {
                "id": rng.randrange(7),
                "labels": rng.choice(["P", "Q"]),
                "x": rng.choice([1, 2]),
            }
            rows.append(node | {"op": op})
        elif kind == "insert" or not edge_ids:
            edge_ids.append(rng.randrange(100))
            rows.append(
                {"id": edge_ids[-1], "src": rng.randrange(7), "dst": rng.randrange(7)} | values
            )
        else:
            rows.append({"op": kind, "element": "edge", "id": rng.choice(edge_ids)} | values)
    return rows


def bag(table):
    return Counter(map(json.dumps, table.to_pylist()))


def has_unnamed_path(pattern):
    return "[:" in pattern and "*" in pattern and "p =" not in pattern


@pytest.mark.parametrize("mode", get_args(Mode))
@pytest.mark.parametrize("seed", range(ROUNDS * len(CLOCKS)))
def test_rows_and_counts_equal_a_fresh_search(seed, mode, monkeypatch):
    rng, (clock, span) = random.Random(f"{seed} {mode}"), CLOCKS[seed % len(CLOCKS)]
    monkeypatch.setattr(matcher, "FEWEST_COMPACTED", rng.choice([0, 10**6]))
    window = {"window": "time", "span": 9} if clock is int else {}
    live, edge_ids = gs.LiveGraph(undirected=rng.random() < 0.25, **window), []
    watched, seen = {}, 0
    for number, text in enumerate(rng.sample(WINDOWS, 9) + rng.sample(PATHS, 3)):
        pattern = text.replace("SPAN", span)
        unique = mode in ("injective", "induced") and rng.random() < 0.4
        options = {"mode": mode, "unique": unique and not has_unnamed_path(pattern)}
        live.watch(pattern, name=f"rows{number}", **options, **rng.choice(SETTINGS))
        live.watch(pattern, name=f"count{number}", count=True, **options, **rng.choice(SETTINGS))
        watched[number] = pattern, options, Counter()
    for step in range(8):
        changes, graph = live.apply(random_batch(rng, clock, step, edge_ids)), None
        for number, (pattern, options, rows) in watched.items():
            gone, new = (
                bag(each[f"rows{number}"]) for each in (changes.vanished, changes.appeared)
            )
            assert gone <= rows, pattern
            rows.subtract(gone)
            rows.update(new)
            assert changes.counts[f"count{number}"] == rows.total(), (pattern, options)
            if step % 4 == 3:
                graph = graph or live.graph()
                assert rows.total() == graph.count(pattern, **options), (pattern, options)
                if not options["unique"]:
                    assert +rows == bag(graph.match(pattern, **options).to_arrow()), pattern
                seen += rows.total()
    assert seen > 0


@pytest.mark.parametrize("seed", range(ROUNDS * len(CLOCKS)))
def test_counts_by_edge_add_up_to_the_batch_table(seed):
    rng, (clock, span) = random.Random(seed), CLOCKS[seed % len(CLOCKS)]
    live, edge_ids, totals = gs.LiveGraph(), [], Counter()
    texts = [*WINDOWS[:9], WINDOWS[13], WINDOWS[16], *PATHS[:2]]
    patterns = {
        f"q{n}": (text.replace("SPAN", span), rng.random() < 0.4) for n, text in enumerate(texts)
    }
    for name, (pattern, unique) in patterns.items():
        live.watch(pattern, name=name, latest="time", unique=unique, **rng.choice(SETTINGS))
    for step in range(14):
        changes = live.apply(random_batch(rng, clock, step, edge_ids))
        for row in changes.edge_counts.to_pylist() + changes.edge_corrections.to_pylist():
            totals.update({(name, row["id"]): row[name] for name in patterns})
    graph, expected = live.graph(), Counter()
    for name, (pattern, unique) in patterns.items():
        table = graph.count(pattern, latest="time", unique=unique)
        expected.update({(name, row["edge"]): row["count"] for row in table.to_pylist()})
    assert totals == expected
    assert expected.total() > 10


def test_an_edge_counts_what_expires_with_its_batch():
    live = gs.LiveGraph(window="time", span=5)
    live.watch(
        "(a)-[t]->(b)<-[u]-(c) WHERE t.time < u.time <= t.time + 5", name="fan", latest="time"
    )
    live.apply({"src": 1, "dst": 0, "time": 0})
    changes = live.apply([{"src": 2, "dst": 0, "time": 4}, {"src": 3, "dst": 0, "time": 9}])
    assert changes.edge_counts.to_pylist() == [
        {"id": 1, "src": 2, "dst": 0, "type": None, "fan": 1},
        {"id": 2, "src": 3, "dst": 0, "type": None, "fan": 1},
    ]
    assert len(changes.edge_corrections) == 0


def test_bounds_follow_keys_that_outgrow_them():
    """Past 2^53 neighbouring integers share a key, so a bound that was exact no longer is."""
    live = gs.LiveGraph()
    live.watch("(a)-[t]->(b)-[u]->(c) WHERE t.time < u.time <= t.time + 1", name="q", count=True)
    for total, first in enumerate([1, 2**40, 2**53, 2**62], 1):
        times = [first, first + 1, first + 2, first]
        changes = live.apply(pa.table({"src": [1, 2, 2, 2], "dst": [2, 3, 3, 3], "time": times}))
        assert changes.counts == {"q": total}


def test_a_pattern_that_times_out_is_behind_and_holds_no_other_up():
    live = gs.LiveGraph(complete_graph(150))
    live.watch(ENDLESS, name="slow", timeout=0.05)
    live.watch("(a {id: 999})--(b)", name="quick")
    with pytest.warns(gs.GraphsieveWarning, match="'slow' timed out"):
        changes = live.apply({"src": 999, "dst": 1})
    assert (changes.behind, len(changes.appeared["quick"])) == ({"slow"}, 1)
    assert live.apply({"id": 5000}).behind == {"slow"}


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        ("(a)-[r*]->(b)", {}, "needs an upper bound"),
        ("p = shortestPath((a)-[*..3]->(b))", {}, "shortest path is not supported"),
        ("(a)-[*2..3]->(a)", {"unique": True}, "needs a name"),
        ("(a)-[r*1..20]->(b)-[s*1..20]->(c)", {}, "choices of lengths"),
        ("(a)-->(b)", {"latest": "time"}, "named edges"),
    ],
)
def test_what_cannot_stand_is_refused(pattern, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.LiveGraph().watch(pattern, name="q", **options)
