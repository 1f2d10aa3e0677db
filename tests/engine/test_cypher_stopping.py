"""Queries that would run for hours end on a timeout, on Ctrl-C, and at their LIMIT."""

import os
import signal
import threading
from itertools import permutations

import pyarrow as pa
import pytest

import graphsieve as gs

NUMBERS = "UNWIND range(1, 1000000000000) AS i"
LIST = "WITH range(1, 100000) AS l"
ENDLESS = {
    "unwind": f"{NUMBERS} WITH i WHERE i < 0 RETURN i",
    "skip": f"{NUMBERS} RETURN i SKIP 999999999999",
    "cross join": "MATCH (a)-->(b) WITH a, b MATCH (c)-->(d) WITH a, b, c, d MATCH (e)-->(f) "
    "WITH a.id + b.id + c.id + d.id + e.id + f.id AS s WHERE s < 0 RETURN s",
    "search": "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(g) "
    "WHERE a.id + b.id + c.id + d.id + e.id + f.id + g.id < 0 RETURN a",
    "sort": f"{NUMBERS} RETURN i ORDER BY -i",
    "top": f"{NUMBERS} RETURN i ORDER BY -i LIMIT 3",
    "aggregate": f"{NUMBERS} RETURN i % 7, max(i)",
    "distinct": f"{NUMBERS} RETURN DISTINCT i % 7",
    "expand": "MATCH p = (a {id: 0})-[*]->(b) WHERE length(p) < 0 RETURN b",
    "reduce": f"{LIST} RETURN reduce(s = 0, x IN l | reduce(t = s, y IN l | (t + x + y) % 7))",
    "quantifier": f"{LIST} RETURN any(x IN l WHERE any(y IN l WHERE x + y < 0))",
    "regex": f"{NUMBERS} WITH i WHERE 'aaaaaaaaaaaaaaaaaaaaaaaaaaaa' + i =~ '(a+)+b' RETURN i",
    "subquery": f"MATCH (a) CALL (a) {{ {NUMBERS} RETURN max(i + a.id) AS m }} RETURN m",
    "exists": f"MATCH (a) WHERE EXISTS {{ {NUMBERS} WITH i WHERE i + a.id < 0 RETURN i }} RETURN a",
    "union": f"RETURN 1 AS i UNION {NUMBERS} RETURN i % 2 AS i",
}


@pytest.fixture(scope="module")
def graph():
    sources, targets = zip(*permutations(range(100), 2), strict=True)
    return gs.Graph.from_arrow(pa.table({"src": sources, "dst": targets}))


@pytest.mark.parametrize("name", ENDLESS)
def test_a_timeout_stops_it(graph, name):
    with pytest.raises(gs.SearchTimeout, match="the query timed out"):
        graph.cypher(ENDLESS[name], timeout=0.1)


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_it(graph, name):
    timer = threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            graph.cypher(ENDLESS[name], timeout=5)
    finally:
        timer.cancel()


@pytest.mark.parametrize(
    "query",
    [
        f"{NUMBERS} RETURN i",
        f"{NUMBERS} RETURN DISTINCT i % 7",
        f"{NUMBERS} MATCH (a {{id: i % 100}})-->(b) RETURN b",
        f"CALL {{ {NUMBERS} RETURN i }} RETURN i",
        "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(g) RETURN a, g",
        "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f) WITH a, f WHERE a.id < f.id RETURN f",
        "MATCH (a) OPTIONAL MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(g) RETURN g",
        "MATCH p = (a)-[*]->(b) RETURN p",
    ],
)
def test_a_limit_stops_it(graph, query):
    assert len(graph.cypher(f"{query} LIMIT 5", timeout=5)) == 5


def test_a_huge_range_is_refused_as_a_list(graph):
    with pytest.raises(gs.InputError, match="range"):
        graph.cypher("RETURN size(range(1, 1000000000000))", timeout=5)
