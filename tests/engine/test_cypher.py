"""Cypher queries without a server. tests/neo4j compares them with the real one."""

import datetime as dt
import random

import pyarrow as pa
import pytest

import graphsieve as gs
from support.generate import random_graph
from support.graphs import ENDLESS, complete_graph, graph_of, rows_of
from support.queries import QueryMaker

GRAPH = graph_of(
    [("a", "b"), ("a", "b"), ("b", "c"), ("c", "c")],
    {"id": list("abcd"), "labels": ["P", "P", "Q", "Q"], "x": [1, 2, 2, None]},
    type=list("SSTT"),
    w=[10, 20, 30, 40],
)


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("MATCH (m)-->(n) RETURN count(*)", [(4,)]),
        ("MATCH (m)-[:S]->(n)<-[:S]-(m) RETURN count(*)", [(2,)]),
        ("MATCH (m)-[:S]->(n) MATCH (n)<-[:S]-(m) RETURN count(*)", [(4,)]),
        (
            "MATCH ()-[r:S]->() MATCH (m)-[r]-() RETURN m, r.w ORDER BY r.w DESC, m",
            [("a", 20), ("b", 20), ("a", 10), ("b", 10)],
        ),
        (
            "MATCH (m:Q) OPTIONAL MATCH (m)<-[r]-(n) WHERE n.x = m.x AND n <> m RETURN m, r, n ORDER BY m",
            [("c", 2, "b"), ("d", None, None)],
        ),
        (
            "OPTIONAL MATCH (m {x: 9}) MATCH (m)-->() RETURN count(*), sum(m.x), avg(m.x), collect(m)",
            [(0, 0, None, [])],
        ),
        (
            "MATCH ({id: 'b'})-[p*0..2]->(n) RETURN n, p ORDER BY size(p)",
            [("b", []), ("c", [2]), ("c", [2, 3])],
        ),
        ("MATCH (m) WHERE (m)-[*2..3]->(:Q) RETURN m ORDER BY m", [("a",), ("b",)]),
        ("MATCH (m) RETURN DISTINCT m.x AS x ORDER BY x DESC SKIP 1", [(2,), (1,)]),
        (
            "MATCH (m)-[r]->() RETURN m.x, count(DISTINCT m), avg(r.w), min(type(r)) ORDER BY count(*), m.x",
            [(1, 1, 15.0, "S"), (2, 2, 35.0, "T")],
        ),
        ("MATCH (m)-[:S]->() RETURN m, m.x + count(*) AS n ORDER BY m.id", [("a", 3)]),
        ("MATCH (m) RETURN -m.x AS m ORDER BY m LIMIT 1", [(-2,)]),
        ("MATCH (n)-[r:T]->(m {id: 'c'}) RETURN * ORDER BY n;", [("c", "b", 2), ("c", "c", 3)]),
        ("MATCH (m)-[:S]->() RETURN 1 SKIP 1 LIMIT 5", [(1,)]),
        (
            "RETURN 1 + 1, [1, 'x', null], date('2024-01-31') + duration('P1M')",
            [(2, [1, "x", None], dt.date(2024, 2, 29))],
        ),
    ],
)
def test_rows(query, rows):
    table = GRAPH.cypher(query)
    assert list(zip(*(column.to_pylist() for column in table.columns), strict=True)) == rows


def test_columns_are_named_as_written_and_typed_when_empty():
    table = GRAPH.cypher("MATCH (`m n` {x: 9}) RETURN `m n`, count( * ), 1 AS one")
    assert table.column_names == ["m n", "count( * )", "one"]
    assert table.schema.types[0] == pa.string()


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("MATCH (a) §DETACH DELETE a", "only read"),
        ("§CALL db.labels() YIELD label RETURN label", "procedure db.labels is not supported"),
        ("RETURN §apoc.load.json('x')", r"apoc.load.json\(\) is not supported"),
        ("MATCH (a) WITH §count(*) RETURN 1", "needs a name"),
        ("RETURN size(§range(1, 1000000000000))", "UNWIND"),
        ("MATCH (a)§", "expected a clause such as RETURN"),
        ("MATCH (a) §((b)-->(c)) (d) RETURN a", "a path within a path is not supported"),
        ("MATCH (a) WHERE §count(*) > 1 RETURN a", "belongs among the values of WITH or RETURN"),
        ("MATCH (a) RETURN §a.x + count(*)", "not among the returned values"),
        ("MATCH (a) RETURN DISTINCT a.x ORDER BY §a.id", "not among the returned values"),
        ("MATCH (a) WHERE §b.x = 1 MATCH (b) RETURN a", "not a variable"),
        ("MATCH (a) RETURN a, §a", "two columns"),
        ("MATCH (a) RETURN a LIMIT §-1", "LIMIT takes an integer"),
        ("MATCH (a) RETURN 1 §/ (a.x - 1)", "division by zero"),
        ("MATCH (a) WHERE 1 §/ (a.x - 1) = 1 RETURN a", "division by zero"),
        ("MATCH (a) RETURN §sum(a.id)", r"cannot apply sum\(\) to text"),
    ],
)
def test_what_is_refused_is_named_at_its_position(marked, message):
    with pytest.raises(gs.PatternError, match=message) as raised:
        GRAPH.cypher(marked.replace("§", ""))
    assert str(raised.value).startswith(f"query, line 1, column {marked.index('§') + 1}:")


def test_a_query_given_as_a_pattern_is_pointed_to_cypher():
    with pytest.raises(gs.PatternError, match="run it with `cypher`"):
        GRAPH.count("MATCH (a)-->(b) RETURN count(*)")


def test_counting_and_limits_make_no_rows():
    graph = complete_graph(150)
    stars = "MATCH (a)--() " + "OPTIONAL MATCH (a)--() " * 6
    assert rows_of(graph.cypher(stars + "RETURN count(*)", timeout=60)) == {(150 * 149**7,): 1}
    flood = "MATCH (a)--()--()--()--()--()--(b)"
    for query in (
        f"{flood} RETURN a LIMIT 3",
        f"{flood} RETURN 1 LIMIT 3",
        f"{flood} RETURN DISTINCT b LIMIT 3",
    ):
        assert len(graph.cypher(query, timeout=60)) == 3


def test_a_query_times_out():
    with pytest.raises(gs.SearchTimeout, match="query timed out"):
        complete_graph(150).cypher(f"MATCH {ENDLESS} RETURN count(*)", timeout=0.05)


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
@pytest.mark.parametrize("seed", range(4))
def test_answers_do_not_depend_on_blocks_threads_or_algorithm(seed, monkeypatch, eager_threads):
    rng, params = random.Random(seed), {"two": 2, "text": "a"}
    for _ in range(25):
        graph, (query, ordered) = random_graph(rng).load(), QueryMaker(rng).query()
        if ordered or "avg" in query or "1.5" in query:
            continue
        expected = graph.cypher(query, params=params, algorithm="ri", threads=1).to_pylist()
        found = graph.cypher(
            query, params=params, threads=3, tuning={"tiny batches": True}
        ).to_pylist()
        assert sorted(map(str, found)) == sorted(map(str, expected)), query
