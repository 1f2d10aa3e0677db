"""`Watch` on Prism, behind a source that never ends, against a LiveGraph."""

import random
from collections import Counter
from time import time as clock

import pytest

import graphsieve as gs
from graphsieve.schemas.stream import FEWEST_CHECKPOINTED
from support.graphs import graph_of

QUERIES = [
    {"name": "pairs", "pattern": "(a)-[e]->(b)"},
    {"name": "rings", "pattern": "(a)-->(b)-->(c)-->(a)", "unique": True},
    {"name": "rising", "pattern": "(a)-[e]->(b)-[f]->(c) WHERE e.time < f.time"},
    {"name": "one_way", "pattern": "(a)-->(b) WHERE NOT (b)-->(a)"},
]
EDGES = [{"name": "edges", "pattern": "(a)-->(b)"}]


@pytest.fixture
def watching(prism, tmp_path):
    from graphsieve.beam import Watch
    from support.endless import streaming

    return lambda *queries, **options: streaming(
        prism.options, Watch(*queries, **options), tmp_path
    )


def changes_of(live, time, batch):
    step = live.apply(batch)
    return [
        (time, name, change, row)
        for change, by_name in [("vanished", step.vanished), ("appeared", step.appeared)]
        for name, table in by_name.items()
        for row in table.to_pylist()
    ]


def counted(events):
    return Counter((*head, *sorted(row.items())) for *head, row in events)


def payments(rng, time):
    pairs = [rng.sample(range(8), 2) for _ in range(4)]
    rows = [{"src": s, "dst": d, "type": "PAID", "time": time - rng.randrange(3)} for s, d in pairs]
    return [*rows[:3], {"op": "delete", "src": pairs[3][0], "dst": pairs[3][1]}]


@pytest.mark.filterwarnings("ignore:no edge has")
def test_its_events_are_those_of_a_live_graph(prism, watching, tmp_path):
    rng, snapshot, window = random.Random(1), tmp_path / "g.gsv", {"window": "time", "span": 50}
    graph_of([(0, 1), (1, 2), (2, 0)]).save(snapshot)
    live = gs.LiveGraph(gs.load(snapshot), **window)
    for query in QUERIES:
        live.watch(**query)
    names = [query["name"] for query in QUERIES]
    expected = [(10, n, "appeared", row) for n in names for row in live.matches(n).to_pylist()]
    filler = [{"id": 100 + number % 50} for number in range(FEWEST_CHECKPOINTED // 20)]

    with watching(QUERIES, snapshot=snapshot, keys=3, **window) as stream:
        waiting = []
        for start in range(0, 600, 100):
            times = range(start + 10, start + 110, 10)
            batches = [(t, payments(rng, t) + (filler if t < 250 else [])) for t in times]
            if start == 400:
                # Only a checkpoint can bring the graph back now.
                snapshot.unlink()
            stream.send(rng.sample(batches, 10), start + 75, forgets=start in (100, 400))
            due, waiting = waiting + batches[:7], batches[7:]
            expected += [event for each in due for event in changes_of(live, *each)]
            assert counted(stream.events(len(expected))) == counted(expected)

            late = (start + 35, payments(rng, start + 60))
            stream.send([late], start + 75)
            expected += changes_of(live, *late)
            assert counted(stream.events(len(expected))) == counted(expected)
        assert stream.job.state == "RUNNING"

    assert len({event[1:3] for event in expected}) == 2 * len(QUERIES)
    assert [int(path.stem) for path in tmp_path.glob("*.pid")] == [prism.worker.pid]


def test_late_batches_apply_while_the_watermark_stands_still(watching, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph_of([(0, 1)]).save("g.gsv")
    with watching(EDGES, snapshot="g.gsv") as stream:
        stream.send([(1, {"src": 1, "dst": 0})], 50)
        stream.events(2)
        stream.send([(time, {"src": time, "dst": 0}) for time in (60, 9, 7, 8)], 50)
        assert [(time, row["a"]) for time, _, _, row in stream.events(5)][2:] == [
            (7, 7),
            (8, 8),
            (9, 9),
        ]
        stream.send([], 70)
        assert stream.events(6)[5:] == [(60, "edges", "appeared", {"a": 60, "b": 0})]


def test_windows_close_behind_it(prism, tmp_path):
    import apache_beam as beam
    from apache_beam.transforms.periodicsequence import PeriodicImpulse

    from graphsieve.beam import Watch
    from support.endless import streaming

    source = PeriodicImpulse(int(clock()), fire_interval=0.25)
    transform = (
        "Pay" >> beam.Map(lambda now: {"src": int(now * 4), "dst": 0})
        | Watch(EDGES)
        | beam.WindowInto(beam.window.FixedWindows(1))
        | "Names" >> beam.Map(lambda event: (event[0], 1))
        | beam.CombinePerKey(sum)
    )
    with streaming(prism.options, transform, tmp_path, source) as stream:
        assert {event[1:] for event in stream.events(2)} == {("edges", 4)}


def test_a_malformed_batch_fails_the_job_with_its_cause(watching):
    with watching(EDGES) as stream:
        stream.send([(1, {"op": "upsert", "src": 1, "dst": 2})], 5)
        with pytest.raises(RuntimeError, match="row 1: op is 'upsert'"):
            stream.events(1)
