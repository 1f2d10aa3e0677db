"""The Beam transform for streams, on an unbounded TestStream."""

import random
from collections import Counter

import pytest

import graphsieve as gs
from support.changing import Changing, random_update
from support.graphs import graph_of
from support.oracle import Pattern, PatternEdge

PATTERNS = {
    "pairs": Pattern({"a": ":P", "b": ""}, [PatternEdge("a", "b", name="e")]),
    "paths": Pattern(dict.fromkeys("abc", ""), [PatternEdge("a", "b"), PatternEdge("b", "c")]),
    "loops": Pattern({"a": ""}, [PatternEdge("a", "a")]),
}


def events_of(stream, transform, folder):
    import ast

    import apache_beam as beam
    from apache_beam.options.pipeline_options import PipelineOptions
    from apache_beam.runners.direct.direct_runner import BundleBasedDirectRunner

    def note(event, time=beam.DoFn.TimestampParam):
        with (folder / "events").open("a") as file:
            print((time.micros // 10**6, *event), file=file)

    with beam.Pipeline(BundleBasedDirectRunner(), PipelineOptions(streaming=True)) as pipeline:
        _ = pipeline | stream | transform | beam.Map(note)
    return list(map(ast.literal_eval, (folder / "events").read_text().splitlines()))


@pytest.mark.parametrize("is_warm", [True, False])
def test_events_add_up_to_the_matches_at_every_time(tmp_path, monkeypatch, is_warm):
    from apache_beam.testing.test_stream import TestStream
    from apache_beam.transforms.window import TimestampedValue

    from graphsieve.beam import Watch
    from graphsieve.pipelines.stream import transform

    monkeypatch.setattr(transform, "FEWEST_CHECKPOINTED", 400)
    if not is_warm:
        # As if each bundle went to another worker.
        monkeypatch.setattr(transform._KeyCache, "__setitem__", lambda *_: None)
    rng, model, expected, elements = random.Random(3), Changing(True, span=5), {}, []
    for time in range(18):
        batch = [random_update(rng, model, range(5), lambda t=time: t) for _ in range(4)]
        model.apply(batch)
        expected[time] = {name: model.matches(each, "injective") for name, each in PATTERNS.items()}
        elements.append(TimestampedValue(batch, time))
    stream = TestStream()
    for start in range(0, 18, 6):
        stream = stream.add_elements(rng.sample(elements[start : start + 6], 6))
        stream = stream.advance_watermark_to(start + 4)
    queries = [{"name": name, "pattern": each.text()} for name, each in PATTERNS.items()]
    watch = Watch(queries, keys=2, window="w", span=5)
    events = events_of(stream.advance_watermark_to_infinity(), watch, tmp_path)

    assert {change for _, _, change, _ in events} == {"appeared", "vanished"}
    for time, by_name in expected.items():
        for name, matches in by_name.items():
            rows = Counter()
            for at, query, change, row in events:
                if query == name and at <= time:
                    key = tuple(row[each] for each in PATTERNS[name].variables)
                    rows[key] += 1 if change == "appeared" else -1
            assert rows == matches


def test_it_begins_with_a_snapshot_and_still_takes_what_is_late(tmp_path):
    from apache_beam.testing.test_stream import TestStream
    from apache_beam.transforms.window import TimestampedValue

    from graphsieve.beam import Watch

    graph_of([(1, 2)]).save(tmp_path / "g.gsv")
    stream = (
        TestStream()
        .add_elements([TimestampedValue({"src": 2, "dst": 3}, 10)])
        .advance_watermark_to(20)
        .add_elements([TimestampedValue({"op": "delete", "src": 1, "dst": 2}, 5)])
        .advance_watermark_to_infinity()
    )
    watch = Watch([{"name": "q", "pattern": "(a)-->(b)"}], snapshot=tmp_path / "g.gsv")
    assert [(change, row["a"]) for _, _, change, row in events_of(stream, watch, tmp_path)] == [
        ("appeared", 1),
        ("appeared", 2),
        ("vanished", 1),
    ]
    with pytest.raises(gs.PatternError):
        Watch([{"name": "q", "pattern": "(a"}])
