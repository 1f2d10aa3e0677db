"""`graphsieve watch` on real files, pipes, processes and databases."""

import gzip
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.connectors.updates import folder as feed
from graphsieve.engine.live import matcher
from graphsieve.engine.live.standing import Standing
from graphsieve.pipelines.stream import session
from support.changing import Changing, random_update
from support.cluster import wait_for
from support.jobs import sql, watched_tables, write_graph, write_job
from support.oracle import Pattern, PatternEdge

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

RINGS = {"rings": {"pattern": "(a)-->(b)-->(c)-->(a)", "unique": True}}
EDGES = {"edges_": "(a)-[e]->(b)"}


def watch_job(folder, queries, graph=None, text_columns=None, **stream):
    (folder / "updates").mkdir(exist_ok=True)
    keys = {} if text_columns is None else {"text_columns": text_columns}
    return write_job(folder, queries, graph, {"stream": {"source": "updates"} | stream}, **keys)


def deliver(folder, name, content):
    """Dated back, so that it is not waited for."""
    path = folder / "updates" / name
    if isinstance(content, pa.Table):
        pq.write_table(content, path)
    elif isinstance(content, list):
        path.write_text("".join(json.dumps(row) + "\n" for row in content))
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    os.utime(path, (0, 0))


def counts(job):
    return {query.name: query.count for query in gs.watch(job, once=True).queries}


@contextmanager
def running(job):
    """Yields the events as they are announced."""
    stop, events = threading.Event(), []
    options = {"stop": stop, "on_events": lambda _, rows: events.extend(rows.to_pylist())}
    thread = threading.Thread(target=gs.watch, args=[job], kwargs=options)
    thread.start()
    try:
        yield events
        assert thread.is_alive()
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(feed, "CUT_OFF_TIMEOUT_SECONDS", 0.2)


def test_every_format_lands_with_its_events_and_elements(tmp_path):
    write_graph(tmp_path, "src,dst,amount\n1,2,1.5\n", "id,labels,zip\n1,P,02134\n2,P,\n")
    queries = RINGS | {"paid": "(N {zip: '10001'})-[batch]->(n) WHERE batch.amount > 1"}
    job = watch_job(tmp_path, queries | {"all": {"pattern": "()-->()", "task": "count"}}, "graph")
    deliver(tmp_path, "u-9.csv", "source;target;amount\n2;3;7\n")
    deliver(tmp_path, "u-10.parquet", pa.table({"src": [3], "dst": [1], "note": ["x"]}))
    deliver(tmp_path, "u-11.csv.gz", gzip.compress(b"op,id,zip\nUPDATE,2,10001\n"))
    deliver(tmp_path, "u-12.jsonl", [{"op": "delete", "src": 1, "dst": 2}])
    deliver(tmp_path, "u-13.csv", "src,dst\n")
    deliver(tmp_path, "u-14.csv.tmp", "src")
    assert counts(job) == {"rings": 0, "paid": 1, "all": 2}
    assert sql(tmp_path, "FROM events_rings") == [
        (2, "appeared", 1, 2, 3),
        (4, "vanished", 1, 2, 3),
    ]
    assert sql(tmp_path, "SELECT batch_2, N, batch, n_2 FROM events_paid") == [(3, 2, 1, 3)]
    joined = "SELECT zip, amount FROM matches_paid m JOIN nodes ON nodes.id = N JOIN edges ON edges.id = batch"
    assert sql(tmp_path, joined) == [("10001", 7.0)]
    assert sql(tmp_path, "SELECT sum(match_count) FROM queries") == [(3,)]
    assert sql(tmp_path, "SELECT max(batch), sum(updates) FROM batches") == [(5, 4)]


PATTERNS = {
    "pairs": Pattern({"a": ":P", "b": ""}, [PatternEdge("a", "b", name="e")]),
    "open": Pattern(
        dict.fromkeys("abc", ""),
        [PatternEdge("a", "b"), PatternEdge("b", "c", types=":S")],
        [("not", ("edge", PatternEdge("c", "a")))],
    ),
}
QUERIES = {name: each.text() for name, each in PATTERNS.items()} | {"ends": "(a)-->()"}

# One interpreter, since importing takes a second. Each line of input is a watch in a child of its
# own, which is killed when it has called that function so often, or after so many seconds.
KILLER = """
import os, signal, sys, time, warnings
from importlib import import_module
import graphsieve
from graphsieve.pipelines.stream import session, watch
session.FEWEST_CHECKPOINTED, watch._GATHERING_SECONDS = 450, 0.004
warnings.simplefilter("ignore")
for line in sys.stdin:
    job, module, name, amount = line.split()
    if (child := os.fork()) == 0:
        if module != "after":
            module, calls = import_module("graphsieve.pipelines." + module), iter(range(1, 10**6))
            original = getattr(module, name)
            def doomed(*arguments, **keywords):
                result = original(*arguments, **keywords)
                return os.kill(os.getpid(), signal.SIGKILL) if next(calls) == int(amount) else result
            setattr(module, name, doomed)
        graphsieve.watch(job, once=True)
        os._exit(0)
    if module == "after":
        time.sleep(float(amount))
        os.kill(child, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def test_kills_at_any_moment_give_the_tables_of_an_unbroken_run(tmp_path):
    rng, model = random.Random(1), Changing(True, next_edge=None, span=6)
    unbroken, broken = tmp_path / "unbroken", tmp_path / "broken"
    unbroken.mkdir()
    job = watch_job(unbroken, QUERIES, window="w", span=6)
    for number in range(24):
        batch = [
            random_update(rng, model, list("abcdefg"), lambda n=number: n + rng.randint(-7, 1))
            for _ in range(12)
        ]
        model.apply(batch)
        deliver(unbroken, f"{number}.jsonl", batch)
    shutil.copytree(unbroken, broken)
    gs.watch(job, once=True)
    for name, pattern in PATTERNS.items():
        stored = sql(unbroken, f"SELECT {', '.join(pattern.variables)} FROM matches_{name}")
        assert Counter(stored) == model.matches(pattern, "injective") != {}
    pairs = {edge[:2] for edge in model.edges.values() if edge[0] != edge[1]}
    assert Counter(sql(unbroken, "FROM matches_ends")) == Counter((s,) for s, _ in pairs)

    moments = [
        *(
            "stream.journal write_snapshot 1",
            "results.transaction _configure 1",
            "results.transaction _publish 1",
        ),
        *("stream.queries append 2", "stream.session append 1", "stream.session append 4"),
        *("stream.journal transact 3", "stream.journal write_snapshot 1", "stream.tables record 3"),
    ]
    timed = [f"after - {rng.uniform(0.1, 0.6)}" for _ in range(6)]
    script = "".join(f"{broken / 'job.toml'} {moment}\n" for moment in moments + timed)
    ends = subprocess.check_output([sys.executable, "-c", KILLER], input=script, text=True).split()
    assert ends[: len(moments)] == ["-9"] * len(moments)
    # What has been committed is not needed again.
    for (name,) in sql(broken, "SELECT source FROM batches"):
        (broken / "updates" / name).unlink()
    assert sql(broken, "SELECT checkpoint > 0 FROM graphsieve_stream") == [(True,)]
    gs.watch(broken / "job.toml", once=True)
    assert watched_tables(broken) == watched_tables(unbroken)


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "csv.gz", "parquet"])
def test_a_half_written_file_waits(tmp_path, suffix, impatient):
    job = watch_job(tmp_path, EDGES)
    whole = {
        "csv": "src,dst\n1,234\n",
        "jsonl": '{"src": 1, "dst": 234}',
        "csv.gz": gzip.compress(b"src,dst\n1,234\n"),
        "parquet": pa.table({"src": [1], "dst": [234]}),
    }[suffix]
    deliver(tmp_path, f"1.{suffix}", whole)
    deliver(tmp_path, f"1.{suffix}", (tmp_path / "updates" / f"1.{suffix}").read_bytes()[:-2])
    with pytest.warns(gs.GraphsieveWarning, match="waiting for the rest"):
        assert counts(job) == {"edges_": 0}
    deliver(tmp_path, f"1.{suffix}", whole)
    counts(job)
    assert sql(tmp_path, "FROM matches_edges_") == [(1, 0, 234)]


def test_a_file_that_is_open_waits_and_one_that_grows_loses_nothing(tmp_path):
    job = watch_job(tmp_path, EDGES)
    with running(job) as events:
        with (tmp_path / "updates" / "1.csv").open("w") as file:
            print("src,dst\n1,2", file=file, flush=True)
            wait_for(lambda: (tmp_path / "out.duckdb").exists())
            time.sleep(0.8)
            assert not events
        wait_for(lambda: len(events) == 1)
        with (tmp_path / "updates" / "1.csv").open("a") as file:
            print("2,3", file=file)
        wait_for(lambda: len(events) == 2)
    assert sql(tmp_path, "FROM matches_edges_ ORDER BY a") == [(1, 0, 2), (2, 1, 3)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("3.csv", "src,dst\n1,2\n\n3\n", r"3.csv, line 4: expected 2 values"),
        ("3.csv", 'src,dst,note\n1,2,"a\nb"\n\n3,,\n', r"3.csv, line 5: one of src and dst"),
        (
            "3.csv",
            "src,dst,w\n1,2,5\n1,2,lots\n",
            r"line 3: 'w' is 'lots', but it has held numbers",
        ),
        ("3.csv", "src,dst\n1,2\n1,x\n", r"3.csv, line 3: the graph's node ids are integers"),
        ("3.csv", "1,2\n", r"3.csv: there are no columns src and dst"),
        (
            "3.jsonl",
            '{"src": 1, "dst": 2}\n\n{"src": 1,,}\n',
            r"line 3, column 11: this is not valid",
        ),
        ("3.jsonl", '{"src": 1, "dst": 2}\n[1, 2]\n', r"3.jsonl, line 2: .* has no names"),
        ("3.jsonl", b'{"src": 1, "dst": 2}\n"\x81"\n', r"3.jsonl, line 2: this is not valid UTF-8"),
        ("3.parquet", b"PAR1 and no more", r"3.parquet: cannot read this as Parquet"),
        ("3.parquet", pa.table({"src": [1, None], "dst": [2, 2]}), r"3.parquet, row 2: one of"),
    ],
)
def test_a_malformed_file_stops_the_watch_until_it_is_mended(
    tmp_path, name, content, message, impatient
):
    job = watch_job(tmp_path, EDGES)
    deliver(tmp_path, "2.csv", "src,dst,w\n7,8,1\n")
    deliver(tmp_path, name, content)
    deliver(tmp_path, "4.csv", "src,dst\n8,9\n")
    with pytest.raises(gs.InputError, match=message):
        gs.watch(job, once=True)
    assert sql(tmp_path, "FROM matches_edges_") == [(7, 0, 8)]
    (tmp_path / "updates" / name).unlink()
    assert counts(job) == {"edges_": 2}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("1.csv", "1.csv: its number is not above that of 5.csv"),
        ("05.jsonl", "05.jsonl: its number is not above"),
        ("2.csv", "2.csv: this file has changed since it was read"),
        ("5.csv", "5.csv: this file has changed since it was read"),
    ],
)
def test_no_file_is_passed_over_in_silence(tmp_path, name, message):
    job = watch_job(tmp_path, EDGES)
    for each in ("2.csv", "5.csv", "notes.csv"):
        deliver(tmp_path, each, "src,dst\n1,2\n")
    with pytest.warns(gs.GraphsieveWarning, match="notes.csv: it is not read"):
        counts(job)
    deliver(tmp_path, name, "src,dst\n30,40\n")
    with pytest.raises(gs.InputError, match=message):
        counts(job)


def test_each_query_has_its_own_seconds(tmp_path, monkeypatch):
    changes, now = Standing.changes, [0]

    def costing_its_columns(self, previous):
        now[0] += len(self.bound.variables)
        return changes(self, previous)

    monkeypatch.setattr(Standing, "changes", costing_its_columns)
    for module in (matcher, session):
        monkeypatch.setattr(module, "perf_counter", lambda: now[0])
    job = watch_job(tmp_path, {"pairs": "(a)-->(b)", **RINGS})
    for number in (1, 2):
        deliver(tmp_path, f"{number}.csv", "src,dst\n1,2\n")
    assert [query.search_seconds for query in gs.watch(job, once=True).queries] == [4, 6]


def test_text_columns_stay_text(tmp_path):
    job = watch_job(tmp_path, {"q": "(a)-[{zip: '10001'}]->(b)"}, text_columns=["src", "zip"])
    deliver(tmp_path, "1.csv", "src,dst,zip\n1,2,10001\n")
    deliver(tmp_path, "2.csv", "src,dst,zip\n007,A,02134\n")
    counts(job)
    assert sql(tmp_path, "FROM matches_q") == [("1", "2")]


def test_queries_may_come_change_and_go_between_starts(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "FEWEST_CHECKPOINTED", 0)
    deliver_to = watch_job(tmp_path, EDGES).parent
    deliver(deliver_to, "1.csv", "src,dst,w\n1,2,1\n2,3,2\n3,1,3\n")
    counts(tmp_path / "job.toml")
    deliver(deliver_to, "2.csv", "src,dst,w\n3,4,4\n")
    assert counts(watch_job(tmp_path, RINGS)) == {"rings": 1}
    assert sql(tmp_path, "SELECT name FROM match_tables WHERE NOT complete") == [("edges_",)]
    assert counts(watch_job(tmp_path, {"edges_": "(a)-[e]->(b) WHERE e.w > 1"})) == {"edges_": 3}
    later = sql(tmp_path, "SELECT change, e FROM events_edges_ WHERE batch = 2 ORDER BY e")
    assert later == [("vanished", 0), ("appeared", 3)]
    assert len(list((tmp_path / "out.duckdb.checkpoints").iterdir())) == 1
    for queries, keys, message in [
        ({"edges_": "(x)-->(y)"}, {}, "other variables than its events"),
        (EDGES, {"window": "w", "span": 1}, "window is 'w', but the watch"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            counts(watch_job(tmp_path, queries, **keys))


@pytest.mark.parametrize(
    ("query", "stream", "message"),
    [
        ({"task": "exists"}, {}, "query q: the task 'exists' does not apply"),
        ({"limit": 5}, {}, "query q: limit does not apply"),
        ({"pattern": "(a"}, {}, "query q: "),
        ({}, {"source": "elsewhere"}, "elsewhere"),
        ({}, {"span": 5}, "line 4: window, .* and span go together"),
        ({}, {"poll": "at"}, "either 'source' or 'poll'"),
        ({}, {"windw": "at"}, "Did you mean 'window'"),
    ],
)
def test_a_faulty_job_leaves_nothing_behind(tmp_path, query, stream, message):
    job = watch_job(tmp_path, {"q": {"pattern": "(a)"} | query}, **stream)
    with pytest.raises(gs.InputError, match=message):
        counts(job)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["job.toml", "updates"]


def test_a_database_serves_one_watch_and_no_run(tmp_path):
    write_graph(tmp_path, "src,dst\n1,2\n")
    job = watch_job(tmp_path, EDGES, "graph")
    with running(job) as events:
        wait_for(lambda: events)
        with pytest.raises(gs.OutputError, match="already running"):
            counts(job)
    with pytest.raises(gs.InputError, match="belongs to a watch"):
        gs.run(job)
    with duckdb.connect(tmp_path / "out.duckdb") as connection:
        connection.execute("UPDATE graphsieve_stream SET version = 99")
    with pytest.raises(gs.InputError, match="format version 99"):
        counts(job)
    (tmp_path / "out.duckdb").unlink()
    gs.run(job)
    with pytest.raises(gs.InputError, match="needs one of its own"):
        counts(job)


def test_the_command_follows_a_pipe_and_waits_for_an_analyst(tmp_path, executable, cli):
    job = watch_job(tmp_path, RINGS, source="-", sequence="n")
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([executable, "watch", job, "--events"], text=True, **pipes) as process:
        try:
            print('n,src,dst\n1,a,"b\nb"\n2,"b\nb",c\n3,c,', end="", file=process.stdin, flush=True)
            assert "watching" in process.stderr.readline()
            wait_for(
                lambda: (
                    cli(
                        "sql", "out.duckdb", "SELECT count(*) FROM batches", "--csv"
                    ).stdout.split()[1]
                    == "1"
                )
            )
            with duckdb.connect(tmp_path / "out.duckdb", read_only=True):
                print("a", file=process.stdin, flush=True)
                assert f"PID {os.getpid()}" in process.stderr.readline()
            match = {"a": "a", "b": "b\nb", "c": "c"}
            event = {"query": "rings", "batch": 2, "change": "appeared", "match": match}
            printed = json.loads(process.stdout.readline())
            assert printed.pop("key").startswith("rings:2:1:") and printed == event
            process.send_signal(signal.SIGTERM)
            assert process.wait(30) == 0
        finally:
            process.kill()

    again = [{"n": 3, "src": "c", "dst": "a"}, {"n": 4, "op": "delete", "src": "c", "dst": "a"}]
    done = cli("watch", job, "--json", input="\n".join(map(json.dumps, again)))
    assert [(q["name"], q["status"], q["count"]) for q in json.loads(done.stdout)["queries"]] == [
        ("rings", "complete", 0)
    ]
    assert sql(tmp_path, "SELECT sum(updates), sum(repeated) FROM batches") == [(4, 1)]
    faulty = cli("watch", job, input="# note\nn,src,dst\n5,a,b\n6,a\n", status=2)
    assert "standard input, line 4: expected 3 values" in faulty.stderr
    cli("report", "out.duckdb", "-o", "report.html")


def test_replaying_real_graphs_in_time_order_ends_at_their_answers(tmp_path, corpus):
    cases = [json.loads(line) for line in (corpus / "cases.jsonl").read_text().splitlines()]
    for graph in ("property/messages", "property/bitcoin-otc"):
        own = [case for case in cases if (case["suite"], case["graph"]) == ("property", graph)]
        queries = {
            c["id"]: {"pattern": c["pattern"], "unique": "--unique" in c["flags"]} for c in own
        }
        folder = tmp_path / graph
        folder.mkdir(parents=True)
        job = watch_job(folder, queries)
        edges = pq.read_table(corpus / graph / "edges.parquet").sort_by("time")
        for start in range(0, len(edges), 2000):
            deliver(folder, f"{start}.parquet", edges[start : start + 2000])
        assert counts(job) == {case["id"]: case["answer"] for case in own} != {}
        for case in own:
            rows = f'SELECT count(*) FROM (SELECT DISTINCT * FROM "matches_{case["id"]}")'
            assert sql(folder, rows) == [(case["answer"],)]
