"""Standing patterns against brute force, and the rules for updates."""

import datetime as dt
import random
import signal
from collections import Counter
from itertools import permutations
from typing import get_args

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.live import matcher
from graphsieve.schemas.options import Mode
from support import oracle
from support.changing import Changing, random_update
from support.generate import random_graph, random_pattern
from support.graphs import ENDLESS, TRIANGLE, complete_graph, graph_of, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

RING = "(a)-[x]->(b)-[y]->(c)-[z]->(a)"


class Running:
    """A pattern's matches as its changes add up."""

    def __init__(self, live, name, pattern, names=None, **options):
        live.watch(pattern, name=name, **options)
        self.name, self.names = name, names
        self.rows = rows_of(live.matches(name), names)

    def take(self, changes):
        gone, new = (
            rows_of(each[self.name], self.names) for each in (changes.vanished, changes.appeared)
        )
        assert gone <= self.rows
        assert not gone & new
        self.rows = self.rows - gone + new
        return bool(gone or new)


def beginning(rng):
    """A model and a live graph that are alike, and the ids that updates may use."""
    start, span = random_graph(rng), rng.choice([None, None, 1, 4])
    window = {} if span is None else {"window": "w", "span": span}
    if rng.random() < 0.3:
        model = Changing(start.directed, next_edge=rng.choice([0, None]), span=span)
        ids = rng.choice([range(5), ["0", "1", "2", "07", "b"]])
        return start, model, gs.LiveGraph(undirected=not start.directed, **window), ids
    model = Changing(start.directed, next_edge=len(start.edges), span=span)
    model.nodes = dict(enumerate(zip(start.labels, start.x, strict=True)))
    for number, edge in enumerate(start.edges):
        model.put(number, edge)
    model.apply([])
    return start, model, gs.LiveGraph(start.load(), **window), range(min(len(start.labels) + 1, 6))


@pytest.mark.parametrize("mode", get_args(Mode))
@pytest.mark.parametrize("seed", range(2))
def test_the_running_result_equals_brute_force(seed, mode, monkeypatch):
    rng, changed = random.Random(f"live {seed} {mode}"), 0
    for _ in range(12):
        monkeypatch.setattr(matcher, "FEWEST_COMPACTED", rng.choice([0, 300, 10**6]))
        start, model, live, ids = beginning(rng)
        watched = []
        for name in "pqrst":
            pattern = random_pattern(rng, start)
            pattern.candidates = {
                n: [ids[i % len(ids)] for i in c] for n, c in pattern.candidates.items()
            }
            unique = mode in ("injective", "induced") and rng.random() < 0.5
            options = {"mode": mode, "unique": unique, "candidates": pattern.candidates}
            running = Running(live, name, pattern.text(), pattern.variables, **options)
            live.watch(pattern.text(), name=f"{name} count", count=True, **options)
            watched.append(
                (pattern, unique and oracle.symmetries(pattern, model.directed), running)
            )
        for step in range(8):

            def time(step=step, drift=model.span is not None):
                return rng.randint(1, 3) + drift * step // 2

            batch = [random_update(rng, model, ids, time) for _ in range(rng.choice([1, 2, 8]))]
            changes = live.apply(batch)
            assert (changes.late, changes.ignored) == model.apply(batch), (batch, model)
            for pattern, group, running in watched:
                changed += running.take(changes)
                expected, context = model.matches(pattern, mode), (pattern.text(), batch, model)
                assert running.rows == rows_of(live.matches(running.name), running.names), context
                assert changes.counts[f"{running.name} count"] == running.rows.total(), context
                if group:
                    assert running.rows <= expected, context
                    once = Counter(set(oracle.up_to_symmetry(expected, group)))
                    assert oracle.up_to_symmetry(running.rows.elements(), group) == once, context
                else:
                    assert running.rows == expected, context
    assert changed > 20


PATTERNS = [
    (TRIANGLE, {"unique": True}),
    (TRIANGLE, {}),
    ("(a)--(b)--(c)--(d)--(a)", {"unique": True, "mode": "induced"}),
    ("(a)-->(b), (a)-->(c), (a)-->(d) WHERE b.x + c.x + d.x = 6", {"unique": True}),
    ("(a)-[x]->(b), (a)-[y]->(b), (a)--(b)", {"unique": True}),
    ("(a:P)-[:S]->()-[:T]->(c:Q)", {}),
    ("(a:Q)-->()-->(c)-->(a)", {"mode": "cypher"}),
    (f"{RING} WHERE x.w < y.w AND y.w <= z.w", {}),
    ("(a:P)-[:T]->(b) WHERE NOT (b)-[:S*1..2]->(:Q {x: 1})", {}),
    ("(a:P)-[e]->(b) WHERE EXISTS { (a)<-[f:T]-(c)--(d:Q)-->(b) WHERE f.w > e.w }", {}),
    ("(a:Q) WHERE NOT EXISTS { (a)-[:T]->(c) WHERE NOT (c)-[:T]-(:P) }", {}),
    ("(a)-[e]->(b) WHERE type(e) = 'T' AND size(labels(b)) = 2 AND a.id % 2 = 0", {}),
    ("(a:P:Q {x: 1}), (b:Q)-[:T {w: 1}]->(c:Q)", {"mode": "locally-injective"}),
]


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_large_batches_on_threads_equal_a_fresh_search(seed, undirected, monkeypatch):
    monkeypatch.setattr(matcher, "FEWEST_COMPACTED", 900)
    rng = random.Random(seed)
    model, live = Changing(not undirected), gs.LiveGraph(undirected=undirected)
    watched = [
        Running(live, str(n), text, threads=rng.randint(1, 3), **options)
        for n, (text, options) in enumerate(PATTERNS)
    ]
    # Two are hubs.
    ids, changed = [0, 1] * 12 + list(range(90)), Counter()
    for size in (500, 3, 300, 1, 20, 400, 1, 1, 30):
        batch = [random_update(rng, model, ids, lambda: rng.randint(1, 3)) for _ in range(size)]
        model.apply(batch)
        changes = live.apply(batch)
        nodes = [{"id": n, "labels": sorted(ls), "x": x} for n, (ls, x) in model.nodes.items()]
        edges = [
            dict(zip(["id", "src", "dst", "type", "w"], (k, *e), strict=True))
            for k, e in model.edges.items()
        ]
        fresh = gs.Graph.from_arrow(
            *map(pa.Table.from_pylist, (edges, nodes)), undirected=undirected
        )
        for (text, options), running in zip(PATTERNS, watched, strict=True):
            changed[text] += running.take(changes)
            every = rows_of(fresh.match(text, **options | {"unique": False}))
            assert running.rows <= every, text
            assert running.rows.total() == fresh.count(text, **options), text
    assert all(changed.values())
    assert rows_of(live.graph().match(RING)) == rows_of(fresh.match(RING))


def watching(pattern, graph=None, unique=False, **options):
    live = gs.LiveGraph(graph, **options)
    live.watch(pattern, name="p", unique=unique)
    return live


def changes_of(live, *batch):
    changes = live.apply(batch)
    return sorted(rows_of(changes.vanished["p"])), sorted(rows_of(changes.appeared["p"]))


def test_a_node_that_gains_a_label_is_found_among_neighbours():
    nodes = {"id": [1, 2, 3, 4], "labels": ["A", "B", "C", "D"]}
    live = watching("(a:B)-->(b)-->(c:C)", graph_of([(1, 4), (4, 3)], nodes))
    assert changes_of(live, {"id": 1, "labels": "B"}) == ([], [(1, 4, 3)])
    assert changes_of(live, {"id": 9, "labels": "C"}, {"src": 4, "dst": 9}) == ([], [(1, 4, 9)])


def test_an_insert_destroys_a_match_that_forbids_it():
    live = watching("(a)-->(b)-->(c) WHERE NOT (a)--(c)", graph_of([(1, 2), (2, 3)]))
    assert changes_of(live, {"src": 1, "dst": 3}) == ([(1, 2, 3)], [])
    assert changes_of(live, {"op": "delete", "src": 1, "dst": 3}) == ([], [(1, 2, 3)])


def test_repeated_updates_change_nothing():
    live = watching("(a)-[e]->(b) WHERE e.amount > 5")
    payment = {"id": "t1", "src": "x", "dst": "y", "amount": 9}
    assert changes_of(live, payment, payment) == ([], [("x", "t1", "y")])
    assert changes_of(live, payment) == ([], [])
    gone = {"op": "delete", "element": "edge", "id": "t1"}
    assert [live.apply(gone).ignored for _ in range(2)] == [0, 1]


def test_a_window_follows_the_newest_time_and_drops_what_is_late():
    live = watching("(a)-->(b)", window="at", span="1h")

    def edge(node, minutes):
        return {
            "src": node,
            "dst": 0,
            "at": dt.datetime(2026, 1, 1) + dt.timedelta(minutes=minutes),
        }

    assert changes_of(live, edge(1, 0), edge(2, 60), {"src": 9, "dst": 0})[1] == [
        (1, 0),
        (2, 0),
        (9, 0),
    ]
    assert changes_of(live, edge(3, 61), edge(4, 1)) == ([(1, 0)], [(3, 0), (4, 0)])
    live.apply({"op": "delete", "src": 3, "dst": 0})
    assert live.graph().node_count == 4
    late = live.apply(edge(5, 0))
    assert (late.late, len(late.appeared["p"])) == (1, 0)


def test_unique_learns_that_a_sum_is_symmetric():
    live = watching("(a)--(b) WHERE coalesce(a.x + b.x, 0) = 0", graph_of([(1, 2)]), unique=True)
    assert len(live.matches("p")) == 2
    assert changes_of(live, {"id": 3, "x": 1}) == ([(2, 1)], [])


def test_values_keep_their_types_through_compaction():
    live = watching("(a)-[e]->(b) WHERE e.w / 2 = 1")
    live.apply({"src": 1, "dst": 2, "w": 3, "tags": ["a"], "raw": b"x"})
    for _ in range(2):
        live.apply({"src": 2, "dst": 3, "w": 2.5})
        graph = live.graph()
        assert rows_of(live.matches("p")) == {(1, 0, 2): 1}
    assert graph.count("(a)-[e {w: 2.5}]->(b)") == 2
    assert graph.count("(a)-[e]->(b) WHERE 'a' IN e.tags AND e.raw IS NOT NULL") == 1
    assert changes_of(watching("()-[e]->()", graph), {"src": 5, "dst": 6}) == ([], [(3,)])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"src": 1}, "row 2: one of src and dst is missing"),
        ({"src": 1, "dst": 2, "op": "delte"}, "row 2: op is 'delte'.* Did you mean 'delete'"),
        ({"src": 1, "dst": "07"}, "row 2: the graph's node ids are integers"),
        ({"src": 1, "dst": 2**63}, "row 2: the graph's node ids are integers"),
        ({"src": 1, "dst": 2.5}, "row 2: this node id is a float"),
        ({"src": 1, "dst": 2, "id": 0}, "row 2: this edge has an id, but"),
        ({"element": "edge", "id": 7}, "row 2: this edge has no src and dst"),
        ({"x": 1}, "row 2: this row has neither"),
        ({"src": 1, "dst": 2, "t": "soon"}, "row 2: 't' is text here, but a number above"),
        ({"src": 1, "dst": 2, "w": "1"}, "row 2: the edge property 'w' has held numbers so far"),
        ({"src": 1, "dst": 2, "w": 0, "type": "NEW", "more": 1}, "by zero"),
        ((1, 2), "row 2: .* has no names"),
    ],
)
def test_a_faulty_batch_changes_nothing(row, message):
    graph = graph_of([(1, 2)], w=[1], t=[1])
    live = watching("(a)-[e]->(b) WHERE 1 / e.w = 1", graph, window="t", span=5)
    with pytest.raises(gs.InputError, match=message):
        live.apply([{"src": 8, "dst": 9, "t": 100}, row])
    assert changes_of(live, {"src": 2, "dst": 3, "w": 1, "t": 2}) == ([], [(2, 1, 3)])
    assert changes_of(live, {"src": 3, "dst": 4, "t": 7}) == ([(1, 0, 2)], [])
    assert live.graph().node_count == 3


def test_a_first_batch_that_fails_settles_no_type():
    live = watching("(a)-[e]->(b) WHERE 1 / e.w = 1")
    with pytest.raises(gs.PatternError):
        live.apply({"src": 1, "dst": 2, "w": 0})
    assert changes_of(live, {"src": "x", "dst": "y", "id": "t", "w": 1}) == ([], [("x", "t", "y")])


def test_an_interrupted_batch_changes_nothing():
    live = watching(ENDLESS, complete_graph(150))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        live.apply({"op": "delete", "id": 0})
    signal.signal(signal.SIGALRM, previous)
    assert live.graph().count(TRIANGLE) == len(list(permutations(range(3)))) * 150 * 149 * 148 // 6


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: gs.LiveGraph(window="t"), "go together"),
        (lambda: gs.LiveGraph(window="t", span="a week"), "span is 'a week'"),
        (lambda: gs.LiveGraph(graph_of([(1, 2)], t=[1]), window="t", span="1d"), "unit is not"),
        (lambda: gs.LiveGraph(graph_of([(1, 2)], t=["x"]), window="t", span=1), "holds text"),
        (lambda: watching("(a)").watch("(b)", name="p"), "taken"),
        (lambda: watching("(a)").matches("pp"), "Did you mean 'p'"),
        (lambda: watching("--".join(["()"] * 65)), "at most 64 nodes"),
        (lambda: watching("(a)-[e]->() WHERE e.t < datetime()"), "cannot use the current time"),
        (lambda: watching("(a)").apply([{"from_": 1}]), "no columns src and dst"),
    ],
)
def test_refusals(act, message):
    with pytest.raises(gs.InputError, match=message):
        act()


def test_unknown_names_warn_once_there_are_edges():
    live = watching("(a)-[:PAYD]->(b)", window="tiem", span=1)
    with pytest.warns(gs.GraphsieveWarning) as caught:
        live.apply({"src": 1, "dst": 2, "type": "PAID", "time": 1})
    assert [str(each.message)[:24] for each in caught] == [
        "no edge has the type 'PA",
        "no edge has the property",
    ]


def test_frames_with_gaps_are_updates_too():
    import pandas as pd
    import polars as pl

    rows = [{"src": 1, "dst": 2}, {"id": 2, "labels": "P"}]
    for frame in (pd.DataFrame(rows), pl.DataFrame(rows), {"src": [1], "dst": [2]}):
        live = watching("(a)-->(b)")
        assert rows_of(live.apply(frame).appeared["p"]) == {(1, 2): 1}
        assert len(live.apply([]).appeared["p"]) == 0
