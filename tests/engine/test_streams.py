"""Laziness, stopping, and life among threads and forks."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import graphsieve as gs
from support.graphs import ENDLESS, TRIANGLE, complete_graph

GRAPH = complete_graph(150)
# 150^7 rows: whatever reads them all never ends.
FLOOD = "(a)--(b)--(c)--(d)--(e)--(f)--(g)"
TRIANGLES = 150 * 149 * 148 // 6


def test_other_libraries_read_the_stream():
    m = complete_graph(6).match(TRIANGLE, unique=True)
    assert duckdb.sql("SELECT count(*), count(DISTINCT (a, b, c)) FROM m").fetchall() == [(20, 20)]
    assert pa.table(m).num_rows == len(pl.DataFrame(m)) == len(pd.DataFrame.from_arrow(m)) == 20


def test_an_empty_stream_has_its_schema():
    table = pa.table(complete_graph(2).match(TRIANGLE))
    assert (table.num_rows, table.schema.types) == (0, [pa.int64()] * 3)


def test_only_what_is_read_is_searched():
    m = GRAPH.match(FLOOD)
    assert next(iter(m)).num_rows > 0
    assert m.complete is None
    assert len(duckdb.sql("SELECT * FROM m LIMIT 5").fetchall()) == 5


def test_a_stream_outlives_its_graph():
    batches = iter(complete_graph(20).match(TRIANGLE))
    assert sum(map(len, batches)) == 20 * 19 * 18


def test_complete_says_whether_the_limit_cut_it():
    for limit, complete in [(TRIANGLES + 1, True), (10, False), (0, False), (10**30, True)]:
        m = GRAPH.match(TRIANGLE, unique=True, limit=limit)
        assert len(m.to_arrow()) == min(limit, TRIANGLES)
        assert m.complete is complete


@pytest.mark.unsanitized
def test_memory_is_flat_however_many_rows_are_read():
    program = f"""
import resource, itertools, networkx, graphsieve as gs
batches = iter(gs.Graph.from_networkx(networkx.complete_graph(150)).match({FLOOD!r}))
def peak_after(count):
    for _ in itertools.islice(batches, count): pass
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
early = peak_after(20)
print(peak_after(150) - early)
"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 100


@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_that_times_out_never_looks_finished(threads):
    options = {"timeout": 0.05, "threads": threads}
    for search in (GRAPH.count, GRAPH.exists, lambda *a, **k: GRAPH.match(*a, **k).to_arrow()):
        with pytest.raises(gs.SearchTimeout, match=r"after 0\.05 s"):
            search(ENDLESS, **options)
    m = GRAPH.match(FLOOD, **options)
    with pytest.raises(duckdb.Error, match="timed out"):
        duckdb.sql("SELECT count(*) FROM m").fetchall()
    assert m.complete is False


def test_a_timeout_reaches_into_a_condition():
    with pytest.raises(gs.SearchTimeout):
        GRAPH.count("(a) WHERE (a)--()--()--()--()--()--({id: -1})", timeout=0.05)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_search_and_leaves_the_graph_usable(threads):
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        GRAPH.count(ENDLESS, threads=threads, timeout=60)
    assert GRAPH.count(TRIANGLE, unique=True) == TRIANGLES


def test_the_gil_is_free_during_a_search():
    with ThreadPoolExecutor() as pool:
        search = pool.submit(GRAPH.count, ENDLESS, timeout=0.5, threads=1)
        turns = 0
        while not search.done():
            time.sleep(0.001)
            turns += 1
    assert isinstance(search.exception(), gs.SearchTimeout)
    assert turns > 20


def test_python_threads_share_a_graph(eager_threads):
    def count(bound):
        return GRAPH.count(f"{TRIANGLE} WHERE a.id < $n", params={"n": bound}, threads=2)

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(count, range(24))) == [n * 149 * 148 for n in range(24)]


def count_in_child(_):
    return GRAPH.count(TRIANGLE, unique=True, threads=2)


@pytest.mark.unsanitized
def test_a_forked_child_can_search(eager_threads):
    assert count_in_child(None) == TRIANGLES
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(count_in_child, range(4)).get(60) == [TRIANGLES] * 4
