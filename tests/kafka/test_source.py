"""Reading a topic."""

import threading
from contextlib import contextmanager

import pytest
from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import NewPartitions

import graphsieve as gs
from graphsieve.connectors.kafka import cluster, feed
from support.cluster import wait_for
from support.jobs import sql, write_job

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


def job_of(folder, url, graph=None, **stream):
    return write_job(
        folder, {"q": "(a)-[e]->(b)"}, None, {"stream": {"source": url} | stream}, **graph or {}
    )


def edges(*sources):
    return [{"src": each, "dst": -1} for each in sources]


def sources(folder, url, **stream):
    gs.watch(job_of(folder, url, **stream), once=True)
    return [a for (a,) in sql(folder, "SELECT a FROM matches_q ORDER BY e")]


@contextmanager
def running(job):
    """Yields the events, and last any error."""
    stop, seen = threading.Event(), []

    def run():
        try:
            gs.watch(job, stop=stop, on_events=lambda _, rows: seen.extend(rows["a"].to_pylist()))
        except gs.GraphsieveError as error:
            seen.append(str(error))

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield seen
    finally:
        stop.set()
        thread.join()


def test_a_backlog_is_merged_by_time_so_that_nothing_is_late(tmp_path, topic, monkeypatch):
    monkeypatch.setattr(feed, "MOST_AHEAD", 0)
    payments = topic(3)
    rows = [{"src": n, "dst": -1, "at": n, "note": "x" * 200} for n in range(6000)]
    for partition, own in enumerate([rows[::2], rows[1:5000:2], rows[5001::2]]):
        payments.send(own, partition, times=[each["at"] for each in own])
    small = {'"max.partition.fetch.bytes"': 20_000}
    found = sources(tmp_path, payments.url, window="at", span=600, batch_size=500, kafka=small)
    assert found == list(range(5399, 6000))
    assert sql(tmp_path, "SELECT max(updates), max(late) FROM batches") == [(150, 0)]
    last = "SELECT lag_messages, updates_per_second > 0 FROM watch_progress ORDER BY batch DESC"
    assert sql(tmp_path, last)[0] == (0, True)


def test_a_backlog_does_not_pass_through_the_window_unseen(tmp_path, topic):
    payments = topic()
    rows = [{"src": n, "dst": -1, "at": f"2026-01-{n + 1:02}T10:00:00Z"} for n in range(9)]
    payments.send([None, {"id": 5}, *rows])
    assert sources(tmp_path, payments.url, window="at", span="1d") == [7, 8]
    assert sql(tmp_path, "SELECT count(*) FROM events_q WHERE change = 'appeared'") == [(9,)]


def test_new_partitions_are_read_and_a_new_topic_of_the_same_name_is_not(tmp_path, topic):
    payments = topic()
    payments.send(edges(1))
    with running(job_of(tmp_path, payments.url)) as seen:
        wait_for(lambda: seen == [1])
        payments.admin.create_partitions([NewPartitions(payments.name, 2)])[payments.name].result()
        payments.partitions = 2
        wait_for(payments.is_ready)
        payments.send(edges(2, 3), 1)
        wait_for(lambda: seen == [1, 2, 3])
        payments.admin.delete_topics([payments.name])[payments.name].result()
        payments.create()
        payments.send(edges(*range(10, 20)))
        wait_for(lambda: len(seen) > 3)
    assert "deleted and made again" in seen[3] or "no such topic" in seen[3]
    with pytest.raises(gs.InputError, match="deleted and made again"):
        sources(tmp_path, payments.url)


def test_what_retention_removed_is_an_error(tmp_path, topic):
    payments = topic()
    payments.send(edges(0))
    assert sources(tmp_path, payments.url, start="latest") == []
    payments.send(edges(1, 2, 3, 4))
    for answer in payments.admin.delete_records([TopicPartition(payments.name, 0, 3)]).values():
        answer.result()
    with pytest.raises(gs.InputError, match=r"partition 0: the offsets 1 to 2 were removed.*0 = 3"):
        sources(tmp_path, payments.url)
    assert sources(tmp_path, payments.url, skip_to={"0": 3}) == [3, 4]
    with pytest.raises(gs.InputError, match="offset 99, which the partition does not have"):
        sources(tmp_path, payments.url, skip_to={"0": 99})


def test_retention_that_overtakes_a_running_watch_is_an_error(tmp_path, topic):
    payments = topic()
    for number in range(8):
        payments.send([{"src": number * 10 + n, "dst": -1, "note": "x" * 900} for n in range(10)])
    slow = {'"max.partition.fetch.bytes"': 1000, '"queued.min.messages"': 1}

    def remove(*_):
        for answer in payments.admin.delete_records(
            [TopicPartition(payments.name, 0, 79)]
        ).values():
            answer.result()

    job = job_of(tmp_path, payments.url, batch_size=1, kafka=slow)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("graphsieve.pipelines.stream.watch._GATHERING_SECONDS", 0.001)
        with pytest.raises(gs.InputError, match=r"the offsets \d+ to 78 were removed"):
            gs.watch(job, once=True, on_events=remove)


def test_the_gaps_of_transactions_are_no_loss(tmp_path, topic):
    payments = topic()
    producer = Producer(payments.settings | {"transactional.id": payments.name})
    producer.init_transactions()
    for number, end in enumerate([producer.commit_transaction, producer.abort_transaction] * 2):
        producer.begin_transaction()
        payments.send(edges(number), producer=producer)
        end()
    producer.begin_transaction()
    payments.send(edges(4), producer=producer)
    assert sources(tmp_path, payments.url) == [0, 2]
    for answer in payments.admin.delete_records([TopicPartition(payments.name, 0, 8)]).values():
        answer.result()
    producer.commit_transaction()
    wait_for(lambda: sources(tmp_path, payments.url) == [0, 2, 4])


def test_compaction_and_tombstones_are_no_loss(tmp_path, topic):
    eager = {"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0"}
    payments = topic(**eager)
    payments.send(edges(0), key="a")
    assert sources(tmp_path, payments.url) == [0]
    for key, value in zip("aaabc", [*edges(1, 2, 3), None, *edges(4)], strict=True):
        payments.send([value], key=key)
    wait_for(lambda: len(payments.read()) == 3)
    with pytest.warns(gs.GraphsieveWarning, match="1 more tombstone"):
        assert sources(tmp_path, payments.url) == [0, 3, 4]


FAULTY = [
    b"",
    b"{",
    b"\xff",
    b"[1]",
    b"null",
    b"[" * 100_000,
    b'{"src": 1, "dst": 2}{"src": 1, "dst": 2}',
    b'{"src": 1, "dst": 2, "note": "\\ud800"}',
    {},
    {"src": 1},
    {"src": "x", "dst": 2},
    {"src": [1], "dst": 2},
    {"src": {"a": 1}, "dst": 2},
    {"src": True, "dst": 2},
    {"src": 1.5, "dst": 2},
    {"src": 2**70, "dst": 2},
    {"src": 1, "dst": 2, "op": "upsert"},
    {"src": 1, "dst": 2, "op": [1]},
    {"src": 1, "dst": 2, "amount": "lots"},
    {"src": 1, "dst": 2, "at": "yesterday"},
    {"src": 1, "dst": 2, "id": 7},
]


def test_a_faulty_message_stops_the_watch_or_goes_alone_to_the_dead_letters(tmp_path, topic):
    payments = topic()
    good = [{"src": n, "dst": -1, "amount": 1.5, "at": "2026-01-01T10:00:00"} for n in range(30)]
    payments.send(
        [*good[:9], *(each for pair in zip(FAULTY, good[9:], strict=True) for each in pair)]
    )
    with pytest.raises(
        gs.InputError, match=f"{payments.name}, partition 0, offset 9: .* not valid JSON"
    ):
        sources(tmp_path, payments.url)
    assert sql(tmp_path, "SELECT count(*) FROM matches_q") == [(9,)]
    for _ in range(2):
        assert sources(tmp_path, payments.url, dead_letters=True) == list(range(30))
        dead = sql(tmp_path, "SELECT message_offset, message FROM dead_letters ORDER BY 1")
        assert [offset for offset, _ in dead] == list(range(9, 51, 2))
        assert [message for _, message in dead[:8]] == FAULTY[:8]


def test_rows_of_a_mapping_s_tables(tmp_path, topic):
    end = {"label": "Account"}
    graph = {
        "nodes": [{"label": "Account", "key": "iban"}],
        "edges": [
            {
                "type": "PAID",
                "key": "ref",
                "src": end | {"key": "payer"},
                "dst": end | {"key": "payee"},
            }
        ],
    }
    payments = topic()
    paid = [{"ref": n, "payer": "A", "payee": "B"} for n in range(3)]
    payments.send(
        [paid[0], {"iban": "A", "city": "Oslo"}, paid[1], {"ref": 9, "payer": "A"}, paid[2]]
    )
    assert sources(tmp_path, payments.url, graph=graph, dead_letters=True) == ["A"] * 3
    assert sql(tmp_path, "SELECT message_offset FROM dead_letters") == [(3,)]
    assert sql(tmp_path, "SELECT city FROM nodes WHERE id = 'A'") == [("Oslo",)]


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-512", None])
def test_sasl_and_tls(tmp_path, topic, broker, monkeypatch, mechanism):
    payments, events = topic(), topic()
    payments.send(edges(1))
    monkeypatch.setattr(cluster, "_REQUEST_SECONDS", 1)
    monkeypatch.setenv("KAFKA_USERNAME", "watcher")
    monkeypatch.setenv("KAFKA_PASSWORD", broker.password)
    monkeypatch.setenv("CLIENT_KEY", broker.key.read_text())
    settings = {"security.protocol": "SASL_SSL", "sasl.mechanism": mechanism}
    if mechanism is None:
        settings = {"security.protocol": "SSL", "ssl.key.pem": "${CLIENT_KEY}"}
        settings["ssl.certificate.location"] = str(broker.certificate)
    address = broker.addresses["SASL" if mechanism else "TLS"]
    url, sink = (f"kafka://{address}/{each.name}" for each in (payments, events))
    with pytest.raises(gs.DatabaseError, match=r"refused .*certificate"):
        sources(tmp_path, url, kafka=settings)
    settings["ssl.ca.location"] = str(broker.certificate)
    assert sources(tmp_path, url, kafka=settings, events=sink) == [1]
    assert len(events.read()) == 1
    assert broker.password.encode() not in (tmp_path / "out.duckdb").read_bytes()
    if mechanism:
        monkeypatch.setenv("KAFKA_PASSWORD", "not-the-password")
        with pytest.raises(gs.DatabaseError, match=r"refused .*uthentication") as raised:
            sources(tmp_path, url, kafka=settings)
        assert "not-the-password" not in str(raised.value)


def test_a_wrong_topic_or_protocol_leaves_nothing_behind(tmp_path, broker, monkeypatch):
    with pytest.raises(gs.InputError, match="no such topic"):
        sources(tmp_path, f"kafka://{broker.address}/absent")
    with pytest.raises(gs.InputError, match=r'No such configuration property: "colour"'):
        sources(tmp_path, f"kafka://{broker.address}/absent", kafka={"colour": 1})
    monkeypatch.setattr(cluster, "FIRST_CONTACT_SECONDS", 0)
    with pytest.raises(gs.DatabaseError, match=r"cannot reach Kafka.*security.protocol"):
        sources(tmp_path, f"kafka://{broker.addresses['TLS']}/absent")
    assert [each.name for each in tmp_path.iterdir()] == ["job.toml"]
