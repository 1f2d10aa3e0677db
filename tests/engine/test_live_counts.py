"""Standing counts that go by components, against a fresh search that visits each match."""

import random

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.live import matcher

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

NODES, HUB = 400, 0


def random_pattern(rng):
    size = rng.randint(3, 6)
    tests = [rng.choice([":P", ":P", ":Q", ":P {x: 1}", ":P|Q"]) for _ in range(size)]
    pairs = {(rng.randrange(node), node) for node in range(1, size)}
    pairs |= {tuple(sorted(rng.sample(range(size), 2))) for _ in range(rng.randint(1, size))}
    arrows = ["--", "--", "--", "-->", "<--", "-[:S]-", "-[{w: 1}]-"]
    edges = (f"(n{s}){rng.choice(arrows)}(n{t})" for s, t in sorted(pairs))
    return ", ".join([*(f"(n{n}{test})" for n, test in enumerate(tests)), *edges])


def random_node(rng, node):
    # Most of the hub's neighbours fit no pattern, which keeps the counts small.
    labels = "P" if node == HUB else rng.choice("PPQR" if node < 25 else "P" + "R" * 30)
    return {"id": node, "labels": labels, "x": rng.choice([1, 1, 2])}


def random_edge(rng, hub_share):
    ends = [HUB, rng.randrange(NODES)] if rng.random() < hub_share else rng.choices(range(25), k=2)
    rng.shuffle(ends)
    return {"src": ends[0], "dst": ends[1], "type": rng.choice("SST"), "w": rng.choice([1, 1, 2])}


@pytest.mark.parametrize("mode", ["injective", "homomorphic"])
@pytest.mark.parametrize("seed", range(3))
def test_counts_around_a_hub_equal_a_fresh_search(seed, mode, monkeypatch):
    rng = random.Random(f"{seed} {mode}")
    monkeypatch.setattr(matcher, "FEWEST_COMPACTED", rng.choice([0, 10**6]))
    nodes = [random_node(rng, node) for node in range(NODES)]
    edges = [random_edge(rng, 0.93) for _ in range(900)]
    base = gs.Graph.from_arrow(*map(pa.Table.from_pylist, (edges, nodes)), undirected=seed == 1)
    live, watched = gs.LiveGraph(base), {}
    for name in map(str, range(12)):
        options = {"mode": mode, "unique": mode == "injective" and rng.random() < 0.3}
        watched[name] = random_pattern(rng), options
        tuning = {"tiny batches": rng.random() < 0.5}
        live.watch(watched[name][0], name=name, count=True, tuning=tuning, **options)
    seen = set()
    for size in (40, 1, 10, 30, 2, 20):
        batch = [random_edge(rng, 0.3) for _ in range(size)]
        edges += batch
        # Deletes by the ends would put all edges in the rows.
        for number in rng.sample(range(len(edges) - size), size // 2):
            batch.append({"op": "delete", "element": "edge", "id": number})
        batch += [random_node(rng, rng.randrange(25)) for _ in range(rng.choice([0, 0, 3]))]
        counts = live.apply(batch).counts
        fresh = live._matcher.overlay.compacted()[0]
        for name, (pattern, options) in watched.items():
            expected = gs.Graph(fresh).count(pattern, algorithm="ri", **options)
            assert counts[name] == expected, (pattern, options)
            seen.add(expected)
    assert len(seen) > 15


def test_an_edge_that_no_pattern_could_use_is_found_once_its_end_fits():
    live = gs.LiveGraph()
    live.watch("(a:P)-->(b:P)-->(c:P)", name="q", count=True)
    live.apply([{"id": n, "labels": "Q" if n == 3 else "P"} for n in range(4)])
    assert live.apply([{"src": n, "dst": n + 1} for n in range(3)]).counts == {"q": 1}
    assert live.apply({"id": 3, "labels": "P"}).counts == {"q": 2}


def test_a_count_of_many_leaves_is_not_listed():
    live = gs.LiveGraph()
    live.watch("(h)-->(a), (h)-->(b), (h)-->(c), (h)-->(d)", name="q", count=True, timeout=60)
    changes = live.apply(pa.table({"src": [0] * 1000, "dst": range(1, 1001)}))
    assert changes.counts == {"q": 1000 * 999 * 998 * 997}
