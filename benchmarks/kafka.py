"""The time from a Kafka message to its committed row, with rings standing on payments."""

import argparse
import json
import subprocess
import tempfile
import threading
import time
from bisect import bisect_left
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic

import graphsieve as gs
from examples.kafka.broker import running
from graphsieve.connectors.writers.lines import json_objects

from .cases import corpus_cases
from .measuring import GRAPHSIEVE, machine, markdown_table, require_equal
from .payments import written

PARTITIONS, SPAN_DAYS = 4, 2
# The broker's compiler is at work in the first seconds of its life.
_WARMING_MESSAGES = 200_000
_TICK_SECONDS = 0.01
# A watch that needs longer for the last message has not kept up.
_LAST_SECONDS = 3

_JOB = """
[stream]
source = "kafka://{address}/payments"
window = "time"
span = "{days}d"
[output]
duckdb = "out.duckdb"
[[query]]
name = "rings"
pattern = "{pattern}"
"""


def _send(producer: Producer, topic: str, messages: list[bytes], rate: int) -> float:
    """Returns the rate that was reached."""
    started, step = time.perf_counter(), int(rate * _TICK_SECONDS)
    for first in range(0, len(messages), step):
        time.sleep(max(0, started + first / rate - time.perf_counter()))
        for number, message in enumerate(messages[first : first + step]):
            producer.produce(topic, message, partition=number % PARTITIONS)
        producer.poll(0)
    producer.flush()
    return len(messages) / (time.perf_counter() - started)


def _follow(folder: Path, producer: Producer, messages: list[bytes], rate: int) -> list[str]:
    printed: dict[int, float] = {}
    command = [GRAPHSIEVE, "watch", str(folder / "job.toml"), "--events"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watch:

        def note_batches() -> None:
            for line in watch.stdout or ():
                printed.setdefault(json.loads(line)["batch"], time.time())

        reader = threading.Thread(target=note_batches)
        reader.start()
        try:
            assert watch.stderr and b"watching" in watch.stderr.readline()
            reached = _send(producer, "payments", messages, rate)
            time.sleep(_LAST_SECONDS)
        finally:
            watch.terminate()
            reader.join()
    with duckdb.connect(folder / "out.duckdb") as connection:
        commits = connection.execute(
            "SELECT batch, epoch(committed_at) - lag_seconds, updates "
            "FROM watch_progress ORDER BY batch"
        ).fetchall()
    require_equal(sum(count for *_, count in commits), len(messages), "messages")
    # Events are printed after their commit. One without any is timed by the next that has some.
    batches, before = sorted(printed), [0, *(batch for batch, *_ in commits)]
    ages = [
        printed[batches[place]] - oldest
        for last, (_, oldest, _) in zip(before, commits, strict=False)
        if (place := bisect_left(batches, last + 1)) < len(batches)
    ]
    shown = [f"{each:.2f} s" for each in np.percentile(ages, [50, 99, 100])]
    return [f"{reached:,.0f}", f"{len(commits):,}", *shown]


def _check(folder: Path, payments: pa.Table, pattern: str) -> None:
    """The current matches are those of a fresh search of the last window."""
    times = payments["time"].to_numpy()
    last = payments.filter(times >= times[-1] - np.timedelta64(SPAN_DAYS, "D"))
    with duckdb.connect(folder / "out.duckdb") as connection:
        found = connection.execute("SELECT count(*) FROM matches_rings").fetchall()[0][0]
    require_equal(found, gs.Graph.from_arrow(last).count(pattern), "rings")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=50_000)
    parser.add_argument("--seconds", type=int, default=30)
    arguments = parser.parse_args()
    case = next(each for each in corpus_cases("money") if each.name == "bank-ring3-day")
    payments = pq.read_table(Path(written(case).graph, "edges.parquet")).sort_by("time")
    payments = payments[: arguments.rate * arguments.seconds]
    lines = (json_objects(each) for each in payments.to_batches(1 << 16))
    messages = [line for each in lines for line in each.splitlines()]
    with running() as broker, tempfile.TemporaryDirectory() as scratch:
        settings: dict[str, Any] = {"bootstrap.servers": broker.address, "log_level": 0}
        admin, folder = AdminClient(settings), Path(scratch)
        topics = [NewTopic(name, PARTITIONS) for name in ("warming", "payments")]
        for answer in admin.create_topics(topics).values():
            answer.result()
        producer = Producer({**settings, "queue.buffering.max.messages": 0})
        _send(producer, "warming", messages[:_WARMING_MESSAGES], arguments.rate)
        producer.list_topics("payments")
        job = _JOB.format(address=broker.address, days=SPAN_DAYS, pattern=case.pattern)
        (folder / "job.toml").write_text(job)
        row = _follow(folder, producer, messages, arguments.rate)
        print(machine(), f"\nA message: {messages[0].decode()}\n")
        print(markdown_table(["Messages/s", "Commits", "Median", "99%", "Slowest"], [row]))
        _check(folder, payments, case.pattern)


if __name__ == "__main__":
    main()
