"""The watch and the broker are killed."""

import json
import random
import subprocess
import sys
import time
from collections import Counter

import graphsieve as gs
from support.cluster import wait_for
from support.jobs import sql, watched_tables, write_job

QUERIES = {"rings": {"pattern": "(a)-->(b)-->(c)-->(a)", "unique": True}}
# It commits so often that a random moment is likely to be in a commit, or in the sending after it.
EAGER = """
from graphsieve.cli import main
from graphsieve.pipelines.stream import watch
watch._GATHERING_SECONDS = 0.02
main()
"""


def payments(count):
    rng = random.Random(1)
    return [{"src": rng.randrange(60), "dst": rng.randrange(60), "at": n} for n in range(count)]


def test_kills_give_the_tables_and_events_of_an_unbroken_run(tmp_path, topic, broker, executable):
    source, rows, rng = topic(3), payments(10_000), random.Random(2)
    rows[500::1000] = [b"{"] * 10
    source.send(rows, times=range(len(rows)))
    stream = {
        "source": source.url,
        "window": "at",
        "span": 400,
        "batch_size": 100,
        "dead_letters": True,
    }
    folders, sinks = [tmp_path / "unbroken", tmp_path / "broken"], [topic(2), topic(2)]
    for folder, sink in zip(folders, sinks, strict=True):
        folder.mkdir()
        write_job(folder, QUERIES, None, {"stream": stream | {"events": sink.url}})

    def start(folder, program=(executable,)):
        with (folder / "events").open("ab") as events, (folder / "log").open("wb") as log:
            command = [*program, "watch", folder / "job.toml", "--once", "--events"]
            return subprocess.Popen(command, stdout=events, stderr=log)

    def has_logged(text):
        return wait_for(lambda: text in (folders[1] / "log").read_text())

    assert start(folders[0]).wait(120) == 0
    for _ in range(4):
        with start(folders[1], [sys.executable, "-c", EAGER]) as process:
            try:
                has_logged("watching")
                size = (folders[1] / "events").stat().st_size
                wait_for(lambda size=size: (folders[1] / "events").stat().st_size > size)
                time.sleep(rng.uniform(0, 0.4))
            finally:
                process.kill()
    assert 0 < sql(folders[1], "SELECT sum(updates) FROM batches")[0][0] < 9000
    with start(folders[1]) as process:
        try:
            has_logged("watching")
            broker.kill()
            try:
                has_logged("waiting for kafka://")
            finally:
                broker.start()
            assert process.wait(120) == 0
        finally:
            process.kill()

    def results(folder, sink):
        sent = [(each.key().decode(), json.loads(each.value())) for each in sink.read()]
        assert all(key == event["key"] for key, event in sent)
        # A kill may cut a line off, and the next start's first line then follows it.
        lines = (folder / "events").read_text().splitlines()
        printed = [json.loads(line[line.rindex('{"query"') :]) for line in lines]
        assert dict(sent) == {event["key"]: event for event in printed}
        events = Counter(
            (e["batch"], e["change"], *e["match"].values()) for e in dict(sent).values()
        )
        assert events == Counter(sql(folder, "FROM events_rings")) != {}
        dead = sql(folder, "SELECT * EXCLUDE committed_at FROM dead_letters ORDER BY ALL")
        assert len(dead) == 10
        return watched_tables(folder), dead

    assert results(folders[1], sinks[1]) == results(folders[0], sinks[0])


def test_a_topic_that_is_added_later_gets_all_events_once(tmp_path, topic):
    (tmp_path / "updates").mkdir()
    (tmp_path / "updates" / "1.csv").write_text("src,dst\n1,2\n2,3\n3,1\n")
    sink = topic()
    for more in ({}, {"events": sink.url}, {"events": sink.url}):
        gs.watch(
            write_job(tmp_path, QUERIES, None, {"stream": {"source": "updates"} | more}), once=True
        )
    assert [json.loads(each.value())["match"] for each in sink.read()] == [{"a": 1, "b": 2, "c": 3}]
