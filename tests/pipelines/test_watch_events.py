"""No event is lost on its way out, and the watch tells how it keeps up."""

import json
import os
import pty
import subprocess
from contextlib import suppress

import duckdb
import pytest

from graphsieve.pipelines.stream import delivery
from graphsieve.pipelines.stream.watch import watch_job
from support.jobs import sql, write_job


@pytest.fixture
def job(tmp_path):
    (tmp_path / "updates").mkdir()
    return write_job(tmp_path, {"q": "(batch)-->(b)"}, None, {"stream": {"source": "updates"}})


def deliver(job, number, *sources):
    path = job.with_name("updates") / f"{number}.csv"
    path.write_text("src,dst\n" + "".join(f"{each},0\n" for each in sources))
    os.utime(path, (1, 1))


def printed(job, most=None):
    lines = []

    def send(events):
        lines.extend(json.loads(each.line) for each in events)
        if most is not None and len(lines) >= most:
            raise BrokenPipeError
        return True

    with suppress(BrokenPipeError):
        watch_job(job, once=True, print_events=send)
    return lines


def test_what_may_not_have_been_printed_is_printed_again_with_its_key(job, monkeypatch):
    monkeypatch.setattr(delivery, "_READ_AT_ONCE", 3)
    monkeypatch.setattr(delivery, "_SENT_AT_ONCE", 2)
    deliver(job, 1, 1)
    watch_job(job, once=True)
    deliver(job, 2, 2, 3, 4, 5, 6)
    deliver(job, 3, 7, 8)
    first, second = printed(job, most=3), printed(job)
    assert second[: len(first)] == first != second
    assert sorted(each["match"]["batch"] for each in second) == list(range(2, 9))
    assert len({each["key"] for each in second}) == 7
    assert printed(job) == []


def test_a_table_of_events_that_was_dropped_begins_again(job):
    deliver(job, 1, 1, 2)
    assert len(printed(job)) == 2
    with duckdb.connect(job.with_name("out.duckdb")) as connection:
        connection.execute("DROP TABLE events_q")
    job.write_text(job.read_text().replace("(batch)", "(a)"))
    assert sorted(each["match"]["a"] for each in printed(job)) == [1, 2]


def test_progress_is_in_the_database_and_on_the_terminal(job, executable):
    deliver(job, 1, 1, 2, 3)
    ours, theirs = pty.openpty()
    command, seen = [executable, "watch", job], b""
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        try:
            while b"searching: q" not in seen:
                seen += os.read(ours, 1000)
        finally:
            process.terminate()
    os.close(ours)
    assert b"\rbatch 1, " in seen and b" updates/s" in seen
    row = "SELECT batch, updates, updates_per_second > 0, lag_seconds > 1e9, slowest_query FROM watch_progress"
    assert sql(job.parent, row) == [(1, 3, True, True, "q")]
    assert sql(job.parent, "SELECT search_seconds > 0 FROM queries") == [(True,)]
