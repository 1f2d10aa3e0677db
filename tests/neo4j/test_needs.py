"""A query gives the same rows on what is pulled for it as on the whole database."""

import pytest

import graphsieve as gs
from graphsieve.engine.binder.needs import needs_of_query

QUERIES = [
    "MATCH (a:P) WITH a AS b, 1 AS one RETURN b.name",
    "MATCH (a:P) WITH {held: a} AS m RETURN m.held.name",
    "MATCH (a:P)-[r:K]->() WITH {x: {y: r}} AS m RETURN m.x.y['w']",
    "MATCH (a:P) WITH collect(a) AS all UNWIND all AS b MATCH (b {age: 1})-[:L]->(c:C) RETURN c.zip",
    "MATCH (a:P) CALL (a) { MATCH (a)-[:L]->(c) RETURN c } RETURN a.name, c.zip",
    "MATCH (a:P) RETURN a.name, COUNT { (a)-[r:K]->() WHERE r.w > 1 }, [(a)-[:L]->(c) | c.zip]",
    "MATCH (a:P) WHERE EXISTS { MATCH (a)-->(c:C) WITH c WHERE c.zip = 7 RETURN c } RETURN a.age",
    "MATCH (a:P)-[r:K]->(b:P) RETURN [x IN [a, r] | [x.age, x.w]], reduce(s = a, x IN [b] | x).name",
    "MATCH (a:P) RETURN size(keys(a))",
    "MATCH (:P)-[r:K]->(:P) RETURN properties(r), startNode(r).name, labels(endNode(r))",
    "MATCH (a:P) RETURN a {.name, n: a.age}",
    "MATCH (a:C) RETURN a {.*}",
    "MATCH (a:P) UNWIND ['name', 'age'] AS k RETURN a[k]",
    "MATCH (a:P)-[r:K]->() RETURN id(a), elementId(a), id(r), elementId(r)",
    "MATCH p = (:P)-[*1..2]->(:C) RETURN [n IN nodes(p) | n.name], relationships(p)[0].w",
    "MATCH (:P)-[r:K*1..2 WHERE r.w > 0]->(b:P) RETURN last(r).since",
    "CALL { MATCH (x:C) RETURN x UNION MATCH ()-[x:K]->() RETURN x } RETURN x.zip, x.w",
    "MATCH (a:P) WITH min(a) AS b RETURN b.name IS NULL",
]
PATTERNS = [
    "(a:P)-[r:K]->(b:P) WHERE any(a IN [r] WHERE a.w > 1)",
    "(a:P) WHERE COUNT { (a)-[:L]->(c) WHERE c.zip = 7 } = 1",
    "(a:P) WHERE 7 IN [(a)-[:L]->(c) | c.zip]",
]


def test_nothing_that_is_read_is_left_behind(db, server):
    db(
        "CREATE (a:P {name: 'a', age: 1})-[:K {w: 2, since: 3}]->(b:P:Q {name: 'b', age: 2}), "
        "(b)-[:K {w: 1}]->(a), (a)-[:L {w: 5}]->(:C {zip: 7, name: 'c'}), (:Other {junk: 1})"
    )
    whole = gs.load(server.url)

    def rows(graph, query):
        return sorted(map(str, graph.cypher(query).to_pylist()))

    for query in QUERIES:
        assert rows(gs.load(server.url, patterns=[query]), query) == rows(whole, query) != [], query
    for pattern in PATTERNS:
        assert gs.load(server.url, patterns=[pattern]).count(pattern) == 1, pattern
    ids = "MATCH (a:P)-[r:L]->() RETURN id(a), elementId(a), id(r), elementId(r)"
    assert [list(row.values()) for row in whole.cypher(ids).to_pylist()] == db(ids)


@pytest.mark.parametrize(
    ("query", "needed"),
    [
        (QUERIES[1], [{"P"}, set(), {"held", "name"}, {"held", "name"}]),
        (QUERIES[3], [{"P", "C"}, {"L"}, {"age", "zip"}, set()]),
        (QUERIES[10], [{"P"}, set(), {"name", "age"}, set()]),
    ],
)
def test_little_more_is_pulled(query, needed):
    needs = needs_of_query(query)
    assert needs.labels == needed[0]
    assert needs.types == needed[1]
    assert needs.node_properties <= needed[2]
    assert needs.edge_properties <= needed[3]
