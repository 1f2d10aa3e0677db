"""Decoding and merging need no broker."""

import heapq
import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphsieve as gs
from graphsieve.connectors.formats.json_lines import table_of
from graphsieve.connectors.kafka.decoding import decoded, read_by_arrow
from graphsieve.connectors.kafka.messages import Partition, merged, taken
from support.jobs import write_job

KINDS = [
    st.integers(-(2**65), 2**65),
    st.integers(-9, 9) | st.floats(),
    st.integers(2**53 - 2, 2**53 + 2) | st.just(0.5),
    st.booleans(),
    st.text(max_size=3),
    st.sampled_from(["2026-01-01", "2026-01-01 10:00:00", "2026-01-01T10:00:00Z"]),
    st.integers(0, 3) | st.just("1") | st.booleans() | st.lists(st.integers(0, 1), max_size=1),
]


@settings(max_examples=300)
@given(st.data())
def test_arrow_reads_as_we_do_or_not_at_all(data):
    fields = {name: st.none() | data.draw(st.sampled_from(KINDS)) for name in ("src", "id", "x")}
    rows = data.draw(st.lists(st.fixed_dictionaries({}, optional=fields), min_size=1, max_size=4))
    indent = data.draw(st.sampled_from([None, 1]))
    if (
        table := read_by_arrow([json.dumps(row, indent=indent).encode() for row in rows])
    ) is not None:
        assert table.equals(table_of(rows, str))


def test_arrow_reads_usual_payments():
    values = [b'{"src": 1, "amount": 2}\n', b'{"at": "2026-01-01", "amount": 2.5, "src": 2}']
    assert read_by_arrow(values).equals(table_of(list(map(json.loads, values)), str))


@pytest.mark.parametrize(
    "values",
    [[b'{"a": 1}{"a": 2}', b" "], [b'{"a":', b'1}{"a": 2}'], [b'{"a": "\xff"}'], [b'{"a": 01}']],
)
def test_each_message_has_to_be_an_object(values):
    with pytest.raises(gs.InputError, match="1: this is not valid JSON"):
        decoded([b'{"b": 1}', *values], str)


@pytest.mark.parametrize("seed", range(20))
def test_batches_do_not_depend_on_how_messages_are_fetched(seed):
    rng = random.Random(seed)
    logs = [[(p, 2 * n, n + rng.randint(0, 9)) for n in range(rng.randrange(30))] for p in range(3)]
    expected = list(heapq.merge(*logs, key=lambda each: each[2]))
    partitions = {p: Partition(0, log[-1][1] + 1 if log else 0) for p, log in enumerate(logs)}
    found = []
    while len(found) < len(expected):
        if (order := merged(partitions, 7)) is None:
            number = rng.choice([p for p, log in enumerate(logs) if log])
            fetched, logs[number] = logs[number][:3], logs[number][3:]
            partitions[number].add(np.array(fetched), fetched)
        else:
            places, values = taken(partitions, order)
            assert list(map(tuple, places)) == values == expected[len(found) :][:7]
            found += values


@pytest.mark.parametrize(
    ("stream", "message"),
    [
        ({"source": "kafka://127.0.0.1:1"}, "like kafka://host:9092/topic"),
        ({"source": "kafka://me:hunter2@127.0.0.1:1/t"}, "holds no user or password"),
        ({"kafka": {"sasl.password": "hunter2"}}, "'sasl.password' is a secret"),
        ({"kafka": {"auto.offset.reset": "latest"}}, "sets Kafka's 'auto.offset.reset' itself"),
        ({"kafka": {"client.id": "${NO_SUCH_VARIABLE}"}}, "variable NO_SUCH_VARIABLE"),
        ({"events": "kafka://127.0.0.1:1/t"}, "the topic of the updates"),
        ({"sequence": "n"}, "'sequence' does not apply"),
        ({"source": "-", "dead_letters": True}, "'dead_letters' does not apply"),
    ],
)
def test_faulty_settings(tmp_path, stream, message):
    job = write_job(
        tmp_path, {"q": "(a)"}, None, {"stream": {"source": "kafka://127.0.0.1:1/t"} | stream}
    )
    with pytest.raises(gs.InputError, match=message) as raised:
        gs.watch(job, once=True)
    assert "hunter2" not in str(raised.value)
